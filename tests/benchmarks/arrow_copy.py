"""The least that any program must do: read a run's inputs, and write its outputs. It copies those from a real run."""

import sys
from pathlib import Path

from pyarrow import csv, parquet

form, (data, run, out) = sys.argv[1], map(Path, sys.argv[2:])
read, write = (csv.read_csv, csv.write_csv) if form == "csv" else (parquet.read_table, parquet.write_table)
for path in data.iterdir():
    read(path)
out.mkdir()
for path in run.glob(f"*.{form}"):
    write(read(path), out / path.name)
