"""energinet/wholesale against the operator's published results, and against the same rules in plain fractions."""

import shutil
from datetime import date
from fractions import Fraction
from functools import partial

import pytest

import settlebook
from settlebook.evaluate.setting import Setting
from support import FIXTURES, REAL, edit, real_data, rows, shipped
from wholesale.by_fractions import Calculation, instant, lines_of
from wholesale.scenarios import scenario

pytestmark = pytest.mark.slow

ACCOUNT = ("grid_area_code", "energy_supplier_id")
CHARGE = (*ACCOUNT, "charge_code", "charge_type", "charge_owner_id")
KEYS = {
    "amounts": (*CHARGE, "metering_point_type", "settlement_method", "interval_start"),
    "monthly_amounts": CHARGE,
    "totals": (*ACCOUNT, "charge_owner_id"),
}
VALUES = {"amounts": ("quantity", "price", "amount"), "monthly_amounts": ("amount",), "totals": ("amount",)}


def numbers(cells):
    return tuple(None if cell in (None, "") else Fraction(cell) for cell in cells)


def settled(folder, first, last):
    result, tables = shipped("energinet/wholesale").run(data=folder, period=f"{first}..{last}"), {}
    for name, keys in KEYS.items():
        # A local time in the repeated hour is equal to no time in another zone, so times are compared in UTC.
        found = [
            tuple(instant(cell.isoformat()) if isinstance(cell, date) else cell for cell in key)
            for key in rows(result, name, *keys)
        ]
        tables[name] = dict(zip(found, map(numbers, rows(result, name, *VALUES[name])), strict=True))
        assert len(tables[name]) == len(found)
    return tables


@pytest.mark.parametrize("seed", range(12))
def test_a_random_scenario_agrees_with_plain_fractions(seed, tmp_path):
    days = scenario(seed, tmp_path)
    assert settled(tmp_path, *days) == Calculation(tmp_path, *days).tables()


@real_data
@pytest.mark.parametrize(
    ("name", "first", "last"),
    [
        ("minimal", date(2023, 2, 1), date(2023, 2, 3)),
        ("changes", date(2023, 11, 2), date(2023, 11, 3)),
        ("no_prices", date(2023, 2, 1), date(2023, 2, 2)),
    ],
)
def test_the_operators_scenarios_give_its_results(name, first, last, tmp_path):
    source = REAL.parent / "energinet" / name
    data = shutil.copytree(source / "when", tmp_path / "when", copy_function=shutil.copyfile)
    data.chmod(0o700)
    (data / "grid_areas.csv").write_text("grid_area_code\n800\n")
    published = {}
    for path in (source / "then").glob("*_es.csv"):
        table = {"monthly": "monthly_amounts", "total": "totals"}.get(path.name.split("_")[0], "amounts")
        for row in lines_of(path):
            row["interval_start"] = instant(row["time"])
            key = tuple(row[column] or None for column in KEYS[table])
            published.setdefault(table, {})[key] = numbers(row[column] for column in VALUES[table])
    found = settled(data, first, last)
    assert {table: found[table] for table in published} == published
    assert found == Calculation(data, first, last).tables()


FIXTURE_DAYS = date(2024, 3, 31), date(2024, 4, 1)


def test_the_fixture_agrees_with_plain_fractions():
    data = FIXTURES / "wholesale"
    assert settled(data, *FIXTURE_DAYS) == Calculation(data, *FIXTURE_DAYS).tables()


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        ("grid_loss_metering_points", "5702\n", "", "lacks its grid loss point"),
        ("grid_areas", "410\n", "410\n999\n", "grid_area 999"),
        ("metering_point_periods", ":00Z;\n", ":00Z;2024-03-31T22:00:00Z\n", "2024-04-01 00:00"),
        ("metering_point_periods", ";420;410;", ";;410;", "only one of its two grid areas"),
    ],
)
def test_an_area_whose_loss_cannot_be_settled_stops_the_run(file, old, new, words, tmp_path):
    data = shutil.copytree(FIXTURES / "wholesale", tmp_path / "data")
    edit(data / f"{file}.csv", old, new)
    with pytest.raises(settlebook.DataError, match=words):
        settled(data, *FIXTURE_DAYS)


@pytest.mark.parametrize(
    "file", ["time_series_points", "charge_price_points", "charge_link_periods", "charge_price_information_periods"]
)
def test_a_file_may_have_only_its_header(file, tmp_path):
    data = shutil.copytree(FIXTURES / "wholesale", tmp_path / "data")
    path = data / f"{file}.csv"
    path.write_text(path.read_text().splitlines()[0])
    assert settled(data, *FIXTURE_DAYS) == Calculation(data, *FIXTURE_DAYS).tables()


def test_small_blocks_give_the_same_amounts_and_bound_the_terms_held_at_once(tmp_path, monkeypatch):
    """A day's quantity sums a point's hours inside a sum over links, so the inner sum must be split too."""
    sizes = []
    monkeypatch.setattr("settlebook.run.settling.Setting", partial(Setting, block_cells=100))
    monkeypatch.setattr("settlebook.evaluate.operations.aggregates.check_size", lambda size, what: sizes.append(size))
    days = scenario(5, tmp_path)
    assert settled(tmp_path, *days) == Calculation(tmp_path, *days).tables()
    # One member's quarters, in a run of at most three days, are never split.
    assert max(sizes) <= 4 * 73
