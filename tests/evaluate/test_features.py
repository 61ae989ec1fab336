"""Each file in features/ shows some of the language, with values worked by hand."""

import re
from pathlib import Path

import pytest

from settlebook import RuleError
from support import book_of, failures


@pytest.mark.parametrize(
    "path", sorted(Path(__file__).with_name("features").glob("*.yaml")), ids=lambda path: path.stem
)
def test_a_feature_gives_the_values_worked_by_hand(path):
    book = book_of(path.read_text("utf-8"))
    assert book.plan.examples
    assert failures(book) == []


def test_a_total_is_not_paid_to_both_the_seller_and_the_buyer_of_a_share():
    text = (Path(__file__).parent / "features/members_and_units.yaml").read_text("utf-8")
    (failure,) = failures(book_of(text.replace("{paid: 515 USD}", "{paid_monthly: 645 USD}")))
    assert "the account of one plant changes inside one month, and `monthly` is a total for all of it" in failure


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("24: 100", "23..24: 100", "`23` is given twice"),
        ("[8..11, 17]", "[8..25]", "there is no clock_hour `25`"),
        ("members: 1..24", "members: 24..1", "not a list of members"),
        ("sold * rate}", "sold * rate at zone 'PS'}", "write `PSEG`"),
        ("[PS, PSE&G]}", "[PS], PECO: [PS]}", "`PS` would name two members"),
        ("pcs: {about", "kWh: {about", "`kWh` is already a unit"),
        ("[plant, day], source", "[plant, hour], source", "cannot be repeated in each hour"),
        ("same_as: zone", "same_as: neighbour", "no members of its own"),
    ],
)
def test_members_and_units_that_cannot_be_right_are_refused(old, new, said):
    text = (Path(__file__).parent / "features/members_and_units.yaml").read_text("utf-8")
    with pytest.raises(RuleError, match=re.escape(said)):
        book_of(text.replace(old, new))
