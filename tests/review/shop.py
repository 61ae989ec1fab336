"""A small tariff whose amounts are easy to work out by hand, for the tests of causes and disputes."""

import settlebook
from support import HEAD, saved, times, write

DAYS = "2025-11-03..2025-11-04"
RULES = """
entities: {meter: {about: A meter.}, account: {about: Who pays.}}
inputs:
  meters: {per: [meter], lists: meter, dated: from, until: until, columns: {account: {}, size: {unit: kW}}}
  readings: {per: [meter, 15min], columns: {kw: {about: The metered load., unit: kW}}}
  prices: {per: [hour], columns: {price: {unit: USD/kWh}}}
  extras: {per: [meter, hour], if_absent: none, columns: {extra: {unit: USD, default: 0 USD}}}
  fees: {per: [], dated: from, until: until, columns: {fee: {unit: USD/kW}}}
parameters:
  limit: {source: Tariff, value: 50 kW}
rules:
  too_high: {about: The load passes the limit., per: [meter, 15min], source: Tariff, formula: kw > limit}
  energy: {about: The energy of an hour., per: [meter, hour], unit: kWh, source: Tariff, formula: sum(kw * duration)}
  cost: {per: [meter, hour], unit: USD, source: Tariff, formula: energy * price + extra}
  peak: {per: [meter, day], unit: kW, source: Tariff, formula: max(kw)}
outputs:
  hours:
    per: [meter, hour]
    columns: {meter: meter, interval_start: interval_start, used: {formula: energy, unit: kWh}}
  peaks: {per: [meter, day], columns: {meter: meter, date: day, peak: peak}}
  statement:
    keys: [account, month, charge]
    columns: {account: account, month: month, charge: {}, line_item: {}, amount: {unit: USD, total: true}}
    rows:
      - about: Energy at the hour's price.
        source: Tariff, section 1
        per: [meter, month]
        labels: {charge: energy, line_item: 1}
        values: {amount: sum(cost)}
      - {per: [meter, day], labels: {charge: fee, line_item: 2}, values: {amount: size * fee}}
      - {per: [meter, month], labels: {charge: penalty, line_item: 3}, values: {amount: count(too_high) * 5 USD}}
"""
# Two meters take 40 kW for 48 hours at 0.10 USD/kWh, and each pays 0.50 USD a day for each of its 100 kW.
OURS = {1: 384, 2: 200, 3: 0}


def shop_data(folder, meters=("A", "B"), account="Shop"):
    write(folder / "meters.csv", "meter,account,size,from", [(meter, account, 100, "2025-11-01") for meter in meters])
    quarters, hours = (times("2025-11-03", "2025-11-05", minutes) for minutes in (15, 60))
    write(folder / "readings.csv", "meter,interval_start,kw", [(m, time, 40) for m in meters for time in quarters])
    write(folder / "prices.csv", "interval_start,price", [(time, "0.10") for time in hours])
    write(folder / "fees.csv", "from,until,fee", [("2025-01-01", "2026-01-01", "0.50")])
    return folder


def shop_run(folder, rules=RULES, **options):
    """Settles `folder/data`, which is made if it is not there."""
    if not (folder / "data").exists():
        shop_data(folder / "data")
    saved(folder / "rules/shop/rulebook.yaml", HEAD + rules)
    return settlebook.load("shop", folder / "rules").run(
        data=folder / "data", period=DAYS, out=folder / "out", **options
    )


def shop_bill(folder, more, account="Shop"):
    """A bill that has `more` than our statement, by line item."""
    lines = [(account, "2025-11", item, amount + more.get(item, 0)) for item, amount in OURS.items()]
    return write(folder / "bill.csv", "account,month,line_item,amount", lines)
