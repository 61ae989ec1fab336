"""Times pjm/der's baselines and revenue for 10,000 sites, with 45 days of history and ten events.

Working the baselines out should take under 1 GiB, and at most 3 times as long as the same month with them given.
Run it with `python tests/benchmarks/baselines.py`.
"""

import argparse
import os
import sys
import tempfile
from pathlib import Path

from bench import Bench

JOB = ["run", "pjm/der", "--period", "2025-07", "--only", "baselines,revenue"]
EVENT_DAYS, EVENT_HOURS = (1, 3, 8, 10, 12, 15, 17, 22, 24, 29), range(14, 18)


def month(count, given):
    """July's tables: with a baseline for each hour, or else with 45 days of readings before it."""
    # Only the child that writes the data loads these, since a child's peak memory starts at its parent's.
    import numpy as np
    import pyarrow as pa
    from generate import HOURS, NODES, START, ZONE, in_parts, names, prices

    random, sites, groups = np.random.default_rng(2), names("S", count), names("A", 100)

    def hourly(key, labels, hours, *columns):
        stamps = pa.array((START + 3600 * np.tile(hours, len(labels))) * 10**6, pa.timestamp("us", ZONE))
        values = {name: random.integers(-5_000, 50_000, len(stamps)) / 1e6 for name in columns}
        if "cbl_mwh" in values:
            values["cbl_mwh"] = abs(values["cbl_mwh"])
        keys = labels.take(np.repeat(np.arange(len(labels)), len(hours)))
        return pa.table({key: keys, "interval_start": stamps, **values})

    yield "aggregations", [pa.table({"aggregation": groups, "node": names("N", NODES).take(np.arange(100) % NODES)})]
    yield "sites", [pa.table({"site": sites, "aggregation": groups.take(random.integers(0, 100, count))})]
    yield from prices(random)
    events = [24 * (day - 1) + hour for day in EVENT_DAYS for hour in EVENT_HOURS]
    yield "dispatches", [hourly("aggregation", groups, events)]
    hours, columns = (np.arange(HOURS), ["cbl_mwh"]) if given else (np.arange(-45 * 24, HOURS), [])
    yield "site_meters", (hourly("site", part, hours, "meter_mwh", *columns) for part in in_parts(sites, 2000))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sites", type=int, default=10_000)
    sites, costs, processor = parser.parse_args().sites, {}, {}
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), 1)
        bench.python("import settlebook; settlebook.load('pjm/der')")
        for name in ("given", "worked out"):
            data = bench.folder / f"{name} data"
            tables = f"month({sites}, {name == 'given'})"
            bench.python(f"from baselines import *; from generate import write; write({tables}, Path({str(data)!r}))")
            before = os.times().children_user
            costs[name] = cost = bench.once(bench.ours(data, name=name, job=JOB))
            processor[name] = os.times().children_user - before
            print(f"Baselines {name}: {cost.seconds:.1f} s, {processor[name]:.1f} s of user CPU, {cost.mib} MiB")
    ratio = costs["worked out"].seconds / costs["given"].seconds
    print(f"{ratio:.1f} times as long, and {processor['worked out'] / processor['given']:.1f} times the user CPU")
    return costs["worked out"].mib >= 1024 or ratio > 3


if __name__ == "__main__":
    sys.exit(main())
