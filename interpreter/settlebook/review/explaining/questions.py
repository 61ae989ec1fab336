"""Answers a question about one value of a run: a name, some keys and a time."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from datetime import date
from fractions import Fraction
from typing import NamedTuple, cast

import numpy as np

from settlebook.compile.plan.declared import Definition, Field, Output
from settlebook.compile.plan.needs import needs_of
from settlebook.compile.plan.node import Constant, Node
from settlebook.compile.plan.plan import Plan
from settlebook.evaluate.evaluator import Evaluator
from settlebook.evaluate.results.measures import declared_measure, measure_of
from settlebook.evaluate.results.wording import show
from settlebook.readers.cells.arrow_buffers import from_numpy
from settlebook.review.explaining.agreement import Cells, StoredColumn
from settlebook.review.explaining.finder import TIME_KEYS, Finder, instant_of
from settlebook.review.explaining.outline import Outline, Outliner
from settlebook.review.explaining.steps import Explainer, Step
from settlebook.review.explaining.term_table import TermCells, TermList
from settlebook.review.replay import Replay
from settlebook.review.statement import charge_title, charge_titles
from settlebook.store.encoding import ArrowTable, Row
from settlebook.values.errors import Diagnostic, OutputError, UsageError, counted, listing, suggest
from settlebook.values.exact import decimal_text


@dataclass(frozen=True)
class Explanation:
    """A value with the steps that led to it. `compared` names the run's columns that it was checked against.

    `step` is for programs, so a value without a unit of its own is in the base unit there. `told` is for people.
    """

    step: Step
    told: Step | Outline
    compared: list[str]
    disagreements: list[Diagnostic]


def explain(
    replay: Replay,
    name: str,
    keys: Mapping[str, str],
    at: str | None = None,
    terms: int = 3,
    depth: int = 30,
    whole: bool = True,
) -> Explanation:
    """Explain one value of a rule, a parameter, an input column, or an output's `COLUMN` or `TABLE.COLUMN`."""
    plan = replay.book.plan
    output, column = _output_column(plan, name, keys, list(replay.result))
    nodes: list[Node]
    if output and column:
        output = _with_fitting_rows(output, keys)
        nodes, stored = [], [StoredColumn.of(output, column, keys)]
    else:
        nodes, stored = [plan.reference(name)], StoredColumn.writing(replay, plan.definitions[name])
        at = at or next((text for key, text in keys.items() if key in TIME_KEYS), None)
    nodes += [node for each in stored for node in each.output.nodes]
    needs = needs_of(plan, nodes, [rows.shape for each in stored for rows in each.output.rows])
    instant = None if at is None else instant_of(plan, at)
    if instant is not None and not replay.job.period.start <= instant < replay.job.period.end:
        needs.beyond.update(needs.columns)
    with replay.opened(needs) as part:
        finder = Finder(Evaluator(part.setting), keys, instant)
        part.load(finder.wanted(output))
        finder.evaluator = evaluator = Evaluator(part.setting)
        if output and column:
            question = _of_column(replay, finder, output, stored[0])
        else:
            question = _of_name(replay, finder, plan.definitions[name], stored)
        step = question.describe(Explainer(evaluator, terms, depth, declared_measure))
        if whole:
            told: Step | Outline = question.describe(Explainer(evaluator, terms, depth, measure_of))
        else:
            outliner = Outliner(evaluator)
            told = outliner.outline(question.describe(outliner), question.title, question.about)
        return Explanation(step, told, question.compared, question.disagreements)


def _with_fitting_rows(output: Output, keys: Mapping[str, str]) -> Output:
    """An output without the kinds of row whose labels are not those asked for, so that their data is not read."""

    def fits(node: Node | None, text: str) -> bool:
        is_label = isinstance(node, Constant) and node.type.kind == "text"
        return not is_label or text in (label := str(cast(Constant, node).value), *label.split(", "))

    kinds = tuple(rows for rows in output.rows if all(fits(rows.values.get(key), text) for key, text in keys.items()))
    return replace(output, rows=kinds or output.rows)


