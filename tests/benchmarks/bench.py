"""Times Settlebook beside hand-written code, on every rulebook, and on each feature. Run it with `make bench`."""

import argparse
import compileall
import os
import platform
import shutil
import subprocess
import sys
import tempfile
import time
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

HERE = Path(__file__).parent
PEERS = ("pandas", "duckdb", "polars", "openfisca")
SETTLEBOOK = [sys.executable, "-m", "settlebook"]
JOB = ["run", "pjm/storage", "--period", "2025-07", "--only", "hourly_charging,energy"]
# Each rulebook's generator, size and period. energinet/wholesale reads only the operator's CSV, and has its own file.
BOOKS = {
    "pjm/storage": ("with_rates", 500, "2025-07"),
    "pjm/battery": ("with_products", 500, "2025-07"),
    "pjm/offers": ("offers", 200, "2025-07"),
    "pjm/stored_energy": ("stores", 500, "2025-07"),
    "pjm/der": ("aggregator", 6000, "2025-07"),
    "pjm/btmg": ("areas", 100, "2026-01"),
    "pjm/peaks": ("zone_loads", 30, "2026"),
}


class Cost(NamedTuple):
    seconds: float
    mib: int


class Bench:
    """A child's peak memory starts at its parent's, so this process leaves all work on data to children."""

    def __init__(self, folder, repeats):
        self.folder, self.repeats = folder, repeats
        self.environment = {**os.environ, "SETTLEBOOK_CACHE": str(folder / "cache")}

    def once(self, words, inside=False, **variables):
        with tempfile.TemporaryFile("w+") as said:
            start = time.perf_counter()
            child = subprocess.Popen(
                list(map(str, words)), stdout=said, stderr=said, cwd=HERE, env=self.environment | variables
            )
            _, status, usage = os.wait4(child.pid, 0)
            seconds = time.perf_counter() - start
            said.seek(0)
            self.said = said.read()
        if status:
            sys.exit(f"{words} failed:\n{self.said}")
        return Cost(
            float(self.said.split()[-1]) if inside else seconds,
            usage.ru_maxrss >> (20 if sys.platform == "darwin" else 10),
        )

    def race(self, programs, repeats=None, inside=False):
        """The programs take turns, so that a slow spell of the machine falls on them all. Each keeps its best time."""
        costs = {name: [] for name in programs}
        for _ in range(repeats or self.repeats):
            for name, words in programs.items():
                shutil.rmtree(self.folder / name, ignore_errors=True)
                costs[name].append(self.once(words, inside, **({"SETTLEBOOK_CACHE": "off"} if "cold" in name else {})))
        return {name: min(found) for name, found in costs.items()}

    def python(self, code):
        self.once([sys.executable, "-c", code])
        return self.said.strip()

    def data(self, tables, form="parquet", shuffled=False):
        shutil.rmtree(folder := self.folder / "data", ignore_errors=True)
        self.python(f"from generate import *; write({tables}, Path({str(folder)!r}), {form!r}, {shuffled})")
        return folder

    def ours(self, data, form="parquet", name="settlebook", job=JOB):
        return [*SETTLEBOOK, *job, "--data", data, "--format", form, "--out", self.folder / name]

    def compare(self, data, form, peers):
        programs = {
            name: [sys.executable, f"with_{name}.py", form, data, self.folder / name] for name in ("settlebook", *peers)
        }
        if form != "memory":
            programs["settlebook"] = self.ours(data, form)
        if form == "parquet":
            programs["cold"] = self.ours(data, form, "cold")
        return self.race(programs, inside=form == "memory")

    def wrong(self, name):
        ours, theirs = (str(self.folder / each) for each in ("settlebook", name))
        return self.python(f"from answers import *; print(wrong_rows({ours!r}, {theirs!r}))")


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*cells):
    print()
    row(*cells)
    row(*["---"] * len(cells))


def against_peers(bench, options):
    header("From", "Rows", "Program", "Seconds", "Times ours", "Peak MiB", "Wrong hours / months")
    for order in ("sorted", "shuffled") if options.everything else ("sorted",):
        for form in ("parquet", "memory", "csv") if options.everything else options.forms:
            if form != "memory":
                data = bench.data(f"fleet({options.sized(500)})", form, order == "shuffled")
            costs = bench.compare(data, form, PEERS if options.everything else PEERS[:2])
            for name, cost in costs.items():
                ratio, wrong = cost.seconds / costs["settlebook"].seconds, bench.wrong(name) if name in PEERS else ""
                label = "settlebook, no cache" if name == "cold" else name
                row(form, order, label, f"{cost.seconds:.2f}", f"{ratio:.2f}", cost.mib, wrong)


