"""Takes the lines of an output apart by day, and finds which kind of row each came from."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from fractions import Fraction
from typing import Any

import numpy as np

from settlebook.compile.formulas.intervals import calendar
from settlebook.compile.plan.declared import Field, Output, Rows
from settlebook.compile.plan.node import DATE
from settlebook.evaluate.cells.frame import Frame, cropped
from settlebook.evaluate.cells.values import Texts, Value
from settlebook.evaluate.evaluator import Evaluator
from settlebook.evaluate.results.rows import Sheet, evaluate_rows, finished
from settlebook.evaluate.setting import Setting
from settlebook.store.encoding import Row, to_arrow
from settlebook.values.clock import DAY
from settlebook.values.findings import Findings
from settlebook.values.period import Period
from settlebook.values.units import Measure

_DAY = "#day"
# A monthly formula is evaluated once for each day, so a long period would take minutes.
MOST_DAYS = 93
Key = tuple[Any, ...]


@dataclass
class Parts:
    """One line's kinds of row, exact total and value by day. `days` is empty unless they add up to the total."""

    kinds: list[Rows] = field(default_factory=list)
    whole: Fraction = Fraction()
    days: dict[date, Fraction] = field(default_factory=dict)


def line_key(output: Output, line: Row) -> Key:
    return tuple(line[name] for name, column in output.fields.items() if not column.total)


def by_day(setting: Setting, output: Output, column: str, key: str, labels: Collection[str]) -> dict[Key, Parts]:
    """Split `column` by day, for the lines whose `key` column holds one of `labels`."""
    found: dict[Key, Parts] = {}
    clock, (first, end) = setting.plan.clock, setting.period.days(setting.plan.clock)
    frames = [(rows, frame) for rows in output.rows if (frame := _narrowed(setting, output, rows, key, labels))]
    evaluator, coarse = Evaluator(setting), []
    for rows, frame in frames:
        daily = bool(rows.shape.grain and rows.shape.grain.fits_in(DAY))
        lines = list(_lines(evaluator, output, rows, frame, column, daily))
        coarse += [(rows, frame)] if not daily and any(value is not None for *_, value in lines) else []
        for line, day, value in lines:
            parts = found.setdefault(line, Parts())
            parts.kinds += [] if any(rows is known for known in parts.kinds) else [rows]
            parts.whole += value or 0
            if day and value is not None:
                parts.days[day] = parts.days.get(day, 0) + value
    for day in (first + timedelta(at) for at in range((end - first).days if (end - first).days <= MOST_DAYS else 0)):
        # A month that a period covers in part is cut to that part, so a period of one day gives that day's share.
        evaluator = Evaluator(one := Setting(setting.plan, Period.parse(str(day), clock), setting.data))
        for rows, frame in coarse:
            cut = replace(one.frame(rows.shape, output.version_at), members=frame.members)
            for line, _, value in _lines(evaluator, output, rows, cut, column, False):
                if line in found and value is not None:
                    found[line].days[day] = found[line].days.get(day, 0) + value
    return {
        line: parts if sum(parts.days.values()) == parts.whole else replace(parts, days={})
        for line, parts in found.items()
    }


def _narrowed(setting: Setting, output: Output, rows: Rows, key: str, labels: Collection[str]) -> Frame | None:
    frame = setting.frame(rows.shape, output.version_at)
    texts = Evaluator(setting).value(rows.values[key], frame).data
    if not isinstance(texts, Texts) or not frame.size:
        return None
    mask = np.array([label in labels for label in texts.labels])[texts.codes]
    return cropped(frame, mask)[0] if mask.any() else None


def _lines(
    evaluator: Evaluator, output: Output, rows: Rows, frame: Frame, column: str, daily: bool
) -> Iterator[tuple[Key, date | None, Fraction | None]]:
    fields = {name: own for name, own in output.fields.items() if name == column or not own.total}
    if daily:
        fields[_DAY] = Field(_DAY, DATE, Measure(), 0)
        rows = replace(rows, values={**rows.values, _DAY: calendar(DAY)})
    narrow = replace(output, fields=fields)
    sheet = evaluate_rows(evaluator, narrow, rows, frame, Findings())
    if isinstance(sheet, Sheet):
        sheet = finished(narrow, sheet)
        for at, line in enumerate(to_arrow(evaluator.clock, narrow, sheet).content.to_pylist()):
            value = (
                None
                if line[column] is None
                else Value(sheet.columns[column]).numbers.item(at) / fields[column].measure.size
            )
            yield line_key(output, line), line.get(_DAY), value
