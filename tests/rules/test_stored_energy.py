"""A whole run of pjm/stored_energy, against sums in fractions."""

from fractions import Fraction
from itertools import chain, repeat

from support import FIXTURES, records, rounded, rows, shipped, times, write


def test_each_owner_is_paid_its_share_of_the_sales_from_its_first_day():
    data = FIXTURES / "stored_energy"
    price = {
        row["interval_start"][:13]: Fraction(row["lmp"])
        for row in records(data / "rt_lmp.csv")
        if row["node"] == "9001"
    }
    sales = {False: Fraction(0), True: Fraction(0)}
    for row in records(data / "meters.csv"):
        if Fraction(row["poi_out_mw"]):
            time = row["interval_start"]
            sales[time >= "2025-06-16"] += (
                min(Fraction(row["esr_out_mw"]), Fraction(row["poi_out_mw"])) / 12 * price[time[:13]]
            )
    result = shipped("pjm/stored_energy").run(period="2025-06", data=data)
    assert [line for line in rows(result, "statement", "charge", "account", "amount") if line[0] == "injections"] == [
        ("injections", "HARBOR-POWER", rounded(-sales[False] - sales[True] * Fraction(3, 5), 2)),
        ("injections", "QUAY-FUND", rounded(-sales[True] * Fraction(2, 5), 2)),
    ]
    assert ("injections", rounded(-sum(sales.values()), 2)) in rows(result, "resource_statement", "charge", "amount")


def settle_day(folder, minutes, readings):
    """A day at 100 USD/MWh. Each reading is the site's in and out, then the store's; later ones are zero."""
    starts = times("2025-06-02", "2025-06-03", minutes)
    lines = [("B", at, *mw) for at, mw in zip(starts, chain(readings, repeat((0, 0, 0, 0))), strict=False)]
    write(folder / "meters.csv", "resource,interval_start,poi_in_mw,poi_out_mw,esr_in_mw,esr_out_mw", lines)
    write(folder / "resources.csv", "resource,node", [("B", 1)])
    write(folder / "rt_lmp.csv", "node,interval_start,lmp", [(1, at, 100) for at in starts[:: 60 // minutes]])
    return shipped("pjm/stored_energy").run(period="2025-06-02", data=folder)


def test_only_what_leaves_the_site_is_sold_and_the_split_stays(tmp_path):
    # Ten hours in at 10 MW. Then nine hours out at 10 MW, of which 6 MW leave the site.
    result = settle_day(tmp_path, 5, [(10, 0, 10, 0)] * 120 + [(0, 6, 0, 10)] * 108)
    assert ("injections", -54, -5400) in rows(result, "statement", "charge", "quantity", "amount")
    assert rows(result, "monthly", "injections_mwh", "load_mwh") == [(90, 0)]


def test_rolling_up_minutes_is_warned_of_with_what_it_does(tmp_path):
    result = settle_day(tmp_path, 1, [(12, 0, 12, 0)] * 600 + ([(0, 12, 0, 12)] * 3 + [(0, 0, 0, 12)] * 2) * 108)
    [warning] = [each.message for each in result.diagnostics if each.severity == "warning"]
    assert "rolled up" in warning and "injections may be too high, and load too low" in warning
