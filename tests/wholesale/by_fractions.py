"""Energinet's wholesale calculation in plain fractions and loops. It shares no code with the product."""

import csv
from collections import defaultdict
from datetime import UTC, datetime, timedelta
from fractions import Fraction
from functools import cache
from zoneinfo import ZoneInfo

COPENHAGEN = ZoneInfo("Europe/Copenhagen")
HOUR, QUARTER = timedelta(hours=1), timedelta(minutes=15)
PARENTS = {"E17": "consumption", "E18": "production", "E20": "exchange"}
CHILDREN = {
    "D01": "ve_production",
    "D05": "net_production",
    "D06": "supply_to_grid",
    "D07": "consumption_from_grid",
    "D08": "wholesale_services_information",
    "D09": "own_production",
    "D10": "net_from_grid",
    "D11": "net_to_grid",
    "D12": "total_consumption",
    "D14": "electrical_heating",
    "D15": "net_consumption",
    "D19": "capacity_settlement",
}
METHODS = {"D01": "flex", "E02": "non_profiled"}
instant = cache(datetime.fromisoformat)


def lines_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file, delimiter=";"))


def midnight(day):
    return datetime(day.year, day.month, day.day, tzinfo=COPENHAGEN).astimezone(UTC)


def to_places(value, places):
    steps = Fraction(int(abs(value) * 10**places + Fraction(1, 2)), 10**places)
    return steps if value >= 0 else -steps


def quarter_rounded(value, time):
    carry = 0
    for _ in range(time.minute // 15 + 1):
        result = to_places(value + carry, 3)
        carry += value - result
    return result


def holds(row, time):
    return instant(row["from_date"]) <= time and (not row["to_date"] or time < instant(row["to_date"]))


def charge_of(row):
    return row["charge_code"], row["charge_type"], row["charge_owner_id"]


def total(amounts):
    known = [amount for amount in amounts if amount is not None]
    return sum(known) if known else None


class Calculation:
    """One run, for the days from `first` through `last`."""

    def __init__(self, folder, first, last):
        self.read = lambda name: lines_of(folder / f"{name}.csv")
        self.edges = [midnight(first + timedelta(days)) for days in range((last - first).days + 2)]
        self.areas = {row["grid_area_code"] for row in self.read("grid_areas")}
        self.loss_points = {row["metering_point_id"] for row in self.read("grid_loss_metering_points")}
        self.periods = self.read("metering_point_periods")
        self.readings = {
            (row["metering_point_id"], instant(row["observation_time"])): Fraction(row["quantity"] or 0)
            for row in self.read("time_series_points")
            if row["metering_point_id"] not in self.loss_points
        }
        self.prices = {
            (charge_of(row), instant(row["charge_time"])): Fraction(row["charge_price"])
            for row in self.read("charge_price_points")
            if row["charge_price"]
        }
        self.points, self.loss = cache(self._points), cache(self._loss)

    def _points(self, time):
        sides = ("grid_area_code", "from_grid_area_code", "to_grid_area_code")
        rows = [row for row in self.periods if holds(row, time) and self.areas & {row[side] for side in sides}]
        parents = {row["metering_point_id"]: row for row in rows if row["type"] in PARENTS}
        return parents | {
            row["metering_point_id"]: row | {"energy_supplier_id": parent["energy_supplier_id"]}
            for row in rows
            if row["type"] in CHILDREN and (parent := parents.get(row["parent_metering_point_id"]))
        }

    def measured(self, point, quarter):
        if point["resolution"] == "PT1H":
            return self.readings.get((point["metering_point_id"], quarter.replace(minute=0)), Fraction(0)) / 4
        return self.readings.get((point["metering_point_id"], quarter), 0)

    def _loss(self, area, quarter):
        gains, uses = defaultdict(Fraction), defaultdict(Fraction)
        for point in self.points(quarter).values():
            energy, parties = (
                self.measured(point, quarter),
                (point["energy_supplier_id"], point["balance_responsible_party_id"]),
            )
            if point["type"] == "E20":
                gains[point["from_grid_area_code"]] += energy * (point["to_grid_area_code"] == area)
                gains[point["to_grid_area_code"]] -= energy * (point["from_grid_area_code"] == area)
            elif point["grid_area_code"] == area and point["type"] == "E18":
                gains[parties] += energy
            elif point["grid_area_code"] == area and point["type"] == "E17" and point["settlement_method"] in METHODS:
                uses[parties, point["settlement_method"]] += energy
        gained, used = (sum(quarter_rounded(each, quarter) for each in side.values()) for side in (gains, uses))
        return gained - used

    def energy(self, name, quarter):
        if not (point := self.points(quarter).get(name)):
            return 0
        if name not in self.loss_points:
            return self.measured(point, quarter)
        return max(self.loss(point["grid_area_code"], quarter) * {"E17": 1, "E18": -1}[point["type"]], 0)

    def price(self, period, start):
        charge = charge_of(period)
        if period["charge_type"] == "tariff":
            return self.prices.get((charge, start))
        days = [day for day in self.edges if day <= start and holds(period, day) and (charge, day) in self.prices]
        if not days:
            return None
        price = self.prices[charge, days[-1]]
        return price if period["charge_type"] == "fee" else to_places(price / (len(self.edges) - 1), 6)

    def tables(self):
        """The amounts, monthly amounts and totals, each by its key. An empty key or amount is None."""
        hours = [self.edges[0] + HOUR * at for at in range((self.edges[-1] - self.edges[0]) // HOUR + 1)]
        links, amounts = self.read("charge_link_periods"), {}
        monthly, taxes, others = defaultdict(list), defaultdict(list), defaultdict(list)
        for period in self.read("charge_price_information_periods"):
            charge, is_tariff = charge_of(period), period["charge_type"] == "tariff"
            edges = hours if is_tariff and period["resolution"] == "PT1H" else self.edges
            for start, end in zip(edges, edges[1:], strict=False):
                groups = defaultdict(Fraction)
                for link in links if holds(period, start) else ():
                    point = self.points(start).get(name := link["metering_point_id"])
                    if charge_of(link) == charge and holds(link, start) and point and point["type"] != "E20":
                        quarters = (start + QUARTER * at for at in range((end - start) // QUARTER))
                        kind = (PARENTS | CHILDREN)[point["type"]], METHODS.get(point["settlement_method"])
                        groups[(point["grid_area_code"], point["energy_supplier_id"] or None), kind] += (
                            sum(self.energy(name, each) for each in quarters) if is_tariff else int(link["quantity"])
                        )
                price = self.price(period, start)
                for (account, kind), quantity in groups.items():
                    amount = None if price is None else to_places(quantity * price, 6)
                    amounts[*account, *charge, *kind, start] = quantity, price, amount
                    monthly[*account, *charge].append(amount)
                    (taxes if period["is_tax"] == "true" else others)[*account, charge[2]].append(amount)
        totals = {
            (*key[:2], None): [amount for other in monthly if other[:2] == key[:2] for amount in monthly[other]]
            for key in monthly
        }
        for key, own in others.items():
            totals[key] = own + [each for tax in taxes if tax[:2] == key[:2] and tax != key for each in taxes[tax]]
        return {
            "amounts": amounts,
            "monthly_amounts": {key: (total(each),) for key, each in monthly.items()},
            "totals": {key: (total(each),) for key, each in totals.items()},
        }
