"""Areas, neighbours, roots and named members on data: against plain fractions, and in the commands that show them."""

import random
import re
from fractions import Fraction
from itertools import pairwise

import pytest

from settlebook import RuleError
from settlebook.values.exact import Exact
from support import HEAD, book_of, cli, commit, edit, records, saved

BOOK = """
entities: {zone: {}, meter: {}, knot: {}, slot: {members: ["1", "01", "2"]}}
inputs:
  meters: {per: [meter], lists: meter, columns: {zone: {type: zone}, size: {unit: MW}}}
  knots:
    per: [knot]
    lists: knot
    dated: from
    columns: {meter: {type: meter}, xs: {type: number, optional: true}, ys: {type: number, optional: true}}
  bounds: {per: [meter, day], columns: {a: {type: number}, b: {type: number}}}
rules:
  r: {per: [PER, day], source: s, formula: "FORMULA"}
outputs:
  results: {per: [PER, day], columns: {key: PER, date: day, value: {formula: r, optional: true, decimals: 9}}}
"""
DAYS = ["2024-01-01", "2024-01-02", "2024-01-03", "2024-01-04"]


def text_of(formula, per="meter"):
    return BOOK.replace("FORMULA", formula).replace("PER", per)


def run(folder, formula, knots, bounds, per="meter"):
    def lines(rows):
        return "".join(",".join("" if cell is None else str(cell) for cell in row) + "\n" for row in rows)

    saved(folder / "rules/t/rulebook.yaml", HEAD + text_of(formula, per))
    saved(folder / "data/meters.csv", "meter,zone,size\n" + lines((m, "z", 1) for m in sorted({b[0] for b in bounds})))
    saved(folder / "data/knots.csv", "knot,from,meter,xs,ys\n" + lines(knots))
    saved(folder / "data/bounds.csv", "meter,date,a,b\n" + lines(bounds))
    places = ["--rules", folder / "rules", "--data", folder / "data", "--out", folder / "out"]
    return cli("run", "t", "--period", f"{DAYS[0]}..{DAYS[-1]}", *places)


def values(folder, *arguments):
    result = run(folder, *arguments)
    assert result.exit_code == 0, result.output
    found = records(folder / "out/results.csv")
    return {(row["key"], row["date"]): Fraction(row["value"]) if row["value"] else None for row in found}


def random_data(seed):
    """Curves with ties and blanks. With an odd seed, points move to other meters on the third day."""
    rng = random.Random(seed)
    knots = [
        (f"k{n:02}", day, f"m{rng.randrange(6)}", rng.choice([None, *range(9)]), rng.choice([None, *range(-3, 12)]))
        for n in range(22)
        for day in DAYS[: 1 + 2 * (seed % 2) : 2]
    ]
    return knots, [(f"m{m}", day, rng.randint(-2, 20) / 2, rng.randint(-2, 20) / 2) for m in range(7) for day in DAYS]


def in_force(knots, day):
    return list({row[0]: row for row in knots if row[1] <= day}.values())


def by_midpoints(points, a, b, sloped):
    """Each stretch between two corners is straight, so its area is its width times the height at its middle."""
    points = sorted(points, key=lambda point: point[0])
    total = Fraction(0)
    for left, right in pairwise(sorted({a, b, *(x for x, _ in points if min(a, b) < x < max(a, b))})):
        middle = Fraction(left + right) / 2
        used = [p for p in points if p[0] < middle][-1:] + [p for p in points if p[0] > middle and sloped][:1]
        if not used or any(y is None for _, y in used):
            return None
        (x0, y0), (x1, y1) = used[0], used[-1]
        total += (right - left) * (y0 + (y1 - y0) * (middle - x0) / ((x1 - x0) or 1))
    return total if a < b else -total


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("function", ["stepped_area", "sloped_area"])
def test_an_area_is_the_sum_of_its_straight_stretches(tmp_path, function, seed):
    knots, bounds = random_data(seed)
    found = values(tmp_path, f"{function}(a, b, xs, ys over knot)", knots, bounds)
    for meter, day, a, b in bounds:
        points = [(x, y) for _, _, owner, x, y in in_force(knots, day) if owner == meter and x is not None]
        expected = by_midpoints(points, Fraction(a), Fraction(b), function == "sloped_area")
        assert found[meter, day] == (expected and round(expected, 9))


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(("word", "count"), [("previous", 1), ("next", 1), ("previous", 2)])
def test_a_neighbour_is_counted_among_the_kept_members_of_the_group(tmp_path, word, count, seed):
    knots, bounds = random_data(seed)
    formula = f"{word}(ys, {count} over knot per meter by xs otherwise 4 where (ys otherwise 0) > 1)"
    found = values(tmp_path, formula, knots, bounds, "knot")
    for day in DAYS:
        order = sorted(in_force(knots, day), key=lambda row: 4 if row[3] is None else row[3])
        for at, (knot, _, meter, _, _) in enumerate(order):
            side = order[at + 1 :] if word == "next" else order[:at][::-1]
            kept = [y for _, _, owner, _, y in side if owner == meter and (y or 0) > 1]
            assert found[knot, day] == (kept[count - 1] if len(kept) >= count else None)


