"""What a checked rulebook declares: its definitions, entities, tables, outputs, examples and sources."""

from __future__ import annotations

from dataclasses import field, replace
from datetime import date
from typing import NamedTuple

from settlebook.compile.plan.node import Constant, Node, Reference, Shape, Type
from settlebook.language.document import Text
from settlebook.values.records import cached, record
from settlebook.values.units import Measure


@record
class Version:
    """What a name means from local midnight of `start` to that of `end`. None is no limit.

    It is `inherited` if the rulebook has it from one that it extends.
    """

    start: date | None
    end: date | None
    body: Node
    place: Text
    written: str = ""
    source: str = ""
    reading: str = ""
    correction: str = ""
    table: tuple[tuple[str, ...], ...] = ()
    inherited: bool = False
    replaces: str = ""

    def holds_on(self, day: date) -> bool:
        return (self.start or date.min) <= day < (self.end or date.max)


class Stepping(Node):
    """A rule with an opening, worked out one interval of its grain after the other.

    The rules in `circle` use each other's previous values, and so step together. Some have `openings`. The nodes whose
    keys are in `ahead` use none of them. The circle `crosses` members if one member's value can depend on another's.
    """

    rule: str
    circle: frozenset[str]
    openings: dict[str, Node]
    ahead: frozenset[str]
    crosses: bool
    has_own_shape = True


@record
class Definition:
    """A named value. `kind` is column, parameter, list, holidays, rule or check.

    A rule that uses its own past has a `stepping` if it has an opening, and otherwise is `recursive`.
    """

    name: str
    kind: str
    path: str
    place: Text
    type: Type
    shape: Shape
    versions: tuple[Version, ...]
    measure: Measure = Measure()
    about: str = ""
    version_at: str = ""
    untested: str = ""
    recursive: bool = False
    depth: int = 0
    stepping: Stepping | None = None
    if_cut: str = ""
    base_as: str = ""
    # Whether its author wrote its `measure`, which otherwise is the base unit.
    has_unit: bool = True

    @property
    def own_versions(self) -> list[Version]:
        """The versions that this rulebook's examples must prove. A base's examples prove the others."""
        return [version for version in self.versions if not version.inherited]

    @cached
    def reference(self) -> Reference:
        return Reference(type=self.type, shape=self.shape, name=self.name)

    def on(self, day: date) -> Version | None:
        return next((version for version in self.versions if version.holds_on(day)), None)


class LookBack(NamedTuple):
    """What an entity's members count back: days, months or years, as many as a `parameter` says or else all."""

    unit: str
    parameter: Text | None


@record
class Entity:
    """`members` is set when the rules declare them, and `table` when an input lists them.

    A combination has `parts`. Its members are listed, or are those `found_in` another entity. `finder` names the
    definition that finds them, or that fills in where the list has no row. `spellings` leads from each other spelling
    to its member.
    """

    name: str
    about: str = ""
    members: tuple[str, ...] | None = None
    titles: dict[str, str] = field(default_factory=dict)
    since: dict[str, date] = field(default_factory=dict)
    table: str | None = None
    parts: tuple[str, ...] = ()
    found_in: str | None = None
    looks_back: LookBack | None = None
    finder: str | None = None
    same_as: str | None = None
    spellings: dict[str, str] = field(default_factory=dict)

    @property
    def noun(self) -> str:
        """What a message about data calls a member. Files have a combination's parts, and never its name."""
        return " and ".join(self.parts) or self.name


@record
class Column:
    """A value column of an input table. `alias` is its name in formulas."""

    name: str
    alias: str
    type: Type
    measure: Measure
    decimals: int
    optional: bool
    default: Constant | None
    empty_is_error: bool
    if_absent: str
    about: str
    hierarchy: bool = False
    unknown_is_blank: bool = False
    if_empty: str = ""


