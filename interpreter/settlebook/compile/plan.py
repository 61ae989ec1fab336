"""A checked rulebook: everything that evaluation needs, with nothing left to look up or to doubt."""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Iterable
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, NamedTuple, TypeVar

from settlebook.compile.node import Constant, Node, Reference, Shape, Type
from settlebook.language.document import Text
from settlebook.values.clock import Clock, Grain
from settlebook.values.errors import Diagnostic
from settlebook.values.records import cached, record
from settlebook.values.units import Measure

_Found = TypeVar("_Found")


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


class Cycle(NamedTuple):
    """Some rules that use each other's previous values, and the `openings` of those that carry one.

    It `crosses` members if one member's value can depend on another's.
    """

    names: frozenset[str]
    openings: dict[str, Node]
    crosses: bool


@record
class Definition:
    """A named value. `kind` is column, parameter, list, holidays, rule or check.

    A rule that uses its own past has a `cycle` if it has an opening, and otherwise is `recursive`.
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
    cycle: Cycle | None = None
    base_as: str = ""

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
    """An input table. Its fields are the keys of the same names in a rule file; see docs/language.md."""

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


@dataclass
class Plan:
    """A checked rulebook.

    `links` and `roles` give, for an entity and another, the columns that lead from the first to the second.
    `named_members` are those that formulas write out. `repeated` has the keys of nodes that are worth sharing.
    `kept_files` are its own and those of the rulebooks that it `extends`. `base_files` are all that its base takes in.
    """

    name: str
    title: str
    about: str
    source: str
    status: str
    clock: Clock
    start: date
    place: Text
    grains: dict[str, Grain]
    units: dict[str, Measure] = field(default_factory=dict)
    entities: dict[str, Entity] = field(default_factory=dict)
    inputs: dict[str, Input] = field(default_factory=dict)
    links: dict[str, dict[str, str]] = field(default_factory=dict)
    roles: dict[str, dict[str, list[str]]] = field(default_factory=dict)
    named_members: dict[str, set[str]] = field(default_factory=dict)
    definitions: dict[str, Definition] = field(default_factory=dict)
    checks: dict[str, Check] = field(default_factory=dict)
    outputs: dict[str, Output] = field(default_factory=dict)
    charts: dict[str, Chart] = field(default_factory=dict)
    examples: list[Example] = field(default_factory=list)
    files: tuple[str, ...] = ()
    own_files: tuple[str, ...] = ()
    extends: str = ""
    kept_files: tuple[str, ...] = ()
    base_files: tuple[str, ...] = ()
    documents: dict[str, SourceDocument] = field(default_factory=dict)
    citations: list[Citation] = field(default_factory=list)
    repeated: frozenset[str] = frozenset()
    warnings: list[Diagnostic] = field(default_factory=list)
    correction: str = ""
    as_of: date | None = None
    # What has been worked out about its nodes. A changed copy of the plan starts without it.
    memo: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)

    def remembered(self, key: Hashable, compute: Callable[[], _Found]) -> _Found:
        if key not in self.memo:
            self.memo[key] = compute()
        return self.memo[key]

    def route(self, dims: Collection[str], target: str) -> tuple[str, ...] | None:
        """The shortest chain of links from one of some entities to another, both ends included."""
        # A combination that was found links only to what its source has, so the source's own links are tried first.
        for through_found in (False, True):
            routes: list[tuple[str, ...]] = [(dim,) for dim in sorted(dims)]
            for route in routes:
                if route[-1] == target:
                    return route
                if through_found or len(route) == 1 or self.entities[route[-1]].found_in != route[-2]:
                    routes += [(*route, step) for step in self.links.get(route[-1], {}) if step not in route]
        return None

    @property
    def finders(self) -> list[Reference]:
        """The links that find the members of combinations. Formulas follow them without naming them."""
        return [self.reference(entity.finder) for entity in self.entities.values() if entity.finder]

    def has_few_members(self, name: str) -> bool:
        """Whether the rules declare or number an entity's members, so that they do not grow with the data."""
        return self.entities[name].members is not None or any(table.numbered == name for table in self.inputs.values())

    def comes_and_goes(self, name: str) -> bool:
        """Whether an entity can have other members at one time than at another."""
        entity = self.entities[self.entities[name].same_as or name]
        dated = entity.table and self.inputs[entity.table].dated
        return bool(entity.since or entity.finder or dated or any(map(self.comes_and_goes, entity.parts)))

    def changing_dims(self, place: Collection[str], used: Collection[str], links_only: bool = False) -> list[str]:
        """The entities of a place whose members, or whose links to some `used` entities, can change with time."""
        routes = [self.route([dim], other) or () for dim in place for other in used]
        moving = {route[0] for route in routes if any(map(self.comes_and_goes, route[:-1]))}
        return [dim for dim in place if dim in moving or (self.comes_and_goes(dim) and not links_only)]

    def reached(self, nodes: Iterable[Node]) -> dict[str, Definition]:
        """The definitions that some nodes use, directly or through others."""
        found: dict[str, Definition] = {}
        pending = list(nodes)
        while pending:
            for name in pending.pop().names():
                if name not in found and name in self.definitions:
                    found[name] = self.definitions[name]
                    pending += [version.body for version in found[name].versions]
        return found

    def all_nodes(self, nodes: Iterable[Node]) -> list[Node]:
        """Every node in some formulas, and in the definitions that they use."""
        nodes = list(nodes)
        nodes += [version.body for definition in self.reached(nodes).values() for version in definition.versions]
        return [part for node in nodes for part in node.walk()]

    def reference(self, name: str) -> Reference:
        return self.definitions[name].reference

    def check_nodes(self, name: str) -> list[Node]:
        return [self.reference(name), *(part for part in self.checks[name].message if isinstance(part, Node))]

    def change_dates(self, definitions: Iterable[Definition]) -> list[date]:
        edges = {day for item in definitions for version in item.versions for day in (version.start, version.end)}
        return sorted(day for day in edges if day)
