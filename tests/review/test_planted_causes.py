"""One to three changes are planted in a copy of a sample's data or rules, which is then settled as the operator.

Every expected amount comes from whole runs of such copies. SETTLEBOOK_PLANTED=FIRST..LAST tries other seeds.
"""

import csv
import os
import random
import shutil
from collections import Counter
from decimal import Decimal
from functools import cache
from typing import NamedTuple

import pytest

import settlebook
from support import FIXTURES, PERIODS, ROOT, edit, records, rows, saved, shipped, write

pytestmark = pytest.mark.slow
FIRST, LAST = map(int, os.environ.get("SETTLEBOOK_PLANTED", "1..3").split(".."))


class Cells(NamedTuple):
    """Multiplies up to three cells of a column by a share from 0.5 to 0.9."""

    name: str
    header: str = ""

    def plant(self, folder, chance):
        table, column = self.name.split(".")
        lines, header = records(path := folder / f"data/{table}.csv"), self.header or column
        filled = [line for line in lines if line[header] and Decimal(line[header])]
        for line in chance.sample(filled, min(chance.randint(1, 3), len(filled))):
            line[header] = f"{Decimal(line[header]) * chance.randint(5, 9) / 10:f}"
        with path.open("w", newline="") as file:
            writer = csv.DictWriter(file, list(lines[0]))
            writer.writerows([{name: name for name in lines[0]}, *lines])


class Text(NamedTuple):
    """Replaces some text in a file of data or rules."""

    name: str
    file: str
    old: str
    new: str

    def plant(self, folder, chance):
        edit(folder / self.file, self.old, self.new)


STORAGE = [
    Cells("intervals.mw"),
    Cells("da_schedule.mw"),
    Cells("rates.rate"),
    Cells("resources.nspl_mw"),
    Text("dispatch_tolerance", "rules/pjm/storage/dispatch.yaml", "value: 10%", "value: 2%"),
    Text("discharging", "rules/pjm/storage/charging.yaml", "max(mw, 0)", "max(mw - 1 MW, 0)"),
]
PLANTS = {
    "storage": [*STORAGE, Cells("rt_lmp.lmp"), Cells("da_lmp.congestion"), Cells("intervals.desired_mw")],
    "battery": [
        *STORAGE,
        Cells("rt_lmp.lmp", "total_lmp_rt"),
        Cells("regulation_assignments.score"),
        Cells("capacity_commitments.price"),
        Text("resources.from", "data/resources.csv", "MAD,2025-11-24", "MAD,2025-11-25"),
        Text("capacity_credit", "rules/pjm/battery/capacity.yaml", "price) * 1 day", "price) * 0.9 day"),
    ],
    "btmg": [
        Cells("area_load.mw"),
        Cells("zone_years.nspl_mw"),
        Cells("years.threshold_mw"),
        Cells("rates.rate"),
        Text("areas.account", "data/areas.csv", "STATE-AGENCY", "RIVER-POWER"),
        Text("shortfall_penalty", "rules/pjm/btmg/emergencies.yaml", "value: 10%", "value: 30%"),
        Text("hourly_netting", "rules/pjm/btmg/charges.yaml", "operating_output * ratio", "operating_output"),
    ],
    "der": [
        Cells("site_meters.meter_mwh"),
        Cells("site_meters.cbl_mwh"),
        Cells("da_commitments.reduction_mwh"),
        Cells("rt_lmp.lmp"),
        Cells("net_benefits.price"),
        Text("aggregations.node", "data/aggregations.csv", "NORTH,9001", "NORTH,9002"),
        Text("site_injection", "rules/pjm/der/sites.yaml", "max(-meter_mwh, 0)", "max(-meter_mwh, 0) * 0.5"),
    ],
    "stored_energy": [
        Cells("meters.poi_in_mw"),
        Cells("meters.esr_out_mw"),
        Cells("rt_lmp.lmp"),
        Text(
            "owners.share",
            "data/owners.csv",
            "0.6,2025-06-16\nHARBOR,QUAY-FUND,0.4",
            "0.7,2025-06-16\nHARBOR,QUAY-FUND,0.3",
        ),
        Text("output_sold", "rules/pjm/stored_energy/meters.yaml", "min(esr_out_mw, poi_out_mw)", "esr_out_mw / 2"),
    ],
}
# The operator also prints these, which follow from the planted changes and so must not be named.
DOWNSTREAM = {
    "storage": ["dispatched", "daily_energy", "balancing_cost"],
    "battery": ["dispatched", "daily_energy", "capacity_credit_rate"],
    "btmg": ["hourly_net_load", "nspl"],
    "der": ["reduction", "hourly_real_time"],
    "stored_energy": ["load_ratio", "purchase_amount"],
}


def test_every_rulebook_with_a_statement_is_tried():
    with_statement = {name for name in settlebook.rulebooks() if "statement" in shipped(name).plan.outputs}
    assert with_statement == {f"pjm/{book}" for book in PLANTS}


