"""The benchmark takes Settlebook's answers as right, so they are checked here in plain fractions."""

from collections import defaultdict
from fractions import Fraction

import answers
import generate
import with_pandas
from peer import TABLES

from support import records, rounded, rows


def test_our_answers_are_exact_and_the_count_of_wrong_rows_can_be_above_zero(tmp_path, storage):
    data = generate.write(generate.fleet(1), tmp_path / "data", "csv")
    result = storage.run(data=data, period=generate.PERIOD, only=["hourly_charging", "energy"], out=tmp_path / "ours")
    hours = defaultdict(lambda: [Fraction()] * 2)
    for row in records(data / "intervals.csv"):
        mw, desired, low, high = (Fraction(row[f"{name}mw"]) for name in ("", "desired_", "eco_min_", "eco_max_"))
        fixed, *services = (row[name] == "true" for name in generate.FLAGS)
        dispatched = abs(mw - desired) * 10 <= abs(desired) and (
            any(services) or (not fixed and (high - low) * 10 > -low)
        )
        hours[row["interval_start"][:13]][not dispatched] += max(-mw, 0) * Fraction(3, 4) / 12
    expected = [tuple(rounded(mwh, 6) for mwh in pair) for pair in hours.values()]
    assert rows(result, "hourly_charging", "dispatched_mwh", "non_dispatched_mwh") == expected

    (tmp_path / "theirs").mkdir()
    for name, table in with_pandas.settle(**{name: with_pandas.read(data / f"{name}.csv") for name in TABLES}).items():
        with_pandas.write(table, tmp_path / f"theirs/{name}.csv")
    wrong_hours, wrong_months = map(int, answers.wrong_rows(tmp_path / "ours", tmp_path / "theirs").split("/"))
    assert (0 < wrong_hours < 744, wrong_months) == (True, 0)
