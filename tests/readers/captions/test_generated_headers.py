"""However a header is spelt, its file is read rightly or refused. It is never off by a factor or by hours."""

import csv
import io
import random
from collections import Counter
from datetime import datetime, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest

import settlebook
from markets import CHICAGO, Read, download

# What 6 in each unit is, for a quarter of an hour, in MW or in USD/MWh. None is a unit that must be refused.
AMOUNTS = {
    "kW": "0.006",
    "MW": "6",
    "GW": "6000",
    "W": "0.000006",
    "Wh": "0.000024",
    "kWh": "0.024",
    "kWhr": "0.024",
    "MWh": "24",
    "GWh": "24000",
    "kilowatt hours": "0.024",
    "megawatts": "6",
    "kWh per hour": "0.006",
    "kVA": None,
    "MVArh": None,
    "thousand MWh": None,
    "MMBtu": None,
}
PRICES = {
    "USD/MWh": "6",
    "$/MWh": "6",
    "$/kWh": "6000",
    "USD per kWh": "6000",
    "dollars per megawatt hour": "6",
    "cents/kWh": "60",
    "cents per kWh": "60",
    "cents kWh": "60",
    "c/kWh": "60",
    "¢/kWh": "60",
    "mills/kWh": "6",
    "cents/MWh": "0.06",
    "cents": None,
    "p/kWh": None,
    "EUR/MWh": None,
    "EUR": None,
    "PLN/MWh": None,
    "$/kW-month": None,
    "$/MMBtu": None,
    "$/bbl": None,
}
ZONES = {
    "UTC": "UTC",
    "GMT": "UTC",
    "EPT": "America/New_York",
    "Pacific": "America/Los_Angeles",
    "EST": "Etc/GMT+5",
    "": CHICAGO,
}
JOINS = {
    "spaced": lambda words: " ".join(words),
    "snake": lambda words: "_".join(words).lower(),
    "upper": lambda words: "_".join(words).upper(),
    "dotted": lambda words: ".".join(words),
    "camel": lambda words: "".join(word[0].upper() + word[1:] for word in words),
    "as they are": lambda words: "".join(words),
    "run together": lambda words: "".join(words).lower(),
    "run together in capitals": lambda words: "".join(words).upper(),
}


def header(draw, names, caption):
    """Put a caption after some words, before them, or in brackets."""
    words, join = draw.choice(names).split(), draw.choice(list(JOINS.values()))
    if not caption:
        return join(words)
    return draw.choice(
        [
            join([*words, *caption.split()]),
            join([*caption.split(), *words]),
            f"{join(words)} ({caption})",
            f"{join(words)}[{caption.upper()}]",
        ]
    )


def tried(folder, table, headers, first, layout):
    """Read two quarter hours of 6, or return None if they are refused."""
    rows = [headers, *(["A", first + timedelta(minutes=15 * at), 6] for at in range(2))]
    csv.writer(text := io.StringIO()).writerows(rows)
    try:
        return Read(download(folder, text.getvalue(), layout), table, CHICAGO)
    except settlebook.DataError:
        return None


@pytest.mark.parametrize(
    ("table", "column", "names", "units"),
    [
        ("use15", "mw", ["Usage", "Net Gen", "Total Load", "Demand", "Eco Min", "Hour Ahead"], AMOUNTS),
        ("price15", "lmp", ["Price", "Spot Price", "LMP", "Energy Rate", "Day Ahead Price"], PRICES),
    ],
)
def test_units(tmp_path, table, column, names, units):
    draw, outcomes, wrong = random.Random(25), Counter(), []
    for _ in range(300):
        unit, right = draw.choice(list(units.items()))
        name = header(draw, names, unit)
        layout = f"columns: {{{column}: '{name}'}}"
        found = tried(tmp_path, table, ["meter", "interval_start", name], datetime(2024, 7, 15), layout)
        outcomes["read" if found else "refused" if right else "unknown"] += 1
        if found and found.values != [right and Decimal(right)] * 2:
            wrong.append((name, found.values[0]))
    assert not wrong, str(wrong)
    assert outcomes["read"] > 3 * outcomes["refused"]


def test_names_and_sizes_are_no_units(tmp_path):
    draw, wrong = random.Random(25), []
    names = [
        "Watts Bar",
        "WH Sammis",
        "GW Solar",
        "Solar 500kW array",
        "3 kW turbine",
        "Kwinana",
        "Load West",
        "BMW Plant",
    ]
    for _ in range(100):
        name = header(draw, names, "")
        found = tried(
            tmp_path, "use15", ["meter", "interval_start", name], datetime(2024, 7, 15), f"columns: {{mw: {name}}}"
        )
        if found and found.values != [6, 6]:
            wrong.append(name)
    assert not wrong, str(wrong)


def test_zones_and_ends(tmp_path):
    draw, wrong, noon = random.Random(25), [], datetime(2024, 7, 15, 12)
    for _ in range(300):
        (caption, zone), ending = draw.choice(list(ZONES.items())), draw.random() < 0.5
        starts = ["Interval Start", "Start Time", "Date Time Beginning", "Timestamp", "Time From"]
        name = header(draw, ["Interval End", "End Time", "Period Ending", "Time To"] if ending else starts, caption)
        found = tried(tmp_path, "use15", ["meter", name, "mw"], noon, f"columns: {{interval_start: '{name}'}}")
        right = noon.replace(tzinfo=ZoneInfo(zone)) - timedelta(minutes=15 * ending)
        if not found or datetime.fromisoformat(found.times[0]) != right:
            wrong.append((name, found and found.times[0]))
    assert not wrong, str(wrong)
