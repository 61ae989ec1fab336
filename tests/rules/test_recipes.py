"""Every recipe in the manual gives the values that it shows."""

import re

import pytest

from support import ROOT, book_of, failures

RECIPES = dict(section.split("\n", 1) for section in (ROOT / "docs/recipes.md").read_text("utf-8").split("\n## ")[1:])


@pytest.mark.parametrize("title", RECIPES)
def test_a_recipe_works(title):
    [text] = re.findall(r"```yaml\n(.*?)```", RECIPES[title], re.DOTALL)
    book = book_of(text)
    assert book.plan.examples
    assert failures(book) == []
