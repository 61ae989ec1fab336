"""Settles `revenue` of pjm/der for 100,000 scattered sites on Dask workers.

Four workers and the driver should together read at most 1.2 times the files' size, apart from hashing them for the
manifest. Two single-threaded workers should be at least 1.6 times as fast as one. A cluster's start is not timed.
Run it with `python tests/benchmarks/workers.py`.
"""

import argparse
import os
import sys
import tempfile
import time
from pathlib import Path

from bench import Bench


def settle(workers, data, out):
    """Run on a new cluster. Prints the bytes that were read, those that were hashed, and the seconds."""
    import settlebook
    from settlebook.readers.formats.places.counted_file import bytes_read
    from settlebook.run import cluster

    # A local cluster shares these threads out among its workers.
    os.environ["SETTLEBOOK_THREADS"] = "1"
    book = settlebook.load("pjm/der")
    with cluster.connected(workers, None) as client:
        client.wait_for_workers(workers)
        client.run(exec, "import settlebook.run.tasks")
        start, address = time.perf_counter(), client.scheduler.address
        result = book.run(data=data, period="2025-07", only="revenue", out=out, format="parquet", scheduler=address)
        seconds = time.perf_counter() - start
        read = sum(client.run(bytes_read).values(), bytes_read()).total()
    hashed = sum(os.path.getsize(file["path"]) for files in result.manifest["inputs"].values() for file in files)
    print(read, hashed, seconds)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sites", type=int, default=100_000)
    parser.add_argument("--format", choices=("parquet", "csv"), default="parquet")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder, bench = Path(name), Bench(Path(name), options.repeats)
        data = bench.data(f"aggregator({options.sites})", options.format)
        size = sum(path.stat().st_size for path in data.iterdir())

        def program(workers):
            code = f"from workers import settle; settle({workers}, {str(data)!r}, {str(folder / str(workers))!r})"
            return [sys.executable, "-c", code]

        bench.once(program(4))
        read, hashed = map(int, bench.said.split()[-3:-1])
        one, two = bench.race({"1": program(1), "2": program(2)}, inside=True).values()
        agree = len({(folder / out / "revenue.parquet").read_bytes() for out in "124"}) == 1
    print(
        f"4 workers: {read / size:.2f} times the files' {size:,} bytes are read, and {hashed / size:.2f} times hashed"
    )
    print(f"1 worker: {one.seconds:.1f} s\n2 workers: {two.seconds:.1f} s")
    print(f"{one.seconds / two.seconds:.2f} times the speed, with {'the same' if agree else 'DIFFERENT'} results")
    return not agree or read > 1.2 * size or one.seconds < 1.6 * two.seconds


if __name__ == "__main__":
    sys.exit(main())
