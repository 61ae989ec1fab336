"""A small rulebook in any time zone and currency, for tests of other markets' files."""

from decimal import Decimal
from functools import cache

import pytest

import settlebook
from support import book_of, saved

NEW_YORK, CHICAGO, LONDON, SYDNEY = "America/New_York", "America/Chicago", "Europe/London", "Australia/Sydney"
GRAINS = {5: "5min", 15: "15min", 30: "30min", 60: "hour"}


@cache
def market(zone=NEW_YORK, currency="USD"):
    """It has `use60` in MW, `kwh60` in kWh and `price60` for each hour, and likewise for shorter intervals."""
    tables = [
        f"  {name}{minutes}: {{per: [meter, {grain}], columns: {{{column}: {{unit: {unit}, as: {name}_{minutes}}}}}}}"
        for minutes, grain in GRAINS.items()
        for name, column, unit in (("use", "mw", "MW"), ("kwh", "kwh", "kWh"), ("price", "lmp", f"{currency}/MWh"))
    ]
    head = f"format: 1\nrulebook: {{title: Test, time_zone: {zone}, from: 2000-01-01}}\n"
    return book_of(
        "\n".join(["units: {therm: {equals: 29.3071 kWh}}", "entities: {meter: {}}", "inputs:", *tables]), head
    )


def download(folder, text, layout=""):
    if layout:
        saved(folder / "d.layout.yaml", layout)
    return saved(folder / "d.csv", text)


class Read:
    """The `times` and `values` of a file's rows, and its `warnings`."""

    def __init__(self, path, table="use60", zone=NEW_YORK, currency="USD"):
        found = market(zone, currency).read(table, path)
        cells = [line.split(",") for line in b"".join(found.csv()).decode().splitlines()[1:]]
        self.keys, self.times = [row[0] for row in cells], [row[1] for row in cells]
        self.values = [Decimal(row[2]) for row in cells]
        self.diagnostics = found.diagnostics
        self.warnings = "\n".join(str(each) for each in found.diagnostics if each.severity == "warning")


def refused(*arguments, **options):
    with pytest.raises(settlebook.DataError) as caught:
        Read(*arguments, **options)
    return str(caught.value)