def printing(book, name):
    """An output that prints a rule or a parameter as an operator would, with the key columns of a data file."""
    plan = shipped(f"pjm/{book}").plan
    shape, measure = plan.definitions[name].shape, plan.definitions[name].measure
    keys = [part for dim in shape.dims for part in plan.entities[dim].parts or [dim]]
    columns = [f"{key}: {key}" for key in keys]
    if grain := shape.grain:
        columns.append(f"{grain.key_column}: {'interval_start' if grain.seconds else grain.name}")
    form = f"decimals: 9, unit: '{measure.text}', ".replace("unit: '', ", "") * (
        plan.definitions[name].type.kind == "number"
    )
    columns.append(f"{name}: {{{form}formula: {name}, optional: true}}")
    per = ", ".join([*shape.dims, grain.name if grain else "period"])
    where = f"{name} is not missing"
    return f"  printed_{name}: {{per: [{per}], where: {where}, columns: {{{', '.join(columns)}}}}}\n"


def settled(book, folder, plants, seed, printed=()):
    shutil.copytree(FIXTURES / book, folder / "data")
    edits_rules = printed or any("." not in plant.name for plant in plants)
    if edits_rules:
        shutil.copytree(ROOT / "rules", folder / "rules", ignore=shutil.ignore_patterns("__*", "offers", "energinet"))
    for plant in plants:
        plant.plant(folder, random.Random(f"{seed} {plant.name}"))
    if printed:
        saved(
            folder / f"rules/pjm/{book}/printed.yaml", "outputs:\n" + "".join(printing(book, name) for name in printed)
        )
    rulebook = settlebook.load(f"pjm/{book}", folder / "rules") if edits_rules else shipped(f"pjm/{book}")
    only = ["statement", *(f"printed_{name}" for name in printed)]
    return rulebook.run(data=folder / "data", period=PERIODS[book], only=only, out=folder / "out")


def amounts(run):
    found = Counter()
    for *key, amount in rows(run, "statement", "account", "month", "charge", "amount"):
        if amount is not None:
            found[tuple(key)] += amount
    return found


def moved(before, after):
    return {key: after[key] - before[key] for key in {*before, *after} if after[key] != before[key]}


@pytest.mark.parametrize("seed", range(FIRST, LAST + 1))
@pytest.mark.parametrize("book", PLANTS)
def test_just_the_planted_changes_are_named_each_with_its_amount(book, seed, tmp_path):
    planted = {plant.name: plant for plant in random.Random(f"{book} {seed}").sample(PLANTS[book], 1 + seed % 3)}
    printed = [*DOWNSTREAM[book], *(name for name in planted if "." not in name)]
    ours = settled(book, tmp_path / "ours", [], seed)
    theirs = settled(book, tmp_path / "theirs", planted.values(), seed, printed)

    @cache
    def with_only(*names):
        return amounts(settled(book, tmp_path / "+".join(["with", *names]), [planted[name] for name in names], seed))

    def matters_last(name):
        return moved(with_only(*(other for other in planted if other != name)), amounts(theirs))

    detail = shutil.copytree(tmp_path / "theirs/data", tmp_path / "detail")
    for name in printed:
        lines = (tmp_path / f"theirs/out/printed_{name}.csv").read_text("utf-8")
        saved(detail / f"{name}.csv", lines)
    # An account that the operator bills nothing still gets a bill.
    billed = dict.fromkeys(amounts(ours), 0) | amounts(theirs)
    bill = write(tmp_path / "bill.csv", "account,month,line_item,amount", [(*key, own) for key, own in billed.items()])

    for answer in (ours.reconcile(bill, detail=detail), settlebook.diff(ours, theirs)):
        found = answer.as_json()
        named = [cause["name"] for cause in found["by_cause"]]
        idle = [cause["name"] for cause in found["without_effect"]]
        # One change can undo another, as a later start does a reading before it.
        undone = [name for name in planted if name not in named + idle and not matters_last(name)]
        assert sorted(named + idle + undone) == sorted(planted), str(answer)
        assert (answer.unexplained, found["unexplained_lines"]) == (0, []), str(answer)
        assert not any(moved(amounts(ours), with_only(name)) for name in idle)
        for at, cause in enumerate(found["by_cause"]):
            alone = moved(amounts(ours), with_only(cause["name"]))
            in_turn = moved(with_only(*named[:at]), with_only(*named[: at + 1]))
            assert cause["amount"] == sum(in_turn.values()), str(answer)
            if not cause["order_matters"]:
                # Lines are rounded, so two changes to one line may share a cent differently.
                shared = {*alone, *in_turn} & moved(amounts(ours), with_only(*named[:at])).keys()
                assert abs(cause["amount"] - sum(alone.values())) <= Decimal("0.02") * len(shared), str(answer)
            if "." in cause["name"]:
                assert cause["alone"] == sum(alone.values()), str(answer)
