"""Times Settlebook beside hand-written versions of one job, and checks their answers. Run it with `make bench`."""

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

    def compare(self, data, form):
        programs = {
            name: [sys.executable, f"with_{name}.py", form, data, self.folder / name] for name in ("settlebook", *PEERS)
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


def against_peers(bench, resources):
    header("From", "Rows", "Program", "Seconds", "Times ours", "Peak MiB", "Wrong hours / months")
    found = {}
    for order in ("sorted", "shuffled"):
        for form in ("parquet", "memory", "csv"):
            if form != "memory":
                data = bench.data(f"fleet({resources})", form, order == "shuffled")
            costs = found[form, order] = bench.compare(data, form)
            for name, cost in costs.items():
                ratio = cost.seconds / costs["settlebook"].seconds
                label = "settlebook, no cache" if name == "cold" else name
                row(
                    form,
                    order,
                    label,
                    f"{cost.seconds:.2f}",
                    f"{ratio:.2f}",
                    cost.mib,
                    bench.wrong(name) if name in PEERS else "",
                )
    return found


def carried_value(bench, resources):
    header("Job", "Seconds", "Peak MiB", "Times all of `pjm/storage`")
    data, period = bench.data(f"fleet({resources})"), ["--period", "2025-07"]
    jobs = {"level": ["run", "features", "--rules", HERE / "rules", *period], "all": ["run", "pjm/storage", *period]}
    costs = bench.race({name: bench.ours(data, name=name, job=job) for name, job in jobs.items()})
    level = costs["level"]
    row("State of charge", f"{level.seconds:.2f}", level.mib, f"{level.seconds / costs['all'].seconds:.2f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--resources", type=int, default=500)
    parser.add_argument("--sites", type=int, default=100_000)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    # An installed package has its bytecode, and a checkout may not.
    compileall.compile_dir(HERE.parent.parent / "interpreter", quiet=1)
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "pyarrow", *PEERS[:3], "openfisca-core"))
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}; {libraries}")
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), options.repeats)
        bench.once([*SETTLEBOOK, *JOB, "--data", bench.data("fleet(1)"), "--out", bench.folder / "warm"])
        base = against_peers(bench, options.resources)["parquet", "sorted"]["settlebook"]
        carried_value(bench, options.resources)

        header("Job", "Seconds", "Peak MiB", "Against the first row above")
        data = bench.data(f"fleet({10 * options.resources})")
        costs = bench.race(
            {"one": bench.ours(data, name="one"), "two": [*bench.ours(data, name="two"), "--workers", 2]}
        )
        large, title = costs["one"], f"{10 * options.resources:,} resources"
        row(
            title,
            f"{large.seconds:.2f}",
            large.mib,
            f"{large.seconds / base.seconds:.1f} times the time, {large.mib / base.mib:.2f} times the memory",
        )
        row(f"{title}, `--workers 2`", f"{costs['two'].seconds:.2f}", "", "")
        job = ["run", "pjm/der", "--period", "2025-07", "--only", "revenue"]
        cost = bench.race({"der": bench.ours(bench.data(f"aggregator({options.sites})"), name="der", job=job)})["der"]
        row(f"{options.sites:,} sites, `revenue`", f"{cost.seconds:.2f}", cost.mib, "")

        header("Rulebook, in imports of pandas", "`check`", "`test`", "`check`, no cache", "`test`, no cache")
        for book in bench.python("import settlebook; print(*settlebook.rulebooks())").split():
            programs = {
                word + cache: [*SETTLEBOOK, word, book] for cache in ("", " cold") for word in ("check", "test")
            }
            costs = bench.race({"import": [sys.executable, "-c", "import pandas"], **programs}, 2 * options.repeats)
            row(book, *(f"{costs[name].seconds / costs['import'].seconds:.2f}" for name in programs))


if __name__ == "__main__":
    main()
