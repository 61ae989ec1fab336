"""An explanation in words: the whole working as an indented tree, or an outline of it."""

from __future__ import annotations

import re
import shlex
import textwrap
from collections.abc import Callable, Iterator
from decimal import Decimal
from fractions import Fraction

from settlebook.evaluate.results.wording import show
from settlebook.reports import text
from settlebook.review.explaining.outline import Outline, Table
from settlebook.review.explaining.steps import Step
from settlebook.values.errors import printable
from settlebook.values.exact import decimal_text

_WIDTH = 120


def explanation_lines(
    step: Step, command: Callable[[list[str]], str], above: str | None = None, indent: str = ""
) -> Iterator[str]:
    """Word a step and those below it. A step names its cell only where that differs from the step `above`.

    `command` words how to explain a value that lies too deep to show.
    """
    cell = (
        f" for {step.cell}"
        if step.cell and not (above and (above == step.cell or above.startswith(f"{step.cell} at ")))
        else ""
    )
    origin = "; ".join(filter(None, (step.version and f"version {step.version}", step.source, step.place)))
    brief = "; ".join(filter(None, (origin if not step.source else "", step.note)))
    yield printable(f"{indent}{step.name} = {step.value}{cell}" + (f"  ({brief})" if brief and not step.source else ""))
    details = [
        step.rounded,
        step.source and step.note,
        step.formula not in ("", step.value) and f"= {step.formula}",
        step.filled.strip('"') not in ("", step.value, step.formula) and f"= {step.filled}",
        *(branch if branch.startswith("where ") else f"branch: {branch}" for branch in step.branches),
        step.source and origin,
        step.reading and f"reading: {textwrap.shorten(step.reading, 300)}",
        step.deeper and f"deeper: {command(shlex.split(step.deeper))}",
    ]
    yield from (printable(f"{indent}  | {line}") for line in details if line)
    for below in step.steps:
        yield from explanation_lines(below, command, step.cell or above, f"{indent}  ")


def outline_lines(outline: Outline, command: Callable[[list[str]], str]) -> Iterator[str]:
    """Word an outline. Its first line is that of the whole working."""
    top = outline.top
    cell, written = (
        f" for {top.cell}" if top.cell else "",
        top.rounded or "; ".join(filter(None, ("" if top.source else top.place, top.note))),
    )
    yield printable(f"{top.name} = {top.value}{cell}" + (f"  ({written})" if written else ""))
    source = "; ".join(filter(None, (top.version and f"version {top.version}", top.source)))
    details = [
        outline.title,
        outline.about,
        top.source and f"Source: {source}",
        _formula(top) and f"= {_formula(top)}",
        top.filled.strip('"') not in ("", top.value, top.formula) and f"= {top.filled}",
    ]
    yield from (_cut(f"  {line}") for line in details if line)
    yield from [""] if top.steps else []
    yield from _below(outline, top, {*outline.implied, *_words(top.cell)}, "  ")
    yield ""
    yield from [printable(f"More: {command(shlex.split(outline.more))}")] if outline.more else []


def _cut(line: str, width: int = _WIDTH) -> str:
    line = printable(line)
    return line if len(line) <= width else f"{line[: width - 3]}..."


def _formula(step: Step) -> str:
    if step.filled and step.deeper and not step.steps and step.value in ("true", "false"):
        # There was no room for the figures that it compares.
        return step.filled
    if step.branches:
        return f"{step.formula}, as {' and '.join(step.branches)}"
    return "" if step.formula == step.value else step.formula


def _where_from(step: Step) -> str:
    """A figure's source is what a reader checks. That of a formula is left to the whole working."""
    if step.formula or step.steps:
        return step.note
    return "; ".join(filter(None, (step.version, step.source or step.place, step.note)))


def _below(outline: Outline, step: Step, said: set[str], indent: str) -> Iterator[str]:
    """`said` are the members and times that need not be said again."""
    table = outline.tables.get(id(step))
    yield from _table_lines(table, indent) if table else ()
    # What needs no more lines comes first, so that it stays near the formula that uses it.
    for each in sorted(step.steps, key=lambda each: bool(each.steps)):
        words = _words(each.cell)
        members = [word for word in words if word not in said and not word[:1].isdigit()]
        cell = f" for {', '.join(members)}" * bool(members)
        cell += "".join(f" at {word}" for word in words if word not in said and word[:1].isdigit())
        formula = f": {_formula(each)}" if _formula(each) else ""
        origin = "" if id(each) in outline.tables else _where_from(each)
        head, tail = (
            printable(f"{indent}{each.name} = {each.value}{cell}"),
            printable(f"  ({origin})" if origin else ""),
        )
        yield head + _cut(formula, max(_WIDTH - len(head + tail), _WIDTH // 2)) + tail
        yield from _below(outline, each, _now_said(said, words), f"{indent}  ")


def _now_said(said: set[str], words: list[str]) -> set[str]:
    """A new time or member takes the place of the one above it."""

    def subject(word: str) -> str:
        return f"time {len(word)}" if word[:1].isdigit() else word.partition(" ")[0]

    subjects = set(map(subject, words))
    return {word for word in said if subject(word) not in subjects} | set(words)


def _words(cell: str) -> list[str]:
    """The members and the time that a cell is for."""
    return [words for words in re.split(r", | at (?=\d{4})|^at (?=\d{4})", cell) if words]


def _table_lines(table: Table, indent: str) -> list[str]:
    terms, measure = table.terms, table.measure
    rows = [*terms.rows, *filter(None, [terms.others])]

    def number(value: Fraction | None) -> Decimal | None:
        decimals = 2 if measure.unit.is_money and measure.size == 1 else 6
        return None if value is None else Decimal(decimal_text(value / measure.size, decimals))

    columns: dict[str, list[object]] = {terms.header: [row.label for row in rows]}
    if any(row.terms > 1 for row in rows):
        columns[f"{terms.noun}s"] = [Decimal(row.terms) for row in rows]
    for at, (part, unit) in enumerate(zip(terms.parts, table.measures, strict=True)):
        items = [row.parts[at] for row in rows]
        if any(items) and part.site:
            columns[part.site.text] = [
                _short(show(item, part.type, unit, table.clock)) if item else "" for item in items
            ]
    if any(row.terms > 1 and row.each for row in rows):
        columns["each"] = [number(row.each) for row in rows]
    columns[measure.text or "total"] = ["no value" if row.amount is None else number(row.amount) for row in rows]
    return text.table(list(columns), list(zip(*columns.values(), strict=True)), indent=indent)


def _short(shown: str) -> str:
    """A number that does not end is cut at six decimals."""
    return re.sub(r"(\.\d{6})\d+\.\.\.", r"\1...", shown)
