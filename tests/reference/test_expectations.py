"""What a tariff specialist takes for granted, on generated rulebooks. Where it fails, there must be a warning."""

import re
from dataclasses import replace
from datetime import date, timedelta

import pytest

from reference import engine
from reference.case import words
from reference.compare import difference
from reference.parts import parse
from reference.soak import drawn
from reference.values import faulty
from reference.writer.formulas import Room
from reference.writer.groups import aggregate
from reference.writer.rules import PER, generated

pytestmark = pytest.mark.slow
each_world = pytest.mark.parametrize("outline", drawn(3, 3), ids=lambda outline: outline.seed)
# A formula says that other members count with `over` or `per`, a share, a relation, a name, or their numbered rows.
NAMES_OTHERS = r"over [\w, ]*(meter|plant|knot|holding|booking|point|pool|patch)|per (?!hour|day|month|year|tariff)"
NAMES_OTHERS += r"|allocate|parent|at (meter|plant)|bid_"


def assert_same(case, name, expected, actual):
    """Compare the cells that have a value on both sides, and return how many do."""
    expected = {key: value for key, value in expected.items() if not faulty(value) and key in actual}
    expected = {key: value for key, value in expected.items() if not faulty(actual[key])}
    detail = difference(case.reference().calendar, expected, actual, sides=("one way", "the other"))
    assert not detail, f"{name}: {detail}\n{case.only(name).shown(0)}"
    return len(expected)


@each_world
def test_periods_add_up(outline):
    case, book, _ = engine.checked(generated(outline, 70)[0])
    first, last = map(date.fromisoformat, case.period.split(".."))
    longer = replace(case, period=f"{first - timedelta(1)}..{last + timedelta(1)}")
    short, long, reference, compared = engine.Exact(case, book), engine.Exact(longer, book), case.reference(), 0
    for name in case.rules:
        if not reference.split(case.rules[name]["per"])[1] or words(case.only(name).rules) & {"period", "part"}:
            continue
        rows, warned = short.alone(name)
        cells = reference.cells(name).items()
        covered = {key: rows[key] for key, (_, when) in cells if reference.extent(when) == when.interval[1:]}
        if not warned:
            compared += assert_same(case, name, covered, short.rows(name, as_in_an_example=True))
            others, warned = long.alone(name)
            compared += 0 if warned else assert_same(case, name, covered, others)
    assert compared > 50


@each_world
@pytest.mark.parametrize(("entity", "member"), [("meter", "m2"), ("plant", "p2")])
def test_members_are_separate(outline, entity, member):
    case, writer = generated(outline, 0)
    rules = {}
    for at, per in enumerate([per for per in PER if entity in per] * 12):
        room = Room(per, grain := writer.pick(["day", "month"]), 2, (per, grain))
        formula = writer.number(room)
        if not re.search(NAMES_OTHERS, formula):
            rules[f"r{at}"] = {"per": [*per, grain], "source": "s", "formula": formula}
    case, book, _ = engine.checked(case.having(rules=rules))
    data = {
        name: [
            {key: "" if cell == member else cell for key, cell in row.items()}
            for row in rows
            if row.get(entity) != member
        ]
        for name, rows in case.data.items()
    }
    fewer = replace(case, data={name: rows for name, rows in data.items() if rows})
    with_all, without = engine.Exact(case, book), engine.Exact(fewer, book)
    names = [name for name in case.rules if not engine.surprises(book, name)]
    assert sum(assert_same(case, name, without.rows(name), with_all.rows(name)) for name in names) > 10


@each_world
def test_factors_move(outline):
    case, writer = generated(outline, 0)
    rules, factors = {}, {}
    for at in range(150):
        per, grain = writer.pick(PER), writer.pick(["day", "month"])
        room = Room(per, grain, 0, (per, grain))
        factor, call = writer.name(room, ["number", "weight"]), aggregate(writer, room, ["sum"])
        if factor and call:
            keys, terms = {"per": [*per, grain], "source": "s"}, parse(call).parts[0].site.text
            rules[f"out{at}"] = keys | {"formula": f"{factor} * {call}"}
            rules[f"in{at}"] = keys | {"formula": call.replace(terms, f"{factor} * ({terms})", 1)}
            factors[at] = factor
    case, book, _ = engine.checked(case.having(rules=rules))
    exact, compared = engine.Exact(case, book), 0
    for at in factors:
        if {f"in{at}", f"out{at}"} <= case.rules.keys() and not _excused(book, f"in{at}", f"out{at}"):
            compared += assert_same(case, f"in{at}", exact.rows(f"out{at}"), exact.rows(f"in{at}"))
    assert compared > 50


def _excused(book, inside, outside):
    """Whether there is a warning that the factor did not bring, or the factor is plainly each term's own."""
    plan, product = book.plan, book.plan.definitions[outside].versions[0].body
    factor, call = product.left, plan.definitions[inside].versions[0].body
    routes = [plan.route(plan.definitions[inside].shape.dims, dim) for dim in factor.shape.dims]
    per_member = any({*route} & {*call.goes_over} for route in routes)
    grain = factor.shape.grain
    if call.start:
        # A dated value, or a link, is that of each term's time, as is a value for the terms' own intervals.
        per_time = grain in (None, call.inner.grain) or any(len(route) > 1 for route in routes)
    else:
        per_time = call.over_time and not (grain and call.grouped.grain.fits_in(grain))
    return per_member or per_time or len(engine.surprises(book, inside)) > len(engine.surprises(book, outside))
