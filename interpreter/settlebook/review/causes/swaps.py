"""One thing that the other side has differently, in a form that can take the place of ours."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import field
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from settlebook.compile.formulas.inputs import column_of
from settlebook.compile.plan.declared import Definition, Input
from settlebook.compile.plan.node import Type
from settlebook.compile.plan.plan import Plan
from settlebook.evaluate.cells.overlay import Overlay
from settlebook.evaluate.cells.values import Item
from settlebook.evaluate.results.wording import show
from settlebook.readers.formats.places.sources import Source
from settlebook.readers.layouts.layout import Layout
from settlebook.store.encoding import Row
from settlebook.values.clock import Clock
from settlebook.values.exact import decimal_text
from settlebook.values.records import unique_record
from settlebook.values.units import Measure

# A value as a page or a sheet shows it. None is no value.
Figure = Decimal | bool | str | None
_MOST_DECIMALS = 12


def figure(item: Item, type: Type, measure: Measure, clock: Clock) -> Figure:
    if item.value is None or isinstance(item.value, bool):
        return item.value
    if type.kind != "number":
        return bool(item.value) if type.kind == "flag" else show(item, type, measure, clock)
    return Decimal(decimal_text(Fraction(item.value) / measure.size, _MOST_DECIMALS).rstrip("0").rstrip("."))


class Difference(NamedTuple):
    """One place where the sides differ. `key` names its members, and each `source` is a file and line."""

    key: str
    time: str
    ours: Figure
    theirs: Figure
    unit: str
    our_source: str = ""
    their_source: str = ""


class Extent(NamedTuple):
    """How many intervals or rows differ, as `noun` says, and the first and last day of them."""

    count_of: int = 0
    noun: str = ""
    first_day: str = ""
    last_day: str = ""


class RowEdits(NamedTuple):
    """Changes to a table's `rows`, by position: some cells, a row where ours is None, or None to remove the row.

    `dates` are the columns that say from when, and until when, a row holds.
    """

    table: str
    dates: Sequence[str]
    rows: Sequence[Row | None]
    changes: dict[int, Row | None]


@unique_record
class Swap:
    """A cause. `name` is TABLE.COLUMN, a parameter or a rule, and `kind` says which.

    It lays an `overlay` over a name's values, makes `edits` to a small table, takes whole `sources` and the `layouts`
    that read them, or changes the `rules`. It is `spread` if the other side gave a total or a mean for longer
    intervals than ours. `nudged` are the same swap at the ends of what its printed figures may stand for.
    """

    name: str
    kind: str
    extent: Extent = Extent()
    differences: Callable[[], Iterator[Difference]] = lambda: iter(())
    overlay: Overlay | None = None
    edits: RowEdits | None = None
    sources: Mapping[str, list[Source]] = field(default_factory=dict)
    layouts: tuple[Layout, ...] | None = None
    rules: Callable[[Plan], Plan] | None = None
    spread: bool = False
    nudged: tuple[Swap, ...] = ()

    @property
    def tables(self) -> set[str]:
        """The tables that must be read again for it."""
        return {*self.sources, *([self.edits.table] if self.edits else [])}


def with_rules(plan: Plan, swaps: Sequence[Swap]) -> Plan:
    for change in filter(None, (swap.rules for swap in swaps)):
        plan = change(plan)
    return plan


def whole_table(spec: Input, sources: list[Source], words: str) -> Swap:
    """A table that only one side has. It is known by its first number, and `words` say which side that is."""
    numbers = [name for name, column in spec.columns.items() if column.type.kind == "number"]
    difference = Difference(f"{spec.name} {words}", "", None, None, "", "", sources[0].name if sources else "")
    name = f"{spec.name}.{[*numbers, *spec.headers][0]}"
    return Swap(name, "input", Extent(1, "table"), [difference].__iter__, sources={spec.name: sources})


def name_of(definition: Definition) -> str:
    column = column_of(definition)
    return f"{column.table}.{column.column}" if column else definition.name


def kind_of(definition: Definition) -> str:
    return {"column": "input", "rule": "rule"}.get(definition.kind, "parameter")


def in_working_order(plan: Plan, names: Sequence[str]) -> list[str]:
    """Inputs as the rulebook declares them, then parameters, then each rule after those that it uses."""
    columns = [column.alias for table in plan.inputs.values() for column in table.columns.values()]

    def rank(name: str) -> tuple[bool, int, int, str]:
        position = columns.index(name) if name in columns else len(columns)
        return plan.definitions[name].kind == "rule", position, len(plan.reached([plan.reference(name)])), name

    return sorted(names, key=rank)
