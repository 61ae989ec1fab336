"""The array evaluator against a plain one that works on Fractions, a cell at a time."""

import math
import operator
from decimal import Decimal
from fractions import Fraction

from hypothesis import example, given, settings
from hypothesis import strategies as st

from settlebook.evaluate.evaluator import Evaluator
from settlebook.evaluate.setting import Setting
from settlebook.jobs.work import Job
from settlebook.values.findings import Findings
from support import book_of, table

METERS, HOURS, QUARTERS = ("p", "q", "r"), 2, 2
ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}
ROUNDINGS = {
    "round": lambda x: math.floor(abs(x) + Fraction(1, 2)) * (1 if x >= 0 else -1),
    "round_even": round,
    "round_down": math.floor,
    "round_up": math.ceil,
}

decimals = st.one_of(
    st.sampled_from(["0", "0", "1", "-1", "0.5", "-0.5", "2.5", "-2.5", "-0.005", "0.015", "3"]),
    st.integers(-(10**9), 10**9).map(lambda n: f"{Decimal(n).scaleb(-6):f}"),
    st.integers(-(10**17), 10**17).map(lambda n: f"{Decimal(n).scaleb(-6):f}"),
    st.sampled_from(["2147483647", "-2147483648", "127", "-128", "9223372036854.775807", "-99999999999999999999.5"]),
)


def conditions(numbers):
    compare = st.tuples(st.sampled_from(list(COMPARISONS)), numbers, numbers)
    return st.one_of(
        compare, st.tuples(st.sampled_from(["and", "or"]), compare, compare), st.tuples(st.just("not"), compare)
    )


def larger(numbers):
    return st.one_of(
        st.tuples(st.sampled_from([*ARITHMETIC, "*", "min", "max"]), numbers, numbers),
        st.tuples(st.sampled_from(["abs", "negate"]), numbers),
        st.tuples(st.sampled_from(list(ROUNDINGS)), numbers, st.sampled_from(["1", "0.01", "0.25"])),
        st.tuples(st.just("if"), conditions(numbers), numbers, numbers),
        st.tuples(numbers, numbers).map(lambda pair: ("if", ("=", pair[1], "0"), "0", ("/", *pair))),
    )


formulas = st.recursive(st.one_of(st.sampled_from("abc"), st.sampled_from("ab"), decimals), larger, max_leaves=8)
CELLS = len(METERS) * HOURS * QUARTERS
columns = st.lists(decimals, min_size=CELLS, max_size=CELLS)


def written(tree):
    if isinstance(tree, str):
        return tree
    op, *args = tree[0], *map(written, tree[1:])
    if op in ROUNDINGS:
        return f"{op}({args[0]} to {args[1]})"
    if op in ("min", "max", "abs"):
        return f"{op}({', '.join(args)})"
    if op == "if":
        return "(if {} then {} else {})".format(*args)
    return f"({op.replace('negate', '-')} {args[0]})" if len(args) == 1 else f"({args[0]} {op} {args[1]})"


def plain(tree, cell):
    if isinstance(tree, str):
        return Fraction(cell.get(tree, tree))
    op, first, *rest = tree[0], plain(tree[1], cell), *tree[2:]
    if op == "if":
        return plain(rest[0 if first else 1], cell)
    if op in ("and", "or"):
        return plain(rest[0], cell) if first == (op == "and") else first
    if op in ROUNDINGS:
        return ROUNDINGS[op](first / Fraction(rest[0])) * Fraction(rest[0])
    functions = {
        **ARITHMETIC,
        **COMPARISONS,
        "min": min,
        "max": max,
        "abs": abs,
        "negate": operator.neg,
        "not": operator.not_,
    }
    return functions[op](first, *(plain(part, cell) for part in rest))


def or_none(compute, *args):
    try:
        return compute(*args)
    except ZeroDivisionError:
        return None


def gathered(function, formula, condition, cells):
    terms = [plain(formula, cell) for cell in cells if plain(condition, cell)]
    if function == "sum":
        return sum(terms)
    return (
        None
        if not terms
        else sum(terms) / len(terms)
        if function == "mean"
        else {"min": min, "max": max}[function](terms)
    )


@settings(max_examples=250)
@given(
    formulas,
    conditions(formulas),
    st.sampled_from(["sum", "mean", "min", "max"]),
    columns,
    columns,
    columns,
    st.sampled_from([1, 2**18]),
)
@example(("round", "a", "0.01"), ("=", "a", "a"), "sum", ["-0.005"] * CELLS, ["0"] * CELLS, ["0"] * CELLS, 1)
@example(
    ("*", "a", "b"),
    ("=", "a", "a"),
    "sum",
    ["99999.999999", "-7.000001"] * 6,
    ["88888.888881", "3"] * 6,
    ["0"] * CELLS,
    1,
)
@example(("/", "a", "b"), ("<>", "b", "0"), "sum", ["1"] * CELLS, ["0", "3"] * 6, ["0"] * CELLS, 2**18)
def test_arrays_agree_with_fractions(formula, condition, function, a, b, c, block_cells):
    aggregate = f"{function}(each + 0 * a where {written(condition)})"
    book = book_of(f"""
        entities: {{meter: {{}}}}
        inputs:
          fine: {{per: [meter, 30min], columns: {{a: {{type: number}}, b: {{type: number}}}}}}
          coarse: {{per: [hour], columns: {{c: {{type: number}}}}}}
        rules:
          each: {{per: [meter, 30min], source: s, formula: "{written(formula)}"}}
          hourly: {{per: [meter, hour], source: s, formula: "{aggregate}"}}
          overall: {{per: [hour], source: s, formula: "{aggregate}"}}
        outputs:
          out: {{per: [meter, hour], columns: {{x: hourly + overall + c + sum(a + b)}}}}
    """)
    places = [(meter, hour, quarter) for meter in METERS for hour in range(HOURS) for quarter in range(QUARTERS)]
    cells = {place: {"a": a[at], "b": b[at], "c": c[place[1]]} for at, place in enumerate(places)}
    fine = "".join(f"{m},2024-01-01T0{h}:{3 * q}0-05:00,{cell['a']},{cell['b']}\n" for (m, h, q), cell in cells.items())
    coarse = "".join(f"2024-01-01T0{hour}:00-05:00,{c[hour]}\n" for hour in range(HOURS))
    inputs = {"fine": table("meter,interval_start,a,b\n" + fine), "coarse": table("interval_start,c\n" + coarse)}
    job = Job.prepare(book, inputs, "2024-01-01", None, None)
    reading = job.reading(Findings())
    setting = Setting(book.plan, job.period, reading.open(), block_cells=block_cells)
    reading.load({})
    each, hourly, overall = (
        Evaluator(setting).value(node := book.plan.reference(name), setting.frame(node.shape))
        for name in ("each", "hourly", "overall")
    )
    for (meter, hour, quarter), cell in cells.items():
        assert each.item((METERS.index(meter), hour * QUARTERS + quarter))[0] == or_none(plain, formula, cell)
        own = [other for place, other in cells.items() if place[:2] == (meter, hour)]
        assert hourly.item((METERS.index(meter), hour))[0] == or_none(gathered, function, formula, condition, own)
        everyone = [other for place, other in cells.items() if place[1] == hour]
        assert overall.item((hour,))[0] == or_none(gathered, function, formula, condition, everyone)
