"""Seeded, made-up data for July 2025: a fleet of batteries, and a DER aggregator's sites."""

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
                part = part.set_column(1, "interval_start", texts.take(coded.indices))
            path = str(folder / f"{name}.{form}")
            if writer is None and form == "csv":
                writer = csv.CSVWriter(path, part.schema, write_options=csv.WriteOptions(quoting_style="none"))
            writer = writer or parquet.ParquetWriter(path, part.schema)
            writer.write_table(part)
        writer.close()
    return folder
