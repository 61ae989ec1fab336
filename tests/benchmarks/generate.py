"""Seeded, made-up data for July 2025. Each generator yields the tables of one rulebook, in parts."""

from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv, parquet

PERIOD, ZONE = "2025-07", "America/New_York"
START, HOURS, NODES = 1751342400, 744, 50
FLAGS = {"fixed_gen": 0.1, "regulation": 0.2, "sync_reserve": 0.05, "reactive": 0.02, "manual_dispatch": 0.01}


def names(prefix, count):
    return pa.array([f"{prefix}{at:06}" for at in range(count)])


def grid(key, labels, minutes, **columns):
    """A row for each label and interval."""
    count = HOURS * 60 // minutes
    stamps = pa.array((START + 60 * minutes * np.tile(np.arange(count), len(labels))) * 10**6, pa.timestamp("us", ZONE))
    return pa.table({key: labels.take(np.repeat(np.arange(len(labels)), count)), "interval_start": stamps, **columns})


def prices(random):
    for name, minutes in (("rt_lmp", 5), ("da_lmp", 60)):
        lmp = random.integers(-20_000_000, 200_000_000, NODES * HOURS * 60 // minutes) / 1e6
        yield name, [grid("node", names("N", NODES), minutes, lmp=lmp)]


def intervals(random, labels):
    """Three-decimal MW. One interval in ten lies exactly on the edge of following dispatch."""
    count = len(labels) * HOURS * 12
    size = np.repeat(random.integers(5, 100, len(labels)), HOURS * 12) * 1000
    desired = (random.uniform(-0.8, 0.8, count) * size).astype(int) // 10 * 10
    edge = desired + desired // 10 * random.choice([-1, 1], count)
    mw = np.where(random.random(count) < 0.1, edge, (desired * random.uniform(0.85, 1.15, count)).astype(int))
    high = np.where(random.random(count) < 0.2, -size * 9 // 10, size)
    flags = {name: random.random(count) < share for name, share in FLAGS.items()}
    return grid(
        "resource",
        labels,
        5,
        mw=mw / 1e3,
        desired_mw=desired / 1e3,
        eco_min_mw=-size / 1e3,
        eco_max_mw=high / 1e3,
        **flags,
    )


def in_parts(labels, size):
    return (labels.slice(start, size) for start in range(0, len(labels), size))


def fleet(count):
    random, labels = np.random.default_rng(1), names("R", count)
    share = np.where(np.arange(count) % 10 == 0, 0.25, 0)
    nodes = names("N", NODES).take(np.arange(count) % NODES)
    yield (
        "resources",
        [
            pa.table(
                {
                    "resource": labels,
                    "node": nodes,
                    "zone": ["Z"] * count,
                    "is_lse": share > 0,
                    "load_serving_share": share,
                }
            )
        ],
    )
    yield from prices(random)
    schedule = grid("resource", labels, 60, mw=random.integers(-20_000, 20_000, count * HOURS) / 1e3)
    yield "da_schedule", [schedule.filter(random.random(len(schedule)) < 0.4)]
    yield "intervals", (intervals(random, part) for part in in_parts(labels, 500))


def rates():
    units = {"nits": "USD/MW-year", "black_start": "USD/MW-day", "schedule_1a": "USD/MWh", "schedule_9_3": "USD/MWh"}
    columns = {"charge": [*units], "zone": ["Z"] * 4, "from": ["2025-01-01"] * 4, "unit": [*units.values()]}
    return "rates", [pa.table({**columns, "rate": [48000, 1.2, 0.11, 0.05]})]


def with_rates(count):
    for name, parts in fleet(count):
        yield name, [parts[0].append_column("nspl_mw", [[1.5] * count])] if name == "resources" else parts
    yield rates()


def with_products(count):
    """The fleet, which also regulates in one interval of five."""
    yield from with_rates(count)
    random = np.random.default_rng(4)

    def assigned(part):
        size = len(part) * HOURS * 12
        mw, score, ratio = (random.integers(1, most, size) / 100 for most in (1000, 100, 400))
        return grid("resource", part, 5, mw=mw, score=score, mileage_ratio=ratio).filter(random.random(size) < 0.2)

    yield "regulation_assignments", map(assigned, in_parts(names("R", count), 500))
    capability, performance = random.integers(0, 9000, (2, HOURS * 12)) / 100
    table = grid("all", names("A", 1), 5, capability_price=capability, performance_price=performance)
    yield "regulation_prices", [table.drop_columns("all")]


def with_owners(count):
    """The fleet, where each resource has two owners and one in ten moves to another node in mid-month."""
    labels, places = names("R", count), np.arange(count)
    rows, twice = np.concatenate([places, places[::10]]), np.tile(places, 2)
    nodes, starts = names("N", NODES).take(np.arange(len(rows)) % NODES), ["2025-07-01"] * count
    moves = ["2025-07-16"] * (len(rows) - count)
    yield "resources", [pa.table({"resource": labels.take(rows), "node": nodes, "from": starts + moves})]
    accounts, shares = names("A", 40).take(twice % 20 + np.repeat([0, 20], count)), np.repeat([0.3, 0.7], count)
    yield "owners", [pa.table({"resource": labels.take(twice), "account": accounts, "share": shares})]
    yield from (table for table in fleet(count) if table[0] in ("rt_lmp", "intervals"))


def register(key, labels, **columns):
    nodes = names("N", NODES).take(np.arange(len(labels)) % NODES)
    return pa.table({key: labels, "node": nodes, **columns})


def offers(count):
    """Resources with their own ten-point curves and efficiencies. Half of the curves are sloped."""
    random, labels = np.random.default_rng(5), names("R", count)
    efficiency = random.integers(700, 950, count) / 1e3
    yield "resources", [register("resource", labels, capacity_mw=[50] * count, efficiency=efficiency)]
    yield from prices(random)
    price = np.cumsum(random.integers(100, 3000, (count, 10)), 1).reshape(-1) / 100
    mw = (np.cumsum(random.integers(10, 90, (count, 10)), 1) - 250).reshape(-1) / 10
    owner = labels.take(np.repeat(np.arange(count), 10))
    yield "offer_points", [pa.table({"resource": owner, "schedule": ["price"] * len(mw), "price": price, "mw": mw})]
    size, sloped = count * HOURS, np.repeat(np.arange(count) % 2 == 0, HOURS)
    limits = {"eco_min_mw": np.full(size, -20), "eco_max_mw": np.full(size, 20)}
    yield "offers", [grid("resource", labels, 60, mode=pa.repeat("continuous", size), use_slope=sloped, **limits)]


def stores(count):
    """Stores that charge, sell or serve their site's load."""
    random, labels = np.random.default_rng(6), names("R", count)
    yield "resources", [register("resource", labels)]
    yield next(prices(random))

    def meters(part):
        mw, state = random.integers(0, 9000, len(part) * HOURS * 12) / 1e3, random.random(len(part) * HOURS * 12)
        taken, made = mw * (state < 0.55), mw * (state >= 0.55)
        return grid(
            "resource", part, 5, poi_in_mw=taken, esr_in_mw=taken, poi_out_mw=made * (state > 0.7), esr_out_mw=made
        )

    yield "meters", map(meters, in_parts(labels, 500))


def zone_loads(count):
    """The year of hourly load that sets the peaks of 2026, for PJM and some zones."""
    random, zones, hours = np.random.default_rng(7), pa.array(["RTO", *names("Z", count).to_pylist()]), 8760
    yield "zone_load", [year_of("zone", zones, mw=random.integers(4_000_000, 9_000_000, len(zones) * hours) / 1e3)]


def year_of(key, labels, **columns):
    stamps = (1730433600 + 3600 * np.tile(np.arange(8760), len(labels))) * 10**6
    keys = labels.take(np.repeat(np.arange(len(labels)), 8760))
    return pa.table({key: keys, "interval_start": pa.array(stamps, pa.timestamp("us", ZONE)), **columns})


def areas(count):
    """Areas with two generators each, in one zone."""
    random, labels, units = np.random.default_rng(8), names("A", count), names("U", 2 * count)
    yield from zone_loads(1)
    yield "areas", [pa.table({"area": labels, "zone": ["Z000000"] * count})]
    owners = labels.take(np.arange(2 * count) // 2)
    yield "units", [pa.table({"unit": units, "area": owners, "capacity_mw": [2] * len(units)})]
    yield "area_load", [year_of("area", labels, mw=random.integers(10_000, 60_000, count * 8760) / 1e3)]
    yield "unit_output", [year_of("unit", units, mw=random.integers(0, 2000, len(units) * 8760) / 1e3)]
    yield "years", [pa.table({"year": [2026], "total_btmg_mw": [2400], "threshold_mw": [2100]})]
    yield "zone_years", [pa.table({"zone": ["Z000000"], "year": [2026], "nspl_mw": [9000], "wnzp_mw": [8800]})]


def aggregator(count):
    """A hundred aggregations, whose sites are scattered through the file."""
    random, labels, groups = np.random.default_rng(2), names("S", count), names("A", 100)
    yield "aggregations", [pa.table({"aggregation": groups, "node": names("N", NODES).take(np.arange(100) % NODES)})]
    yield "sites", [pa.table({"site": labels, "aggregation": groups.take(random.integers(0, 100, count))})]
    yield from prices(random)
    yield "da_commitments", [grid("aggregation", groups, 60, mwh=random.integers(0, 9000, 100 * HOURS) / 1e3)]

    def meters(part):
        cbl, meter = (random.integers(low, 50_000, len(part) * HOURS) / 1e6 for low in (0, -30_000))
        return grid("site", part, 60, cbl_mwh=cbl, meter_mwh=meter)

    yield "site_meters", map(meters, in_parts(labels, 5000))


def write(tables, folder: Path, form="parquet", shuffled=False):
    folder.mkdir(parents=True)
    for name, parts in tables:
        writer = None
        for part in parts:
            part = part.take(np.random.default_rng(3).permutation(len(part))) if shuffled else part
            if form == "csv" and "interval_start" in part.column_names:
                coded = part["interval_start"].combine_chunks().dictionary_encode()
                texts = pa.array([stamp.isoformat() for stamp in coded.dictionary.to_pylist()])
                part = part.set_column(
                    part.column_names.index("interval_start"), "interval_start", texts.take(coded.indices)
                )
            path = str(folder / f"{name}.{form}")
            if writer is None and form == "csv":
                writer = csv.CSVWriter(path, part.schema, write_options=csv.WriteOptions(quoting_style="none"))
            writer = writer or parquet.ParquetWriter(path, part.schema)
            writer.write_table(part)
        writer.close()
    return folder