@pytest.mark.parametrize("root", [1, 7, 2**26 + 1, 1_518_500_249, 1_518_500_250, 10**30])
def test_a_root_turns_exactly_at_the_half(root):
    # The square of root + 1/2 lies a quarter above root * (root + 1).
    edge = root * (root + 1)
    squares = [Fraction(root * root), Fraction(edge), edge + Fraction(1, 4), Fraction(0)]
    found = Exact.from_fractions(squares).whole_root()
    assert [found.item(at) for at in range(4)] == [root, root, root + 1, 0]


@pytest.mark.parametrize(
    ("formula", "per", "message"),
    [
        ("max(a * interpolate(1, xs, ys over knot))", "zone", "curve of each meter, or that of each zone"),
        ("mean(lookup(1, xs, ys over knot) over zone)", "meter", "curve of each zone, or that of each meter"),
        ("sum(a * abs(sloped_area(0, 1, xs, ys over knot)))", "zone", "curve of each meter"),
        ('(a * lookup(1, xs, ys over knot)) at meter \\"m0\\"', "zone", "curve of each meter"),
        ("sqrt(size to 1 MW)", "meter", "not the square of a unit"),
        ("sqrt(size * size to 1)", "meter", "cannot round a root that is MW"),
        ("sqrt(a)", "meter", "`sqrt` needs `to`"),
        ("next(a over day)", "meter", "members of one entity"),
        ("number(slot(size))", "meter", "has no unit"),
    ],
)
def test_a_formula_without_one_meaning_is_refused(formula, per, message):
    with pytest.raises(RuleError, match=re.escape(message)):
        book_of(text_of(formula, per))


KNOTS = [("k1", DAYS[0], "m0", 0, 2), ("k2", DAYS[0], "m0", 4, 6), ("k3", DAYS[0], "m1", 0, 100)]
BOUNDS = [(meter, day, 1, 2) for meter in ("m0", "m1") for day in DAYS]


def test_a_curve_in_a_sum_over_its_owner_is_each_owners(tmp_path):
    found = values(tmp_path, "sum(b * interpolate(1, xs, ys over knot) over meter)", KNOTS, BOUNDS, "zone")
    assert found["z", DAYS[0]] == 2 * 3 + 2 * 100


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("sqrt(a - b to 1)", "square root of a negative"),
        ("sqrt(a to 0)", "not above zero"),
        ("number(slot(a))", "more than one slot"),
        ("number(slot(a + b)) otherwise 0", "names no slot"),
    ],
)
def test_a_value_without_a_result_stops_the_run(tmp_path, formula, message):
    result = run(tmp_path, formula, KNOTS, BOUNDS)
    assert result.exit_code and message in result.output


FORMULA = "sqrt(b to 0.1) + sloped_area(a, b, xs, ys over knot) + number(slot(b)) + (next(ys over knot) otherwise 0)"


def test_explain_shows_the_points_and_the_neighbour(tmp_path):
    assert values(tmp_path, FORMULA, KNOTS, BOUNDS, "knot")["k1", DAYS[0]] == Fraction("12.9")
    shown = cli("explain", tmp_path / "out", "r", "knot=k1", "--at", DAYS[0]).output
    assert "sqrt(2 to 0.1) + 3.5 + number(slot(2)) + (6 otherwise 0)" in shown
    assert "`next` takes knot k2" in shown
    assert "finds no knot" in cli("explain", tmp_path / "out", "r", "knot=k3", "--at", DAYS[0], "--all").output


@pytest.mark.parametrize(
    ("old", "new"), [("0.1", "0.2"), ("sloped", "stepped"), ("(a, b", "(b, a"), ("next", "previous"), ("t(b)", "t(a)")]
)
def test_a_change_to_the_past_is_seen(tmp_path, old, new):
    path = saved(tmp_path / "rules/t/rulebook.yaml", HEAD + text_of(FORMULA, "knot"))
    commit(tmp_path / "rules")
    words = ("check", "--rules", tmp_path / "rules", "--since", "HEAD")
    assert cli(*words).exit_code == 0
    edit(path, FORMULA, FORMULA.replace(old, new))
    done = cli(*words)
    assert done.exit_code == 1 and "already past" in done.stderr, done.stderr
