"""A whole run of pjm/stored_energy, against sums in fractions."""

from fractions import Fraction

from support import FIXTURES, records, rounded, rows, shipped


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
            sales[time >= "2025-06-16"] += Fraction(row["esr_out_mw"]) / 12 * price[time[:13]]
    result = shipped("pjm/stored_energy").run(period="2025-06", data=data)
    assert [line for line in rows(result, "statement", "charge", "account", "amount") if line[0] == "injections"] == [
        ("injections", "HARBOR-POWER", rounded(-sales[False] - sales[True] * Fraction(3, 5), 2)),
        ("injections", "QUAY-FUND", rounded(-sales[True] * Fraction(2, 5), 2)),
    ]
    assert ("injections", rounded(-sum(sales.values()), 2)) in rows(result, "resource_statement", "charge", "amount")
