"""A checked rulebook: everything that evaluation needs, with nothing left to look up or to doubt."""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Iterable
from dataclasses import dataclass, field
from datetime import date
from itertools import pairwise
from typing import Any, NamedTuple, TypeVar

from settlebook.compile.plan.declared import (
    Chart,
    Check,
    Citation,
    Definition,
    Entity,
    Example,
    Input,
    Output,
    SourceDocument,
)
from settlebook.compile.plan.node import Node, Reference
from settlebook.language.document import Text
from settlebook.values.clock import Clock, Grain
from settlebook.values.errors import Diagnostic
from settlebook.values.units import Measure

_Found = TypeVar("_Found")


class LinkPath(NamedTuple):
    """The way from a cell to its member of some entity: one of the cell's own entities, and the links from there."""

    axis: str
    links: tuple[str, ...] = ()


@dataclass
class Plan:
    """A checked rulebook.

    `links` and `roles` give, for an entity and another, the columns that lead from the first to the second.
    `paths` has, for the entities of any cell that is evaluated, the way to each entity that it reaches.
    `named_members` are those that formulas write out. `repeated` has the keys of nodes that are worth sharing.
    `surprises` are the warnings that a run repeats.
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
    paths: dict[frozenset[str], dict[str, LinkPath]] = field(default_factory=dict)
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
    surprises: list[Diagnostic] = field(default_factory=list)
    correction: str = ""
    corrections: dict[str, list[str]] = field(default_factory=dict)
    own_corrections: dict[str, list[str]] = field(default_factory=dict)
    not_encoded: frozenset[str] = frozenset()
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

    def spell_out(self, dims: Collection[str]) -> None:
        """Find the ways from some entities to all others, so that evaluation need only look them up."""
        if (axes := frozenset(dims)) not in self.paths:
            routes = filter(None, (self.route(axes, entity) for entity in self.entities))
            self.paths[axes] = {
                route[-1]: LinkPath(route[0], tuple(self.links[entity][other] for entity, other in pairwise(route)))
                for route in routes
            }

    def paths_from(self, dims: Collection[str]) -> dict[str, LinkPath]:
        return self.paths[frozenset(dims)]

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

    def long_grains(self, name: str) -> set[Grain]:
        """The months and years that a definition works in. With none, it is the same however those are cut."""

        def search() -> set[Grain]:
            nodes = self.all_nodes([self.reference(name)])
            shapes = [shape for node in nodes for shape in (node.shape, *node.other_shapes)]
            return {shape.grain for shape in shapes if shape.grain and shape.grain.months}

        return self.remembered(("long grains", name), search)

    def reference(self, name: str) -> Reference:
        return self.definitions[name].reference

    def check_nodes(self, name: str) -> list[Node]:
        return [self.reference(name), *(part for part in self.checks[name].message if isinstance(part, Node))]

    def change_dates(self, definitions: Iterable[Definition]) -> list[date]:
        edges = {day for item in definitions for version in item.versions for day in (version.start, version.end)}
        return sorted(day for day in edges if day)