class _Question(NamedTuple):
    """The cells that were asked for. `describe` takes them apart, and the rest is as in an outline."""

    describe: Callable[[Explainer], Step]
    title: str
    about: str
    compared: list[str]
    disagreements: list[Diagnostic]


def _of_name(replay: Replay, finder: Finder, definition: Definition, stored: list[StoredColumn]) -> _Question:
    evaluator, cell = finder.evaluator, finder.one(definition.name, definition.shape)

    def describe(explainer: Explainer) -> Step:
        step = explainer.named(definition, cell, explainer.depth)
        if not evaluator.setting.existing(cell).all():
            step.note = "; ".join(filter(None, ["not a member then, so no sum takes this", step.note]))
        return step

    found = _Question(describe, "", definition.about, [], [])
    for each in stored:
        if cells := list(each.cells_of(evaluator, definition, cell)):
            keys = each.keys_of(evaluator, cells, each.output.keys)
            found.compared.append(each.name)
            found.disagreements.extend(each.disagreements(replay, evaluator, keys))
    return found


def _of_column(replay: Replay, finder: Finder, output: Output, stored: StoredColumn) -> _Question:
    evaluator, column, cells = finder.evaluator, stored.field, finder.cells(output)
    if not cells:
        # The run may hold a line that the rules do not give.
        typed = stored.keys_typed(evaluator.clock, finder.keys, finder.instant)
        if typed is not None and (problems := stored.disagreements(replay, evaluator, typed)):
            raise OutputError(problems)
        raise UsageError.of(
            f"{output.name} has no such row", f"compare the keys and the time with the run's {output.name} table"
        )
    names, count = [*finder.keys], sum(int(mask.sum()) for _, _, mask in cells)
    if count > 1 and not column.total:
        if len(cells) == 1:
            raise finder.vague(stored.name, cells[0].frame, count)
        raise UsageError.of(f"`{stored.name}` has {count:,} cells here", f"add keys from: {listing(output.keys)}")
    if finder.instant is not None or not finder.keys.keys() <= output.fields.keys():
        names = [name for name in output.fields if name in (*output.keys, *names)]
    problems = stored.disagreements(replay, evaluator, stored.keys_of(evaluator, cells, names))
    lines = []
    if column.total and not problems and finder.instant is None and finder.keys.keys() <= output.fields.keys():
        lines = _written_lines(replay.result.arrow(output.name), finder.keys, column)
    total = sum((Fraction(line[column.name]) for line in lines), Fraction())

    def describe(explainer: Explainer) -> Step:
        step = _of_cells(explainer, stored, cells, finder.keys)
        if len(lines) > 1:
            # Each line is rounded alone, so they may not add up to their rounded total.
            written = f"{decimal_text(total, column.decimals)} {column.measure.text}".strip()
            step.rounded = f"written as {len(lines)} lines, each rounded, that add up to {written}"
        return step

    amount = f"{decimal_text(total, column.decimals, grouped=True)} {column.measure.text}"
    title = f"{_title(evaluator.plan, output, lines)}: {amount}".strip() if lines else ""
    abouts = {rows.about for rows, _, _ in cells}
    about = next(iter(abouts)) if len(abouts) == 1 else ""
    return _Question(describe, title, about or column.about or output.about, [stored.name], problems)


def _written_lines(table: ArrowTable, keys: Mapping[str, str], column: Field) -> list[Row]:
    """The run's lines that have some keys, and a value in a column."""
    found = np.ones(len(table), bool)
    for key, text in keys.items():
        found &= np.array([str(cell or "") == text for cell in table[key].to_pylist()], bool)
    return [line for line in table.filter(from_numpy(found)).to_pylist() if line[column.name] is not None]


