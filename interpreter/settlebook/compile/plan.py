"""A checked rulebook: everything that evaluation needs, with nothing left to look up or to doubt."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from settlebook.language.document import Text
from settlebook.language.syntax import Site
from settlebook.values.clock import Clock, Grain
from settlebook.values.errors import Diagnostic
from settlebook.values.units import PLAIN, Measure, Unit


@dataclass(frozen=True)
class Type:
    """`kind` is number, flag, text, date, time, month, blank, or error for a formula already reported.

    A number without a unit is the literal 0, which fits every unit. Text may name an entity's members.
    A time is `mixed` if it may have been a date or a month.
    """

    kind: str
    unit: Unit | None = None
    entity: str | None = None
    choices: frozenset[str] | None = None
    mixed: bool = False

    def __str__(self) -> str:
        if self.kind == "number":
            return str(self.unit or "") or "a plain number"
        words = {"flag": "true or false", "text": "text", "blank": "blank"}
        return f"a member of {self.entity}" if self.entity else words.get(self.kind, f"a {self.kind}")


NUMBER, FLAG, TEXT = Type("number", PLAIN), Type("flag"), Type("text")
DATE, TIME, BLANK, ERROR = Type("date"), Type("time"), Type("blank"), Type("error")
MOMENTS = ("date", "time", "month")


@dataclass(frozen=True)
class Shape:
    """The entities that a value differs by, and its time grain. Without a grain it changes only by version."""

    dims: tuple[str, ...] = ()
    grain: Grain | None = None

    def __str__(self) -> str:
        return f"[{', '.join([*self.dims, *([self.grain.name] if self.grain else [])])}]"


@dataclass(frozen=True, eq=False)
class Node:
    """One checked operation. `site` is None for one that no author wrote."""

    op: str
    type: Type
    shape: Shape = Shape()
    args: tuple[Node, ...] = ()
    detail: Any = None
    site: Site | None = None
    key: str = field(init=False)

    def __post_init__(self) -> None:
        # Nodes with one key compute the same thing, so evaluation can share them.
        object.__setattr__(self, "key", self.fingerprint([arg.key for arg in self.args]))

    def fingerprint(self, args: list[str]) -> str:
        text = f"{self.op}|{self.type.kind}|{self.type.unit}|{self.shape}|{self.detail!r}|{args}"
        return hashlib.blake2b(text.encode(errors="replace"), digest_size=12).hexdigest()

    @property
    def cases(self) -> list[tuple[Node, Node]]:
        """The tests and results of an `if` or a table. An `else` stands as its own test."""
        return list(zip(self.args[::2], (*self.args[1::2], self.args[-1]), strict=False))

    @property
    def in_cell(self) -> bool:
        """Whether this test stands in a table's cell. Its subject is then written apart from it, in the heading."""
        subject = self.args[0].site if self.args else None
        return bool(self.site and subject and self.site.formula is not subject.formula)

    def walk(self) -> Iterator[Node]:
        """This node and everything under it, once each, without following names."""
        seen, pending = set(), [self]
        while pending:
            node = pending.pop()
            if id(node) not in seen:
                seen.add(id(node))
                yield node
                pending += reversed(node.args)


# The link or role columns that lead from one entity to another, by their names in formulas.
Way = tuple[str, ...]


@dataclass(frozen=True)
class Gathered:
    """An entity that an aggregate gathers, and each entity that groups its members, with the way to it."""

    entity: str
    groups: tuple[tuple[str, Way], ...] = ()


@dataclass(frozen=True)
class Reduction:
    """How an aggregate gathers its terms. The node's args are (body, where, *window bounds, *n).

    `inner` is the shape of the terms, and `shape` that of their groups. `said` is whether it has `over` or `per`.
    """

    function: str
    inner: Shape
    shape: Shape
    over: tuple[Gathered, ...]
    over_time: bool
    window: str = ""
    said: bool = field(default=True, repr=False, compare=False)

    @property
    def columns(self) -> list[str]:
        """The links and roles that group the terms."""
        return [name for gathered in self.over for _, way in gathered.groups for name in way]


@dataclass(frozen=True)
class Ordering:
    """The axis that a rank, running total or allocation goes along: an entity, or time within a grain."""

    entity: str | None
    group: str | None
    within: Grain | None


@dataclass(frozen=True)
class Version:
    """What a name means from local midnight of `start` to that of `end`. None is no limit."""

    start: date | None
    end: date | None
    body: Node
    place: Text
    written: str = ""
    source: str = ""
    reading: str = ""
    correction: str = ""
    table: tuple[tuple[str, ...], ...] = ()

    def holds_on(self, day: date) -> bool:
        return (self.start or date.min) <= day < (self.end or date.max)


