"""The rulebooks on their fixtures, against the same sums in plain fractions."""

import re
import shutil
from decimal import Decimal
from fractions import Fraction

import pytest

import settlebook
from support import FIXTURES, PERIODS, REAL, ROOT, cli, edit, failures, real_data, records, rounded, rows, storage_day

pytestmark = pytest.mark.slow


def settled(name, data=None, **options):
    return settlebook.load(f"pjm/{name}").run(data=data or FIXTURES / name, period=PERIODS[name], **options)


def column(path, value, *keys):
    return {tuple(row[key] for key in keys): Fraction(row[value]) for row in records(FIXTURES / path)}


@pytest.mark.parametrize("name", settlebook.rulebooks())
def test_the_examples_pass_and_the_documented_command_runs(name, tmp_path, monkeypatch):
    assert failures(book := settlebook.load(name)) == []
    page = (ROOT / f"docs/reference/rulebooks/{name.split('/')[1]}.md").read_text("utf-8")
    monkeypatch.chdir(ROOT)
    assert cli(*re.search(r"^settlebook (run .* --out)", page, re.MULTILINE)[1].split(), tmp_path).exit_code == 0
    assert [
        table
        for table in (*book.plan.outputs, *settlebook.Result.open(tmp_path).manifest["inputs"])
        if f"`{table}`" not in page
    ] == []


def test_the_true_up_adds_up_to_the_month():
    meters = [
        {key: Fraction(text) for key, text in row.items() if "_mw" in key}
        for row in records(FIXTURES / "stored_energy/meters.csv")
    ]
    withdrawn = sum(row["poi_in_mw"] for row in meters) / 12
    sold = sum(row["esr_out_mw"] for row in meters if row["poi_out_mw"]) / 12
    load = withdrawn - sold - sum(row["esr_in_mw"] - row["esr_out_mw"] for row in meters) / 12
    result = settled("stored_energy")
    assert rows(result, "monthly", "load_mwh", "wholesale_mwh") == [(rounded(load, 6), rounded(withdrawn - load, 6))]
    shares = [share for (share,) in rows(result, "true_up", "load_mwh")]
    assert sum(shares) == rounded(load, 6)
    exact = [row["poi_in_mw"] / 12 * load / withdrawn for row in meters]
    assert max(abs(Fraction(share) - value) for share, value in zip(shares, exact, strict=True)) < Fraction(1, 10**6)


def test_netting_and_its_charges():
    load = column("btmg/area_load.csv", "mw", "area", "interval_start")
    output = column("btmg/unit_output.csv", "mw", "unit", "interval_start")
    zone = column("btmg/zone_load.csv", "mw", "interval_start")

    def net(hour, reduction=Fraction(3, 10)):
        return load["VALLEY-COOP", hour] - (output["HYDRO", hour] * Fraction(2100, 2400) - reduction)

    nspl, opl = net("2024-07-16T17:00-04:00"), sum(net(hour) for (hour,) in zone) / sum(zone.values()) * 7900
    result = settled("btmg")
    assert rows(result, "peak_loads", "nspl_mw", "opl_mw")[1] == (rounded(nspl, 1), rounded(opl, 1))
    amounts = {row[:3]: row[3] for row in rows(result, "statement", "account", "month", "charge", "amount")}
    july = sum(net(hour, 0) for area, hour in load if area == "VALLEY-COOP" and hour.startswith("2025-07"))
    assert amounts["VALLEY-COOP", "2025-02", "nits"] == rounded(nspl * 48000 * 28 / 365, 2)
    assert amounts["VALLEY-COOP", "2025-07", "schedule_9_1"] == rounded(july / 4, 2)
    assert amounts["VALLEY-COOP", "2026-05", "locational_reliability"] == rounded(opl * 250 * 31, 2)
    assert ("VALLEY-COOP", "2025-05", "locational_reliability") not in amounts


