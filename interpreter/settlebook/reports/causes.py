"""Says which causes a difference in money comes from, and what is left unexplained."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

from settlebook.reports import text
from settlebook.review.causes.attribution import Attribution, ByLine, Cause, total
from settlebook.review.causes.swaps import Difference, Figure
from settlebook.values.errors import counted, listing

COLUMNS = ("name", "amount", "kind", "count", "of", "first_day", "last_day", "alone", "order_matters", "estimated")
_SHOWN = 3
# What the two sets of figures are called.
OF_BILL, OF_RUNS, IN_DISPUTE = ("ours", "theirs"), ("first", "second"), ("ours", "yours")
_NAMED = 8
_NOT_USED = "the statement does not use it. To price it, give the figures that it rests on"


def where(cause: Cause) -> str:
    """How much of a cause differs, and when, as in " in 3 intervals on 2025-11-26"."""
    count, noun, first, last = cause.extent
    if not noun or noun == "table":
        return ""
    when = f" from {first} to {last}" if first != last else f" {'on' if len(first) == 10 else 'in'} {first}"
    if count == 1 and noun in ("day", "month", "year"):
        return when
    return f" in {counted(count, noun)}{when if first else ''}"


def _amount(cause: Cause) -> str:
    return ("about " if cause.estimated else "") + text.cell(cause.amount)


def headline(cause: Cause, currency: str) -> str:
    return f"{_amount(cause)} {currency}: {cause.name}{where(cause)}"


def answer(found: Attribution, currency: str) -> str:
    """The whole answer in a sentence or two."""
    largest, others = found.largest(_NAMED)
    parts = [
        f"{_amount(cause)} {'from' if at else 'come from'} {cause.name}{where(cause)}"
        for at, cause in enumerate(largest)
    ]
    if others:
        amount = total(cause.amount for cause in others)
        parts.append(f"{text.cell(amount)} from {counted(len(others), 'smaller cause')}")
    left = f"{'and ' if parts else ''}{text.cell(found.unexplained)} are unexplained"
    sentence = f"Of {text.cell(found.difference)} {currency}, {', '.join([*parts, left])}."
    gross = total(map(abs, found.remainders.values()))
    if gross != abs(found.unexplained):
        sentence += f" That is net: without their signs, {text.cell(gross)} are unexplained."
    return sentence


def figure_text(value: Figure, unit: str) -> str:
    if value is None:
        return "blank"
    if not isinstance(value, Decimal):
        return text.cell(value)
    return f"{value.normalize():,f}{'' if unit == '%' else ' '}{unit}".rstrip()


def _difference_text(difference: Difference, sides: tuple[str, str]) -> str:
    place = ", ".join(filter(None, (difference.key, difference.time)))
    if difference.ours is None and difference.theirs is None:
        return place
    figures = [
        f"{side} {figure_text(value, difference.unit)}" + (f" ({Path(source).name})" if source else "")
        for side, value, source in zip(
            sides, (difference.ours, difference.theirs), (difference.our_source, difference.their_source), strict=True
        )
    ]
    return f"{place}: {', '.join(figures)}".removeprefix(": ")


def _lines_text(lines: ByLine, found: Attribution) -> str:
    """The largest of some amounts by line. An account that they all share is said once."""
    accounts, months = (
        {key.account for key in lines},
        {getattr(key, "month", "") for key in (*lines, *found.differences)},
    )

    def named(key: Any) -> str:
        item = getattr(key, "charge", "") or (
            f"line item {key.line_item}" if key.line_item else "lines without an item"
        )
        return item + f" of {key.account}" * (len(accounts) > 1) + (f" in {key.month}" if len(months) > 1 else "")

    largest = sorted(lines.items(), key=lambda pair: -abs(pair[1]))
    amounts = listing((f"{text.cell(amount)} on {named(key)}" for key, amount in largest), _SHOWN + 1)
    return amounts + (f", for {min(accounts)}" if len(accounts) == 1 else "")


def examples(cause: Cause, sides: tuple[str, str]) -> Iterator[str]:
    yield from (_difference_text(difference, sides) for difference in cause.first_differences[:_SHOWN])
    if (more := cause.extent.count_of - _SHOWN) > 0:
        yield f"and {more:,} more"


def first_example(cause: Cause, sides: tuple[str, str]) -> str:
    """The first place where a cause differs, in brackets."""
    example = next(examples(cause, sides), "")
    return example and f" [{'first, ' * (cause.extent.count_of > 1)}{example}]"


def _item(cause: Cause, found: Attribution, currency: str, sides: tuple[str, str]) -> list[str]:
    lines = [headline(cause, currency), *examples(cause, sides)]
    lines += [f"It moves {_lines_text(cause.lines, found)}."] if cause.lines else []
    for noun in dict.fromkeys(swap.extent.noun for swap in cause.swaps if swap.spread):
        remedy = " If its rows are for shorter intervals, set `interval` in a layout." * (noun in ("hour", "interval"))
        lines.append(f"Their figure is for a whole {noun}, so its difference is spread evenly over that.{remedy}")
    return lines


def remarks(found: Attribution, sides: tuple[str, str]) -> Iterator[str]:
    """Sentences on the order, on what moves no money, and on what could not be tried."""
    if len(found.causes) > 1:
        yield "The causes were swapped in one at a time, in the order shown." + (
            ""
            if any(cause.order_matters or cause.alone is None for cause in found.causes)
            else " None depends on another."
        )
    for cause in found.causes:
        if cause.order_matters and cause.alone not in (None, cause.amount):
            yield f"The order matters: as the only change, {cause.name} would move {text.cell(cause.alone)}."
        elif cause.order_matters:
            yield f"The order matters: what {cause.name} moves depends on the other causes."
        elif cause.alone is None and len(found.causes) > 1:
            yield f"The order may matter: {cause.name} cannot be settled as the only change."
    for cause, reason in found.unsettled:
        yield f"{cause.name} differs{where(cause)}, but cannot be priced: with it, {reason}."
    for cause in found.idle[:_NAMED]:
        outcome = "moves no amount that is compared" if cause.reaches else _NOT_USED
        yield f"{cause.name} differs{where(cause)}{first_example(cause, sides)}, but {outcome}."
    if found.idle[_NAMED:]:
        yield f"Nor is any amount moved by {listing(cause.name for cause in found.idle[_NAMED:])}."
    yield from found.notes


def write_attribution(found: Attribution, currency: str, sides: tuple[str, str], page: text.Page) -> None:
    """`sides` are what to call the two sets of figures."""
    page.heading("Money by cause")
    page.items([_item(cause, found, currency, sides) for cause in found.causes])
    left = [f"Unexplained: {_lines_text(found.remainders, found)}."] if found.remainders else []
    for sentence in (*left, *remarks(found, sides)):
        page.line(sentence)
    page.paragraph(answer(found, currency))


def cause_row(cause: Cause) -> Sequence[object]:
    """A cause's cells, in the order of `COLUMNS`."""
    extent = [each or None for each in cause.extent]
    order_matters = cause.order_matters or (None if cause.alone is None else False)
    return cause.name, cause.amount, cause.kind, *extent, cause.alone, order_matters, cause.estimated


def attribution_data(found: Attribution, sides: tuple[str, str]) -> dict[str, object]:
    """What --json adds."""

    def by_line(lines: ByLine) -> list[dict[str, object]]:
        return [key._asdict() | {"amount": amount} for key, amount in lines.items()]

    def described(cause: Cause) -> dict[str, object]:
        differences = [difference._asdict() for difference in cause.first_differences]
        return dict(zip(COLUMNS, cause_row(cause), strict=True)) | {
            "lines": by_line(cause.lines),
            "differences": differences,
        }

    return {
        "by_cause": list(map(described, found.causes)),
        "unexplained": found.unexplained,
        "unexplained_lines": by_line(found.remainders),
        "without_effect": list(map(described, found.idle)),
        "not_priced": [described(cause) | {"amount": None, "reason": reason} for cause, reason in found.unsettled],
        "cause_notes": list(remarks(found, sides)),
    }
