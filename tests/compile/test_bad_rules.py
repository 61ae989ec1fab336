"""Each file in bad_rules/ is a rulebook with a mistake. The .txt beside it is the whole expected message."""

from pathlib import Path

import pytest

from settlebook import RuleError
from support import HEAD, book_of

FOLDER = Path(__file__).parent / "bad_rules"
TABLES = """\
entities: {meter: {}}
inputs: {readings: {per: [meter, 5min], columns: {mw: {unit: MW}, mode: {choices: [charge, discharge]}}}}
"""


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.yaml")), ids=lambda path: path.stem)
def test_bad_rules_have_their_messages(path):
    with pytest.raises(RuleError) as caught:
        book_of(path.read_text("utf-8"), HEAD + TABLES)
    assert str(caught.value) + "\n" == path.with_suffix(".txt").read_text("utf-8")


def test_a_newer_format_asks_for_an_upgrade():
    with pytest.raises(RuleError, match=r"format 2, and this Settlebook reads format 1(.|\n)*upgrade"):
        book_of("", HEAD.replace("format: 1", "format: 2"))


def test_scalars_stay_text():
    book = book_of("entities: {node: {members: [0510, 14:05, NO, 0.10]}}")
    assert book.plan.entities["node"].members == ("0510", "14:05", "NO", "0.10")
