"""Times `reconcile --detail`, `diff` and `explain` beside the run that they ask about, for 500 batteries."""

import shutil
import sys
import tempfile
from pathlib import Path

from bench import SETTLEBOOK, Bench, header, row

JOB = ["run", "pjm/battery", "--period", "2025-07"]
# Each change is a table, a column, and the rows that get 1 added.
OPERATORS = {
    "three readings, a price and a rate": [
        ("intervals", "mw", "5000:5003"),
        ("rt_lmp", "lmp", "77:78"),
        ("rates", "rate", "3:4"),
    ],
    "three columns, for every battery": [
        ("intervals", "mw", "::1000"),
        ("intervals", "desired_mw", "::777"),
        ("da_schedule", "mw", "::100"),
    ],
}
CHANGE = """
from pyarrow import parquet
table = parquet.read_table({path!r})
values = table[{column!r}].to_numpy().copy()
values[{rows}] += 1
parquet.write_table(table.set_column(table.column_names.index({column!r}), {column!r}, [values]), {path!r})
"""
BILL = """
import settlebook
lines = settlebook.open_run({run!r})["statement"].dropna(subset="amount")
lines.assign(line_item=lines.charge)[["account", "month", "line_item", "amount"]].to_csv({bill!r}, index=False)
"""
# The bill differs, so the command exits with 1. That would stop the benchmark, and so it is called from here.
RECONCILE = """
import settlebook, sys
found = settlebook.reconcile(sys.argv[1], sys.argv[2], detail=sys.argv[3])
print(found)
assert len(found.as_json()["by_cause"]) == 3 and not found.unexplained
"""


def operator(bench, data, number, changes, *options):
    """A copy of the data with some changes, its run, and its bill."""
    detail, run, bill = (bench.folder / f"{name}{number}" for name in ("detail", "theirs", "bill.csv"))
    shutil.copytree(data, detail)
    for table, column, rows in changes:
        bench.python(CHANGE.format(path=str(detail / f"{table}.parquet"), column=column, rows=rows))
    bench.once(bench.ours(detail, name=run.name, job=[*JOB, *options]))
    bench.python(BILL.format(run=str(run), bill=str(bill := bill.with_suffix(f".{number}.csv"))))
    return detail, run, bill


def main():
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), 3)
        data, ours = bench.data("with_products(500)"), bench.folder / "ours"
        bench.once(bench.ours(data, name="ours", job=JOB))
        explain = [*SETTLEBOOK, "explain", ours, "statement", "account=R000002"]
        programs = {"`explain` of one line": [*explain, "line_item=1205"], "`explain` of one account": explain}
        targets = dict.fromkeys(programs, 0.5)
        for number, (name, changes) in enumerate(OPERATORS.items()):
            detail, run, bill = operator(bench, data, number, changes)
            programs[f"`reconcile --detail`, {name}"] = [sys.executable, "-c", RECONCILE, ours, bill, detail]
            programs[f"`diff`, {name}"] = [*SETTLEBOOK, "diff", ours, run]
        rules = shutil.copytree(ours / "rules", bench.folder / "rules")
        tolerance = rules / "pjm/storage/dispatch.yaml"
        tolerance.write_text(tolerance.read_text("utf-8").replace("value: 10%", "value: 8%", 1), "utf-8")
        _, run, _ = operator(bench, data, len(OPERATORS), next(iter(OPERATORS.values()))[:2], "--rules", rules)
        programs["`diff`, three readings, a price and a parameter"] = [*SETTLEBOOK, "diff", ours, run]
        costs = bench.race({"run": bench.ours(data, name="run", job=JOB), **programs})
    header("Question", "Seconds", "Peak MiB", "Times the run", "Target")
    for name, cost in costs.items():
        ratio, target = cost.seconds / costs["run"].seconds, targets.get(name, 3)
        verdict = "" if name == "run" else f"{target}, {'met' if ratio <= target else 'missed'}"
        row(name, f"{cost.seconds:.2f}", cost.mib, f"{ratio:.2f}", verdict)


if __name__ == "__main__":
    main()
