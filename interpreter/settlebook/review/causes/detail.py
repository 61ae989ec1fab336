"""Swaps the operator's own figures into a run, earliest in the working first.

Each is compared with our value after the earlier swaps, so only the first place where the two part is a cause.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple

from settlebook.compile.formulas.inputs import column_of
from settlebook.compile.plan.declared import Input
from settlebook.compile.plan.needs import Needs, needs_of
from settlebook.readers.formats.places.sources import Source, discover, sources_of
from settlebook.review.causes.chain import Chain
from settlebook.review.causes.detail_files import DetailFile, ReadTable, known_names
from settlebook.review.causes.figures import Figures, compare
from settlebook.review.causes.rows import PLACE, RowComparison, goes_by_row, rows_in
from settlebook.review.causes.swaps import Swap, in_working_order, name_of
from settlebook.review.causes.trials import Trials
from settlebook.review.replay import Replay
from settlebook.store.encoding import Row
from settlebook.store.run_tables import PathLike
from settlebook.values.clock import PERIOD
from settlebook.values.errors import DataError, Span, suggest
from settlebook.values.findings import Case, Findings, Topic


class Traced(NamedTuple):
    """A run's swaps. By name, `compared` counts the figures, and `near` those equal only as they are printed.

    `doubted` are the tables in which a row that the file lacks may be one that the operator does not have.
    """

    chain: Chain
    compared: Counter[str]
    near: Counter[str]
    doubted: list[str]


def detail_of(replays: Sequence[Replay], folder: PathLike, findings: Findings, stack: ExitStack) -> list[Detail]:
    """Find what a folder has for each run. Raises DataError if a file cannot be read, or none is of any use."""
    found = [discover(folder, known_names(replay.book.plan), "detail") for replay in replays]
    for path, nearest in found[0][1].items():
        if all(path in strays for _, strays in found):
            help = f"did you mean to call it {nearest}?" if nearest else "name it after an input, a rule or a parameter"
            findings.say(Topic("warning", "unused_detail", "a file of detail is not used", help), Case(path))
    if not any(paths for paths, _ in found):
        help = "name each file after the input table, rule or parameter that it gives, as in " + _example(replays[0])
        raise DataError.of("the detail folder has no file that can be compared", help, Span(str(folder)))
    details = []
    for replay, (paths, _) in zip(replays, found, strict=True):
        book = replay.book
        files = [DetailFile.open(book.plan, book.layouts, name, sources_of(name, own)) for name, own in paths.items()]
        details.append(Detail(replay, files, findings, stack))
    return details


def _example(replay: Replay) -> str:
    return f"{next(iter(replay.manifest['inputs']), 'TABLE')}.csv"


@dataclass
class Detail:
    """The operator's figures for one run."""

    replay: Replay
    files: list[DetailFile]
    findings: Findings
    stack: ExitStack
    _tables: dict[str, ReadTable] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.plan = plan = self.replay.book.plan
        self.by_row = [file for file in self.files if self._goes_by_row(file.spec.name)]
        self.by_cell = [file for file in self.files if not any(file is other for other in self.by_row)]
        named = [each.reference for file in self.by_cell for each in file.definitions.values()]
        self.trials = Trials(self.replay, needs_of(plan, named), self.stack)

    @property
    def settled_on(self) -> set[str]:
        """The names of the inputs and parameters. A rule's figure is only printed, but these may have been used so."""
        return {name_of(each) for each in self.plan.definitions.values() if each.kind != "rule"}

    def _goes_by_row(self, name: str) -> bool:
        return name in self.plan.inputs and goes_by_row(self.plan, self.plan.inputs[name])

    def traced(self, exact: Collection[str] = ()) -> Traced:
        """The figures of the names in `exact` are taken as they are printed, and a table's rows as all there are."""
        found = Traced(Chain(self.trials), Counter(), Counter(), [])
        columns: dict[str, list[tuple[DetailFile, str]]] = {}
        for file in self.by_cell:
            for column, definition in file.definitions.items():
                columns.setdefault(definition.name, []).append((file, column))
        tables = list(self.plan.inputs)
        for file in sorted(self.by_row, key=lambda file: tables.index(file.spec.name)):
            found.chain.add(self._row_swaps(file, exact, found))
        found.chain.take_together()
        for name in in_working_order(self.plan, list(columns)):
            if self.plan.definitions[name].kind == "rule":
                found.chain.take_together()
            # Of two files for one name, the finer says more, and then accounts for the other.
            for file, column in sorted(columns[name], key=lambda pair: self._seconds(pair[0], found.chain)):
                self._swap_figures(file, column, exact, found)
        found.chain.take_together()
        return found

    def _row_swaps(self, file: DetailFile, exact: Collection[str], found: Traced) -> list[Swap]:
        name, replay = file.spec.name, self.replay
        if name not in replay.sources and name not in self.trials.tables:
            found.compared[name] += 0
            return []
        reading = file.reading(Needs(), None, self.findings, self.stack)
        theirs = [row for row in rows_in(replay.book, reading, name) if self._is_ours(file.spec, row, found.chain)]
        assert reading.printing
        steps = {column: step for column, step in reading.printing.steps().items() if f"{name}.{column}" not in exact}
        comparison = RowComparison(self.plan.inputs[name], self.plan.clock, replay.job.period, False, steps)
        comparison.lists_all = name in exact
        swaps = comparison.swaps(self.trials.rows_of(name), theirs)
        found.compared[name] += comparison.compared
        found.doubted.extend([name] if comparison.may_list_all else [])
        found.near.update({f"{name}.{column}": count for column, count in comparison.near.items()})
        return swaps

    def _is_ours(self, spec: Input, row: Row, chain: Chain) -> bool:
        """Whether a row is for members that the run has, or for one that its table may list."""
        listed = self.plan.entities[spec.lists].parts or [spec.lists] if spec.lists else []
        for key in (key for key in spec.as_in_file.keys if key not in listed and row[key] is not None):
            if row[key] not in (members := chain.setting().data.members[key]).index:
                title = f"{spec.name}: a row is passed over because no such {key} is settled"
                self.findings.say(
                    Topic("warning", "other_member", title),
                    Case(row[PLACE], text=f"`{row[key]}`; {suggest(row[key], members.labels)}"),
                )
                return False
        return True

    def _read(self, file: DetailFile, chain: Chain) -> ReadTable:
        ours, read = chain.setting(), self._tables.get(file.spec.name)
        if not read or read.setting.data.members != ours.data.members:
            read = self._tables[file.spec.name] = file.read(self.trials.needs, ours, self.findings, self.stack)
        return read

    def _seconds(self, file: DetailFile, chain: Chain) -> int:
        grain = self._read(file, chain).table.spec.shape.grain
        return (grain or PERIOD).typical_seconds

    def _swap_figures(self, file: DetailFile, column: str, exact: Collection[str], found: Traced) -> None:
        chain, definition = found.chain, file.definitions[column]
        name, read = name_of(definition), self._read(file, chain)
        step = Fraction() if name in exact else read.steps.get(column, Fraction())
        doubts = chain.doubts(definition.name) if definition.kind == "rule" else None
        outcome = compare(Figures(definition, read.setting, read.table, column, step), chain.setting(), doubts)
        found.compared[file.spec.name] += outcome.compared
        if outcome.near:
            found.near[name] += outcome.near
        chain.fill(outcome.filling)
        if swap := outcome.swap:
            if (source := column_of(definition)) and source.table not in self.replay.sources:
                # Formulas may ask whether the table is given at all.
                header = ",".join(self.plan.inputs[source.table].headers)
                swap = replace(swap, sources={source.table: [Source(f"<{source.table}>", content=header.encode())]})
            chain.add([swap])
