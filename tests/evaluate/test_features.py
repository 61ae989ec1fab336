"""Each file in features/ shows some of the language, with values worked by hand."""

import re
from pathlib import Path

import pytest

from support import ROOT, book_of, failures


@pytest.mark.parametrize(
    "path", sorted(Path(__file__).with_name("features").glob("*.yaml")), ids=lambda path: path.stem
)
def test_a_feature_gives_the_values_worked_by_hand(path):
    book = book_of(path.read_text("utf-8"))
    assert book.plan.examples
    assert failures(book) == []


def test_the_reference_opens_with_a_rulebook_that_works():
    text = re.search(r"```yaml\n(.*?)```", (ROOT / "docs/language.md").read_text("utf-8"), re.DOTALL)[1]
    assert failures(book_of(text, head="")) == []
    assert "163.21 GBP" in failures(book_of(text.replace("163.20", "163.21"), head=""))[0]
