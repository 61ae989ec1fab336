"""Changes that must leave every value of a generated rulebook as it was."""

import json
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from random import Random

import pytest

from reference import engine, rewrites
from reference.compare import difference, writable
from reference.soak import drawn
from reference.values import Moment, faulty
from reference.writer.rules import generated
from support import cli, failures

pytestmark = pytest.mark.slow


class Subject:
    """An accepted rulebook, with the engine's own values as the standard."""

    def __init__(self, outline, count=50):
        case, self.writer = generated(outline, count)
        self.case, self.book, _ = engine.checked(case)
        self.reference, self.random, exact = (
            self.case.reference(),
            Random(outline.seed),
            engine.Exact(self.case, self.book),
        )
        self.rows = {name: self._of_members(name, exact.rows(name)) for name in self.case.rules}

    def _of_members(self, name, rows):
        return {key: rows[key] for key in self.reference.cells(name)}

    def assert_same(self, name, rows, case, other=None, expected=None, agree=engine.same):
        expected = self.rows[name] if expected is None else expected
        detail = difference(self.reference.calendar, expected, rows, agree, ("before", "after"))
        assert not detail, f"{name}: {detail}\n{case.only(name, other).shown()}"

    @cached_property
    def with_outputs(self):
        names = list(writable(self.rows).items())[-12:]
        case = engine.with_outputs(self.case, dict(names))
        return case, engine.compiled(case), [name for name, _ in names]

    def some_cells(self, count):
        """Rules that have outputs, each with the members, time and value of one cell."""
        for name in self.with_outputs[2][-count:]:
            entities, grain = self.reference.split(self.case.rules[name]["per"])
            if grain not in (None, "period") and self.rows[name]:
                (*members, start), value = self.random.choice(list(self.rows[name].items()))
                at = self.reference.calendar.local(max(start, self.reference.period.start)).isoformat(
                    timespec="minutes"
                )
                yield name, dict(zip(entities, members, strict=True)), at, value


@pytest.fixture(scope="module", params=drawn(3, 1), ids=lambda outline: outline.seed)
def subject(request):
    return Subject(request.param)


@pytest.mark.parametrize(
    "rewrite", [rewrites.moved_into_a_rule, rewrites.true_condition_added, rewrites.operands_swapped]
)
def test_a_formula_written_another_way(subject, rewrite):
    rules = dict(subject.case.rules)
    for name, rule in subject.case.rules.items():
        if "formula" in rule and "type" not in rule:
            found = rewrite(subject.reference, rule, f"{name}_part", subject.random) or []
            rules |= dict(zip([f"{name}_again", f"{name}_part"], found[::-1], strict=False))
    ordered = dict(sorted(rules.items(), key=lambda pair: pair[0].endswith("_again")))
    case, book, _ = engine.checked(subject.case.having(rules=ordered))
    exact, names = engine.Exact(case, book), [name for name in subject.rows if f"{name}_again" in case.rules]
    assert len(names) > sum(name.endswith("_again") for name in rules) / 2
    for name in names:
        if not engine.surprises(book, f"{name}_again") or rewrite is not rewrites.moved_into_a_rule:
            subject.assert_same(name, exact.rows(f"{name}_again"), case, f"{name}_again")


def test_rows_of_data_and_of_decision_tables_in_another_order(subject):
    def shuffled(rows):
        return subject.random.sample(rows, len(rows))

    rules = {
        name: rule | ({"table": rule["table"] | {"rows": shuffled(rule["table"]["rows"])}} if "table" in rule else {})
        for name, rule in subject.case.rules.items()
    }
    case = replace(
        subject.case.having(rules=rules), data={name: shuffled(it) for name, it in subject.case.data.items()}
    )
    exact = engine.Exact(case, engine.compiled(case))
    for name in rules:
        subject.assert_same(name, exact.rows(name), case)


@pytest.mark.parametrize("setting", [{"block_cells": 1}, {"block_cells": 50}, {"sharing": False}], ids=str)
def test_other_block_sizes_and_no_sharing(subject, setting):
    exact = engine.Exact(subject.case, subject.book, **setting)
    for name in subject.rows:
        subject.assert_same(name, exact.rows(name), subject.case)


def test_only_one_output(subject):
    case, book, names = subject.with_outputs
    whole = book.run(engine.inputs(case), case.period)
    for name in names[-5:]:
        alone = book.run(engine.inputs(case), case.period, only=[f"of_{name}"])
        assert alone.arrow(f"of_{name}").equals(whole.arrow(f"of_{name}")), case.only(name).shown()


def test_explain(subject, tmp_path):
    case, book, _ = subject.with_outputs
    case.save(tmp_path)
    book.run(data=tmp_path / "data", period=case.period, out=tmp_path / "run")
    for name, members, at, value in subject.some_cells(4):
        answer = cli("explain", tmp_path / "run", name, *map("=".join, members.items()), "--at", at, "--json")
        assert answer.exit_code == 0, f"{answer.output}\n{case.only(name).shown()}"
        shown = json.loads(answer.stdout)["value"]
        assert _reads_as(shown, value, subject.reference.calendar), f"{members} at {at}\n{case.only(name).shown()}"


def _reads_as(shown, value, calendar):
    if isinstance(value, Moment):
        return calendar.local(value.instant).strftime("%Y-%m-%d %H:%M").startswith(shown[:16])
    if type(value) is Fraction:
        digits = shown.replace(",", "").rstrip("….")
        return abs(Fraction(digits) - value) < Fraction(1, 10 ** len(digits.partition(".")[2])) / (
            1 if "." in digits else 10**6
        )
    return shown == (repr(value).lower() if not faulty(value) else repr(value))


def test_an_example(subject):
    case, calendar = subject.with_outputs[0], subject.reference.calendar

    def spelt(value):
        if isinstance(value, Moment):
            return calendar.local(value.instant).isoformat(timespec="minutes")
        return f"{value.numerator} / {value.denominator}" if type(value) is Fraction else repr(value).lower()

    cases = [
        {"name": name, "at": at, "expect": {name: spelt(value)}} | ({"for": members} if members else {})
        for name, members, at, value in subject.some_cells(5)
        if len(spelt(value)) < 30 and "unit" not in case.rules[name]
    ]
    data = {name: case.csv(name) for name in case.data}
    examples = [{"period": case.period, "data": data, **own} for own in cases]
    assert examples
    problems = failures(engine.compiled(case.having(examples=examples)))
    assert not problems, "\n".join([*problems, case.only(*(own["name"] for own in cases)).shown()])