def rulebooks(bench, options):
    """Whole runs with all outputs, beside a script that only reads the same inputs and copies the same outputs."""
    header("Rulebook", "Size", "Format", "Seconds", "Peak MiB", "Times the Arrow script", "`report`, times the run")
    for book, (tables, size, period) in BOOKS.items():
        for form in options.forms:
            data = bench.data(f"{tables}({options.sized(size)})", form)
            copy = [sys.executable, "arrow_copy.py", form, data, bench.folder / "settlebook", bench.folder / "copy"]
            programs = {"settlebook": bench.ours(data, form, job=["run", book, "--period", period]), "copy": copy}
            ours, least = bench.race(programs).values()
            words = [*SETTLEBOOK, "report", bench.folder / "settlebook", "--out", bench.folder / "report.html"]
            report = f"{bench.once(words).seconds / ours.seconds:.2f}" if form == "parquet" else ""
            cells = f"{ours.seconds:.2f}", ours.mib, f"{ours.seconds / least.seconds:.2f}", report
            row(book, f"{options.sized(size):,}", form, *cells)


def growth(bench, options):
    header("Rulebook", "Sizes", "Seconds", "Peak MiB", "Times the time", "Times the memory")
    for book, (tables, size, period) in BOOKS.items():
        sizes, job = [options.sized(size) // 2 * times for times in (1, 10)], ["run", book, "--period", period]
        small, large = (
            bench.race({"settlebook": bench.ours(bench.data(f"{tables}({each})"), job=job)}, 1)["settlebook"]
            for each in sizes
        )
        ratios = (f"{after / before:.1f}" for before, after in zip(small, large, strict=True))
        row(book, f"{sizes[0]:,} and {sizes[1]:,}", f"{large.seconds:.2f}", large.mib, *ratios)


def features(bench, options):
    """Each feature alone, beside a plain sum of products. State of charge is also set beside all of pjm/storage."""
    header("Feature", "Seconds", "Peak MiB", "Times a plain sum")
    job = ["run", "features", "--rules", HERE / "rules", "--period", "2025-07", "--only"]
    names = bench.python(
        f"import settlebook; print(*settlebook.load('features', {str(HERE / 'rules')!r}).plan.outputs)"
    )
    data = bench.data(f"with_owners({options.sized(500)})")
    costs = bench.race({name: bench.ours(data, name=name, job=[*job, name]) for name in names.split()}, 1)
    for name, cost in costs.items():
        row(name, f"{cost.seconds:.2f}", cost.mib, f"{cost.seconds / costs['plain'].seconds:.1f}")
    whole = bench.ours(bench.data(f"fleet({options.sized(500)})"), job=["run", "pjm/storage", "--period", "2025-07"])
    ratio = costs["state_of_charge"].seconds / bench.race({"settlebook": whole}, 1)["settlebook"].seconds
    print(f"\nstate_of_charge takes {ratio:.2f} times as long as all of pjm/storage.")


def many_sites(bench, options):
    header("`revenue` of pjm/der", "Seconds", "Peak MiB")
    job = ["run", "pjm/der", "--period", "2025-07", "--only", "revenue"]
    for sites in (options.sites // 10, options.sites):
        cost = bench.race({"der": bench.ours(bench.data(f"aggregator({sites})"), name="der", job=job)}, 1)["der"]
        row(f"{sites:,} sites", f"{cost.seconds:.2f}", cost.mib)


def start_up(bench, options):
    header("Rulebook, in imports of pandas", "`check`", "`test`", "`check`, no cache", "`test`, no cache")
    for book in bench.python("import settlebook; print(*settlebook.rulebooks())").split():
        programs = {word + cache: [*SETTLEBOOK, word, book] for cache in ("", " cold") for word in ("check", "test")}
        costs = bench.race({"import": [sys.executable, "-c", "import pandas"], **programs})
        row(book, *(f"{costs[name].seconds / costs['import'].seconds:.2f}" for name in programs))


def own_scripts(bench, options):
    """The benchmarks that have a file of their own. Each says whether it met its target, so a miss stops nothing."""
    for name in ("energinet", "baselines", "database", "workers", "editing", "causes"):
        print(f"\n{name}.py", flush=True)
        subprocess.run([sys.executable, f"{name}.py"], cwd=HERE)


PARTS = {
    part.__name__: part for part in (against_peers, rulebooks, features, growth, many_sites, start_up, own_scripts)
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"some of: {', '.join(PARTS)}")
    parser.add_argument("--quick", action="store_true", help="the first three parts, once, at a fifth of the size")
    parser.add_argument("--everything", action="store_true", help="all peers, and also shuffled rows and DataFrames")
    parser.add_argument("--sites", type=int, default=1_000_000, help="a million take about 8 GB of disk")
    parser.add_argument("--repeats", type=int, default=2)
    options = parser.parse_args()
    options.sized = lambda size: size // 5 if options.quick else size
    options.forms = ("parquet",) if options.quick else ("parquet", "csv")
    # An installed package has its bytecode, and a checkout may not.
    compileall.compile_dir(HERE.parent.parent / "interpreter", quiet=1)
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "pyarrow", *PEERS[:3], "openfisca-core"))
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}; {libraries}")
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), 1 if options.quick else options.repeats)
        bench.once([*SETTLEBOOK, "check"])
        for name in options.parts or [*PARTS][: 3 if options.quick else None]:
            PARTS[name](bench, options)


if __name__ == "__main__":
    main()
