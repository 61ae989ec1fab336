"""Whatever a formula, rule file, layout or data file holds, only our own diagnostics come out."""

import tempfile
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from settlebook import SettlebookError
from settlebook.compile.formula import FUNCTIONS
from settlebook.language.parser import KEYWORDS
from support import ROOT, book_of, failures, read

pytestmark = pytest.mark.slow

WORDS = [
    *sorted(KEYWORDS),
    *"()+-*/<=,%",
    "x",
    "f",
    "t",
    "site",
    "hour",
    "day",
    "duration",
    "0",
    "2",
    "1.5 MW",
    "3 days",
]
ATOMS = [
    "x",
    "f",
    "t",
    "site",
    "day",
    "year",
    "duration",
    "interval_start",
    "blank",
    "0",
    "2",
    "1.5 MW",
    "3 days",
    '"a"',
    "2024-01-01",
]
CLAUSES = ["", "", " over site", " per day", " where f", " to 1 MW", " by x", " from day through day"]
formulas = st.recursive(
    st.sampled_from(ATOMS),
    lambda inner: (
        st.builds(
            "({} {} {})".format, inner, st.sampled_from(["+", "-", "*", "/", "<", "=", "and", "at", "otherwise"]), inner
        )
        | st.builds("(if {} then {} else {})".format, inner, inner, inner)
        | st.builds(
            "{}({}{})".format,
            st.sampled_from(sorted(FUNCTIONS)),
            st.lists(inner, min_size=1, max_size=2).map(", ".join),
            st.sampled_from(CLAUSES),
        )
    ),
    max_leaves=4,
)
BOOK = """
entities: {site: {}}
inputs: {m: {per: [site, hour], columns: {x: {unit: MW}, f: {type: flag}, t: {type: time}}}}
rules:
  r:
    per: %s
    source: S
    formula: '%s'
examples: [{name: E, at: 2024-01-01, given: {x: 1 MW, f: true, t: 2024-01-02}, expect: {r: missing}}]
"""
LAYOUT = (
    "columns:\n  area: {value: A}\n  interval_start: {from: d, time_from: t}\n"
    "  mw: [{from: v, unit: kWh, negate: false}]\n"
    "keep: {k: [y]}\nlatest: n\nparts: k\nstamps: ending\ninterval: hour\ntime_zone: UTC\nencoding: utf-8\n"
)
DATA = "d,t,v,k,n\n2024-11-03,01:00,1.5,y,1\n2024-11-03,02:00,2,y,1\n"


def damaged(text):
    def apply(edits):
        result = text
        for at, length, piece in edits:
            result = result[:at] + piece + result[at + length :]
        return result

    pieces = st.sampled_from([*WORDS, *"[]{}:\"'\n#&!|>\0é;", "", "- ", "  "])
    return st.lists(st.tuples(st.integers(0, len(text)), st.integers(0, 8), pieces), min_size=1, max_size=3).map(apply)


def only_our_errors(action):
    try:
        action()
    except SettlebookError as error:
        assert error.diagnostics
        assert all(problem.message and str(problem) for problem in error.diagnostics)


@settings(max_examples=400)
@given(
    formulas | st.lists(st.sampled_from(WORDS), max_size=8).map(" ".join),
    st.sampled_from(["[site, hour]", "[day]", "[]"]),
)
def test_formulas(formula, per):
    only_our_errors(lambda: failures(book_of(BOOK % (per, formula))))


@settings(max_examples=150)
@given(damaged((ROOT / "tests/evaluate/features/tables_and_curves.yaml").read_text()))
def test_rule_files(text):
    only_our_errors(lambda: failures(book_of(text)))


@settings(max_examples=300)
@given(st.tuples(damaged(LAYOUT), st.just(DATA)) | st.tuples(st.just(LAYOUT), damaged(DATA)))
def test_layouts_and_data(texts):
    with tempfile.TemporaryDirectory() as folder:
        for name, text in zip(("a.layout.yaml", "a.csv"), texts, strict=True):
            Path(folder, name).write_text(text, "utf-8")
        only_our_errors(lambda: read("area_load", Path(folder, "a.csv"), "pjm/btmg"))
