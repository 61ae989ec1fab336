"""A bill, once it is read."""

from __future__ import annotations

from dataclasses import field
from decimal import Decimal
from fractions import Fraction

from settlebook.readers.layouts.layout import Layout
from settlebook.values.errors import Span
from settlebook.values.exact import decimal_text
from settlebook.values.records import record

BILL = "bill"


@record
class BillLine:
    """One row. `amount` is positive when the account pays. An adjustment's `month` is the one that it adjusts."""

    account: str
    month: str
    line_item: str
    amount: Fraction
    place: Span
    title: str = ""
    adjusts: bool = False


@record
class Bill:
    """One file's lines.

    A bill in sections is for one `month` and one account, which goes by any of `account_names`. Its `remarks` say
    what became of the rows that are not lines. Its `layout` may say more about its line items, and
    `sidecar` is the user's own layout file for it, if there is one.
    """

    name: str
    lines: list[BillLine]
    account_names: tuple[str, ...] = ()
    month: str = ""
    remarks: tuple[str, ...] = ()
    layout: Layout = field(default_factory=Layout)
    sidecar: str = ""


def money(amount: Fraction) -> Decimal:
    """An amount as an exact decimal, with at least two places."""
    return Decimal(decimal_text(amount, 2 if (amount * 100).denominator == 1 else None))
