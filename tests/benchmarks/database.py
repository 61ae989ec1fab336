"""Times a run from PostgreSQL beside fetching the same rows as Arrow and doing nothing. It starts its own server."""

import argparse
import sys
import tempfile
from pathlib import Path

sys.path.append(str(Path(__file__).parent.parent))

import generate
import pyarrow as pa
from adbc_driver_postgresql import dbapi
from bench import JOB, SETTLEBOOK, Bench

from postgres_server import programs, server

TARGET = 1.5
FETCH = """
import sys
from adbc_driver_postgresql import dbapi
with dbapi.connect(sys.argv[1]) as connection, connection.cursor() as cursor:
    for table in sys.argv[2:]:
        cursor.execute(f"SELECT * FROM {table}")
        for batch in cursor.fetch_record_batch():
            pass
"""


def load(url, resources, folder):
    """Put a made-up fleet in the database, with NUMERIC columns, and write a query for each table."""
    folder.mkdir()
    with dbapi.connect(url, autocommit=True) as connection, connection.cursor() as cursor:
        for name, parts in generate.fleet(resources):
            for part in parts:
                cursor.adbc_ingest("loaded", part, mode="create_append", temporary=True)
            columns = (f"{f.name}::numeric" if f.type == pa.float64() else f.name for f in part.schema)
            cursor.execute(f"CREATE TABLE {name} AS SELECT {', '.join(columns)} FROM loaded")
            cursor.execute("DROP TABLE loaded")
            limits = " WHERE interval_start >= :start AND interval_start < :end" if name != "resources" else ""
            (folder / f"{name}.sql").write_text(f"SELECT * FROM {name}{limits}")
        cursor.execute("VACUUM ANALYZE")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--resources", type=int, default=500)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    if not programs():
        print("The database benchmark is skipped: it needs PostgreSQL's initdb.")
        return
    with tempfile.TemporaryDirectory() as temporary, server() as address:
        folder, url = Path(temporary), f"{address}/postgres"
        load(url, options.resources, folder / "queries")
        generate.write(generate.fleet(options.resources), folder / "files")
        bench = Bench(folder, options.repeats)
        bench.once([*SETTLEBOOK, *JOB, "--data", folder / "files", "--out", folder / "expected"])
        tables = [query.stem for query in (folder / "queries").iterdir()]
        run = [*SETTLEBOOK, *JOB, "--data", folder / "queries", "--database", url, "--out", folder / "run"]
        costs = bench.race({"fetch": [sys.executable, "-c", FETCH, url, *tables], "run": run})
        if len(list((folder / "run/inputs").glob("*.sql"))) != len(tables):
            sys.exit("The run did not read every table that was fetched.")
        for name in ("hourly_charging.csv", "energy.csv"):
            if (folder / "run" / name).read_bytes() != (folder / "expected" / name).read_bytes():
                sys.exit(f"{name} differs from that of a run from files.")
    ratio = costs["run"].seconds / costs["fetch"].seconds
    print(f"{options.resources} resources: fetch {costs['fetch'].seconds:.1f} s, run {costs['run'].seconds:.1f} s")
    print(f"Ratio {ratio:.2f}; the target is at most {TARGET}")


if __name__ == "__main__":
    main()