def test_offers_clear_on_their_curves():
    prices = [Fraction(row["lmp"]) for row in records(FIXTURES / "offers/da_lmp.csv")]

    def cleared(hour, price):
        sells = [(50, 20), (42, 10)] if hour in (19, 20) else [(68, 20), (55, 10)]
        return next((mw for ask, mw in sells if price >= ask), -20 if price <= 22 else -10 if price <= 28 else 0)

    found = rows(settled("offers"), "commitments", "mw", "schedule")[:24]
    assert found == [
        (cleared(hour, price), "cost" if hour in (19, 20) else "price") for hour, price in enumerate(prices)
    ]


def test_a_peak_contribution_is_the_non_dispatched_charging_of_the_peak_hour(tmp_path, storage):
    data = storage_day(tmp_path, "2025-07-15", "2025-07-16")
    edit(data / "resources.csv", ",Z", ",EAST")
    edit(data / "intervals.csv", "16:05:00-04:00,-10.8", "16:05:00-04:00,-30")
    days = [row for row in records(FIXTURES / "peaks/zone_load.csv") if row["zone"] == "EAST"]
    assert max((int(row[h] or 0), row["date"], h) for row in days for h in row if "HE" in h)[1:] == (
        "2025-07-15",
        "HE17",
    )
    result = storage.run({"zone_load": FIXTURES / "peaks/zone_load.csv"}, "2025-07-15", data=data)
    assert rows(result, "peak_contributions", "year", "nspl_mw", "plc_mw") == [(2026, Decimal("2.5"), 0)]


@pytest.mark.parametrize(
    ("book", "file", "old", "new", "words"),
    [
        (
            "stored_energy",
            "meters.csv",
            "00:05-04:00,0,",
            "00:05-04:00,-1,",
            ["meters.csv:3", "2025-06-01 00:05", "negative"],
        ),
        ("offers", "offers.csv", "-20,20", "20,-20", ["offers.csv:2", "MILL-CREEK", "2025-07-15 00:00"]),
        ("der", "da_commitments.csv", "1.6,1.5", "1.6,1.7", ["da_commitments.csv:2", "NORTH"]),
        (
            "btmg",
            "area_load.csv",
            "RIVERTON,2024-06-21T17",
            "RIVERTON,2024-06-21T18",
            ["area RIVERTON at 2024-06-21 17:00"],
        ),
        ("btmg", "peak_hours.csv", "RTO,5cp,2024-06-21T17:00-04:00\n", "", ["too few"]),
        ("peaks", "zone_load.csv", "EAST,2025-02-03", "EAST,2023-02-03", ["zone EAST at 2025-02-03 00:00"]),
    ],
)
def test_impossible_data_is_an_error_that_names_the_row(tmp_path, book, file, old, new, words):
    data = shutil.copytree(FIXTURES / book, tmp_path / book)
    edit(data / file, old, new)
    with pytest.raises(settlebook.DataError) as caught:
        settled(book, data)
    assert [word for word in words if word not in str(caught.value)] == []


@real_data
def test_the_five_peaks_of_2025_are_those_that_pjm_published():
    load = {"zone_load": REAL / "downloads/hrl_load_metered_rto_2025.csv"}
    found = rows(
        settlebook.load("pjm/peaks").run(load, "2026", only="five_cp"), "five_cp", "interval_start", "hour_ending"
    )
    assert [f"{start:%m-%d} {ending}" for start, ending in found] == [
        "06-23 18",
        "06-24 18",
        "07-29 18",
        "06-25 15",
        "07-28 18",
    ]


def test_hours_without_an_offer_are_left_out_with_a_warning(tmp_path):
    data = shutil.copytree(FIXTURES / "offers", tmp_path / "offers")
    (data / "offers.csv").write_text("".join((data / "offers.csv").read_text().splitlines(keepends=True)[:4]))
    result = settled("offers", data)
    hourly = {"commitments": 3, "opportunity_costs": 3, "deviations": 3}
    assert result.lengths == {**hourly, "dispatch": 36, "state_of_charge": 576}
    assert result.findings.query("check == 'every_hour_is_offered'").key.tolist() == [
        "resource MILL-CREEK",
        "resource RIDGE",
    ]
