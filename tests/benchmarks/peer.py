"""What the hand-written versions share. Each is a program: `python with_X.py FORM DATA OUT`."""

import sys
import time
from pathlib import Path

TABLES = ("resources", "intervals", "da_schedule", "rt_lmp", "da_lmp")


def main(read, settle, write, hold=lambda table: table):
    """With the form `memory`, the tables are loaded first, and the best of three settlements is printed."""
    form, data, out = sys.argv[1], Path(sys.argv[2]), Path(sys.argv[3])
    suffix = "parquet" if form == "memory" else form
    tables = {name: read(data / f"{name}.{suffix}") for name in TABLES}
    seconds = []
    if form == "memory":
        tables = {name: hold(table) for name, table in tables.items()}
    for _ in range(3 if form == "memory" else 1):
        start = time.perf_counter()
        results = settle(**tables)
        seconds.append(time.perf_counter() - start)
    out.mkdir()
    for name, table in results.items():
        write(table, out / f"{name}.{suffix}")
    print(min(seconds))
