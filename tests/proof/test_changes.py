"""Editions that can settle differently never mean the same, and those that cannot often do."""

import pytest

from settlebook.proof.changes import changes
from support import book_of

BOOK = """
entities:
  site: {}
  node: {}
  zone: {}
  tier: {members: [low, high]}
inputs:
  sites: {per: [site], lists: site, columns: {node: {}}}
  nodes: {per: [node], lists: node, columns: {zone: {}}}
  meters: {per: [site, hour], columns: {mw: {unit: MW}}}
  prices: {per: [zone, hour], columns: {price: {unit: USD/MWh}}}
parameters:
  cap: {value: 1 MW, source: S}
  share: {per: [tier], others: 1, source: S}
rules:
  total: {per: [site, year], source: S, formula: FORMULA}
outputs:
  out: {per: [site, year], columns: {site: site, total: total}}
"""


def felt(formula, old, new):
    text = BOOK.replace("FORMULA", f"'{formula}'")
    assert old in text
    return any(change.felt for change in changes(book_of(text).plan, book_of(text.replace(old, new)).plan))


@pytest.mark.parametrize(
    ("formula", "old", "new"),
    [
        ("max(sum(mw per day))", "per day", "per month"),
        ("max(sum(mw per site, day))", "per site, day", "per node, day"),
        ("sum(cap over day)", "over day", "over hour"),
        ("sum(share over tier)", "[low, high]", "[low, middle, high]"),
        ('sum(rank(share over tier) where tier = "low")', "[low, high]", "[high, low]"),
        ("max(price)", "{node: {}}", "{node: {}, zone: {}}"),
        ("max(price)", "{zone: {}}}", "{zone: {default: '\"Z\"'}}}"),
        ("max(mw)", "[site, hour],", "[site, hour], other_rows: ignore,"),
    ],
)
def test_another_shape_link_or_membership_is_a_change(formula, old, new):
    assert felt(formula, old, new)


def test_ignoring_the_rows_of_a_linked_entity_only_silences_a_warning():
    assert not felt("max(price)", "[zone, hour],", "[zone, hour], other_rows: ignore,")


def test_a_member_that_starts_later_changes_no_earlier_day():
    text = BOOK.replace("FORMULA", "'sum(by_tier)'").replace(
        "rules:\n", "rules:\n  by_tier: {per: [site, tier, year], source: S, formula: share * max(mw)}\n"
    )
    later = text.replace("[low, high]", "{low: Low, high: High, top: {from: 2031-01-01}}")
    assert {str(change.start) for change in changes(book_of(text).plan, book_of(later).plan)} == {"2031-01-01"}
    listed = later.replace("others: 1,", "others: 1, values: {top: 2},")
    assert {str(change.start) for change in changes(book_of(text).plan, book_of(listed).plan)} == {"2031-01-01"}