def _title(plan: Plan, output: Output, lines: list[Row]) -> str:
    """What some lines have in common: their charge, and the other words among their first keys."""
    shared = {key: lines[0][key] for key in output.keys[:3] if len({line[key] for line in lines}) == 1}
    charge = [charge_title(charge_titles(plan), shared.pop("charge"))] if shared.get("charge") else []
    return ", ".join([*charge, *(str(cell) for cell in shared.values() if isinstance(cell, str | date))]) or "Total"


def _output_column(
    plan: Plan, name: str, keys: Mapping[str, str], written: list[str]
) -> tuple[Output | None, Field | None]:
    outputs = [output for output in plan.outputs.values() if output.name in written]
    columns = {
        f"{output.name}.{column}": (output, field) for output in outputs for column, field in output.fields.items()
    }
    bare = [pair for pair in columns.values() if pair[1].name == name]
    fitting = [
        pair for pair in bare if keys.keys() <= {*pair[0].fields, *(d for r in pair[0].rows for d in r.shape.dims)}
    ]
    if name in plan.definitions and (keys.keys() <= {*plan.entities, *TIME_KEYS} or not fitting):
        return None, None
    if name in columns:
        return columns[name]
    if found := fitting or bare:
        if len({tuple(rows.values[name].key for rows in output.rows) for output, _ in found}) == 1:
            return found[0]
        raise UsageError.of(
            f"several tables have a column `{name}`", f"write {' or '.join(f'{o.name}.{name}' for o, _ in found)}"
        )
    if name in written:
        numbers = [field for field in plan.outputs[name].fields.values() if field.type.kind == "number"]
        if (
            len(money := [field for field in numbers if field.measure.unit.is_money]) == 1
            or "amount" in plan.outputs[name].fields
        ):
            return plan.outputs[name], plan.outputs[name].fields.get("amount") or money[0]
        raise UsageError.of(
            f"`{name}` is a table", f"name a column, such as {listing(f'{name}.{f.name}' for f in numbers)}"
        )
    known = {*plan.definitions, *columns, *(field.name for _, field in columns.values())}
    raise UsageError.of(
        f"the run has nothing called `{name}`", suggest(name, known, "name a rule, or an output's column")
    )


def _of_cells(explainer: Explainer, stored: StoredColumn, found: list[Cells], keys: Mapping[str, str]) -> Step:
    """The step for the cells that go into a column: one, or several that add up."""
    output, column, brief = stored.output, stored.field, isinstance(explainer, Outliner)
    kinds = [
        TermCells(rows.values[column.name], frame, mask, {key: rows.values[key] for key in output.keys})
        for rows, frame, mask in found
    ]
    terms = TermList(explainer.evaluator, kinds)
    largest = terms.largest(explainer.terms) if len(terms) > 1 else [0]
    steps = explainer.of_terms([terms.term(at) for at in largest], explainer.depth)
    for step, rows in zip(steps, (found[terms.kind_of(at)].rows for at in largest), strict=True):
        step.source, step.note = rows.source, step.note if brief else rows.about
    step, total = steps[0], terms.total() if len(terms) > 1 else terms.values.item((0,))
    if len(terms) > 1:
        shown = show(total, column.type, column.measure, explainer.plan.clock)
        step = Step("", shown, ", ".join(f"{key} {text}" for key, text in keys.items()), steps=steps)
        step.note = f"sum of {counted(len(terms), 'term')}"
        if isinstance(explainer, Outliner) and total.value is not None:
            step.source = steps[0].source if len({rows.source for rows, _, _ in found}) == 1 else ""
            explainer.add_terms(step, terms, column.measure)
        elif len(steps) < len(terms):
            step.note += f"; the largest {len(steps)} shown"
        step.note += f"; {unknown:,} without a value" if (unknown := int((~terms.known).sum())) else ""
    step.name = stored.name
    if column.type.kind == "number" and total.value is not None:
        exact = Fraction(total.value) / column.measure.size
        if Fraction(rounded := decimal_text(exact, column.decimals)) != exact:
            step.rounded = f"rounds to {rounded} {column.measure.text}".strip()
    return step