@record
class Input:
    """An input table. Its fields are the keys of the same names in a rule file; see the manual's reference."""

    name: str
    shape: Shape
    columns: dict[str, Column]
    about: str = ""
    lists: str | None = None
    optional: bool = False
    if_absent: str = ""
    sparse: bool = False
    other_rows: str = ""
    hold: bool = False
    hold_if_stated: bool = False
    if_rolled_up: str = ""
    dated: str = ""
    empty_means_all: tuple[str, ...] = ()
    numbered: str | None = None
    numbered_by: tuple[str, ...] = ()
    until: str = ""
    overlaps_count: bool = False
    # The entities of the key columns in a file, if they differ from the shape's: a combination has those of its parts.
    file_dims: tuple[str, ...] = ()

    @property
    def as_in_file(self) -> Input:
        """The table as its files hold it."""
        return replace(self, shape=Shape(self.file_dims, self.shape.grain), file_dims=()) if self.file_dims else self

    @property
    def dating(self) -> tuple[str, str, bool]:
        """All that says when its rows hold."""
        return self.dated, self.until, self.overlaps_count

    @property
    def is_register(self) -> bool:
        """Whether its rows hold from one time until another, at any grain. Those two are then among its columns."""
        return bool(self.dated and not self.shape.grain)

    @property
    def keys(self) -> tuple[str, ...]:
        """The entities that tell its rows apart."""
        return tuple(dim for dim in self.shape.dims if dim != self.numbered)

    @property
    def stamp_columns(self) -> list[str]:
        """The columns that hold a time of day, and so are in some time zone. Its key comes first."""
        own = [self.time_column] if self.time_column and self.shape.grain and self.shape.grain.seconds else []
        others = (name for name, column in self.columns.items() if column.type.kind == "time")
        return [*own, *(name for name in others if name != self.time_column)]

    @property
    def time_column(self) -> str | None:
        return (self.dated or self.shape.grain.key_column) if self.shape.grain else None

    @property
    def headers(self) -> tuple[str, ...]:
        return (*self.as_in_file.keys, *([self.time_column] if self.time_column else []), *self.columns)


@record
class Check:
    """The finding that a check's definition yields where it is false."""

    name: str
    severity: str
    title: str
    message: tuple[str | Node, ...]
    help: str
    rows_of: str | None


@record
class Field:
    """A column of an output table."""

    name: str
    type: Type
    measure: Measure
    decimals: int
    optional: bool = False
    total: bool = False
    about: str = ""


@record
class Rows:
    """One kind of row in an output: a row for each cell of `shape` where `where` holds."""

    shape: Shape
    where: Node | None
    values: dict[str, Node]
    about: str = ""
    source: str = ""


@record
class Output:
    """An output table: its columns, the `keys` that it is sorted by, and its kinds of row."""

    name: str
    place: Text
    fields: dict[str, Field]
    keys: tuple[str, ...]
    rows: tuple[Rows, ...]
    about: str = ""
    needs: tuple[str, ...] = ()
    version_at: str = ""
    rows_of: str = ""
    all_members: bool = False

    @property
    def nodes(self) -> list[Node]:
        return [node for rows in self.rows for node in (rows.where, *rows.values.values()) if node]


@record
class Chart:
    """A chart's data is an output with the columns `panel`, `x` and one for each series."""

    title: str
    kind: str
    output: Output
    series: dict[str, str]
    panels: str
    band: tuple[str, ...]
    markers: tuple[str, ...]


@record
class Expectation:
    """What an example expects of a formula in consecutive intervals. None stands for `missing`."""

    place: Text
    actual: Node
    expected: tuple[Node | None, ...]


@record
class Example:
    """An example, or one of its cases. `written` has its keys as text, for the rules site."""

    name: str
    path: str
    place: Text
    at: int
    period: str
    members: dict[str, tuple[str, ...]]
    given: dict[str, Node]
    data: dict[str, Text]
    expect: tuple[Expectation, ...]
    outputs: dict[str, Text]
    written: dict[str, str]
    source: str = ""


class Section(NamedTuple):
    """A part of a source document. `left_out` says what no rule encodes, and why."""

    title: str
    left_out: str


@record
class SourceDocument:
    """A document that rules cite, declared in the file at `path`."""

    name: str
    path: str
    title: str
    date: str
    status: str
    url: str
    about: str
    sections: dict[str, Section]


class Citation(NamedTuple):
    """One mention of a document by a definition, or by a kind of row in the output `name`. `section` may be empty."""

    document: str
    section: str
    name: str
    row: str | None = None
