"""Says which causes a difference in money comes from, and what is left unexplained."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from decimal import Decimal
from pathlib import Path

from settlebook.reports import text
from settlebook.review.causes.attribution import Attribution, ByLine, Cause, total
from settlebook.review.causes.swaps import Difference, Figure
from settlebook.values.errors import counted, listing

COLUMNS = ("name", "amount", "kind", "count", "of", "first_day", "last_day", "alone", "order_matters", "estimated")
_SHOWN = 3
_NAMED = 8


def where(cause: Cause) -> str:
    """How much of a cause differs, and when, as in " in 3 intervals on 2025-11-26"."""
    count, noun, first, last = cause.extent
    if not noun or noun == "table":
        return ""
    when = f" from {first} to {last}" if first != last else f" {'on' if len(first) == 10 else 'in'} {first}"
    return f" in {counted(count, noun)}{when if first else ''}"


def _amount(cause: Cause) -> str:
    return ("about " if cause.estimated else "") + text.cell(cause.amount)


def headline(cause: Cause, currency: str) -> str:
    return f"{_amount(cause)} {currency}: {cause.name}{where(cause)}"


def answer(found: Attribution, currency: str) -> str:
    """The whole answer in a sentence or two."""
    largest = sorted(found.causes, key=lambda cause: -abs(cause.amount))[:_NAMED]
    parts = [
        f"{_amount(cause)} {'from' if at else 'come from'} {cause.name}{where(cause)}"
        for at, cause in enumerate(cause for cause in found.causes if any(cause is each for each in largest))
    ]
    if others := [cause.amount for cause in found.causes if not any(cause is each for each in largest)]:
        parts.append(f"{text.cell(total(others))} from {counted(len(others), 'smaller cause')}")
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


def _lines_text(lines: ByLine) -> str:
    """The largest of some amounts by line. What all the lines share, such as the account, is said only if it varies."""
    varying = [at for at in range(len(next(iter(lines))) - 1) if len({key[at] for key in lines}) > 1]
    largest = sorted(lines.items(), key=lambda pair: -abs(pair[1]))
    named = (
        f"{text.cell(amount)} on {' '.join([*(key[at] for at in varying), key[-1] or 'unnumbered lines'])}"
        for key, amount in largest
    )
    return listing(named, _SHOWN + 2)


def examples(cause: Cause, sides: tuple[str, str]) -> Iterator[str]:
    yield from (_difference_text(difference, sides) for difference in cause.first_differences[:_SHOWN])
    if (more := cause.extent.count_of - _SHOWN) > 0:
        yield f"and {more:,} more"


def _item(cause: Cause, currency: str, sides: tuple[str, str]) -> list[str]:
    lines = [headline(cause, currency), *examples(cause, sides)]
    lines += [f"It moves {_lines_text(cause.lines)}."] if cause.lines else []
    if any(swap.spread for swap in cause.swaps):
        lines.append(
            f"Their figure is for the whole {cause.extent.noun}, so its difference is spread evenly over that."
        )
    return lines


def remarks(found: Attribution) -> Iterator[str]:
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
    for cause, reason in found.unsettled:
        yield f"{cause.name} differs{where(cause)}, but cannot be priced: with it, {reason}."
    if idle := [f"{cause.name}{where(cause)}" for cause in found.idle if cause.reaches]:
        yield f"These differ too, but move no amount that is compared: {listing(idle)}."
    if beside := [f"{cause.name}{where(cause)}" for cause in found.idle if not cause.reaches]:
        yield f"These differ too, but the statement does not use them, so they cannot be priced: {listing(beside)}."
    yield from found.notes


def write_attribution(found: Attribution, currency: str, sides: tuple[str, str], page: text.Page) -> None:
    """`sides` are what to call the two sets of figures."""
    page.heading("Money by cause")
    page.items([_item(cause, currency, sides) for cause in found.causes])
    left = [f"Unexplained: {_lines_text(found.remainders)}."] if found.remainders else []
    for sentence in (*left, *remarks(found)):
        page.line(sentence)
    page.paragraph(answer(found, currency))


def cause_row(cause: Cause) -> Sequence[object]:
    """A cause's cells, in the order of `COLUMNS`."""
    extent = [each or None for each in cause.extent]
    return cause.name, cause.amount, cause.kind, *extent, cause.alone, cause.order_matters, cause.estimated


def attribution_data(found: Attribution) -> dict[str, object]:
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
        "cause_notes": list(remarks(found)),
    }