@dataclass(frozen=True)
class Definition:
    """A named value. `kind` is column, parameter, list, holidays, rule or check."""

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

    def on(self, day: date) -> Version | None:
        return next((version for version in self.versions if version.holds_on(day)), None)


@dataclass(frozen=True)
class Entity:
    """`members` is set when the rules declare them, and `table` when an input lists them."""

    name: str
    about: str = ""
    members: tuple[str, ...] | None = None
    titles: dict[str, str] = field(default_factory=dict)
    since: dict[str, date] = field(default_factory=dict)
    table: str | None = None


@dataclass(frozen=True)
class Column:
    """A value column of an input table. `alias` is its name in formulas."""

    name: str
    alias: str
    type: Type
    measure: Measure
    decimals: int
    optional: bool
    default: Node | None
    empty_is_error: bool
    if_absent: str
    about: str


@dataclass(frozen=True)
class Input:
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

    @property
    def keys(self) -> tuple[str, ...]:
        """The entity columns that a file holds."""
        return tuple(dim for dim in self.shape.dims if dim != self.numbered)

    @property
    def time_column(self) -> str | None:
        return self.dated or (self.shape.grain.key_column if self.shape.grain else None)

    @property
    def headers(self) -> tuple[str, ...]:
        return (*self.keys, *([self.time_column] if self.time_column else []), *self.columns)


@dataclass(frozen=True)
class Check:
    """The finding that a check's definition yields where it is false."""

    name: str
    severity: str
    title: str
    message: tuple[str | Node, ...]
    help: str
    rows_of: str | None


@dataclass(frozen=True)
class Field:
    """A column of an output table."""

    name: str
    type: Type
    measure: Measure
    decimals: int
    optional: bool = False
    total: bool = False
    about: str = ""


@dataclass(frozen=True)
class Rows:
    """One kind of row in an output: a row for each cell of `shape` where `where` holds."""

    shape: Shape
    where: Node | None
    values: dict[str, Node]
    about: str = ""
    source: str = ""


@dataclass(frozen=True)
class Output:
    name: str
    place: Text
    fields: dict[str, Field]
    keys: tuple[str, ...]
    rows: tuple[Rows, ...]
    about: str = ""
    needs: tuple[str, ...] = ()
    version_at: str = ""

    @property
    def nodes(self) -> list[Node]:
        return [node for rows in self.rows for node in (rows.where, *rows.values.values()) if node]


@dataclass(frozen=True)
class Chart:
    """A chart's data is an output with the columns `panel`, `x` and one for each series."""

    title: str
    kind: str
    output: Output
    series: dict[str, str]
    panels: str
    band: tuple[str, ...]
    markers: tuple[str, ...]


@dataclass(frozen=True)
class Expectation:
    place: Text
    actual: Node
    expected: tuple[Node | None, ...]


@dataclass(frozen=True)
class Example:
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


@dataclass
class Plan:
    name: str
    title: str
    about: str
    source: str
    status: str
    clock: Clock
    start: date
    place: Text
    grains: dict[str, Grain]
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
    repeated: frozenset[str] = frozenset()
    warnings: list[Diagnostic] = field(default_factory=list)
    correction: str = ""
    as_of: date | None = None

    def route(self, dims: Iterable[str], target: str) -> tuple[str, ...] | None:
        """The shortest chain of links from one of some entities to another, both ends included."""
        routes: list[tuple[str, ...]] = [(dim,) for dim in sorted(dims)]
        for route in routes:
            if route[-1] == target:
                return route
            routes += [(*route, step) for step in self.links.get(route[-1], {}) if step not in route]
        return None

    def reached(self, nodes: Iterable[Node]) -> dict[str, Definition]:
        """The definitions that some nodes use, directly or through others."""
        found: dict[str, Definition] = {}
        pending = list(nodes)
        while pending:
            for node in pending.pop().walk():
                if node.op == "name" and node.detail not in found:
                    found[node.detail] = self.definitions[node.detail]
                    pending += [version.body for version in found[node.detail].versions]
        return found

    def reference(self, name: str) -> Node:
        definition = self.definitions[name]
        return Node("name", definition.type, definition.shape, detail=name)

    def check_nodes(self, name: str) -> list[Node]:
        return [self.reference(name), *(part for part in self.checks[name].message if isinstance(part, Node))]

    def change_dates(self, definitions: Iterable[Definition]) -> list[date]:
        edges = {day for item in definitions for version in item.versions for day in (version.start, version.end)}
        return sorted(day for day in edges if day)
