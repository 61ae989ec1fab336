"""What the compiler's passes share: the plan so far, the declarations, and the problems found."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from typing import Protocol

from settlebook.compile.plan.declared import Definition
from settlebook.compile.plan.node import Node, Shape
from settlebook.compile.plan.plan import Plan
from settlebook.language.document import Fields, Text
from settlebook.language.syntax import Site, Syntax
from settlebook.values.clock import Grain
from settlebook.values.errors import Diagnostic, RuleError, Span, suggest
from settlebook.values.records import record
from settlebook.values.units import Measure, parse_unit


class Written(Protocol):
    """Anything that knows its place in a rule file."""

    @property
    def span(self) -> Span: ...


def mistake(message: str, help: str, *places: Written | Node | Syntax) -> Exception:
    """An error at some places: YAML values, syntax or nodes."""
    sites = [place.site if isinstance(place, Node | Syntax) else place for place in places]
    return RuleError.of(message, help, *(site.span for site in sites if site is not None))


class AlreadyReported(Exception):
    """Part of this entry is wrong and has its own message, so more would only be noise."""


@record
class Entry:
    """One named declaration in a rule file, with the `additions` that extending rulebooks make to it."""

    section: str
    name: Text
    fields: Fields
    path: str
    additions: tuple[Entry, ...] = ()


@record
class Scope:
    """Where a formula stands.

    `place` is the shape of the rule, which an aggregate gathers to. `clock` is the grain that `duration` speaks of.
    `earlier` is set inside `previous`, and `probing` while a formula is checked only to learn its grain. `gathered`
    holds the entities that the calls around it go over, and `open_ended` says that the nearest names none.
    """

    owner: str
    place: Shape = Shape()
    clock: Grain | None = None
    earlier: bool = False
    probing: bool = False
    gathered: tuple[str, ...] = ()
    open_ended: bool = False


@dataclass
class Context:
    """The state of one compilation. `define` compiles an entry when its name is first used.

    `open` names are being compiled, and `reentered` ones were used meanwhile. `broken` ones have an error. `uses` has
    what each name needs for the same interval. `carried` has `previous` of each rule with an opening.
    `bare_calls` are the aggregates without `over` or `per`. `added_members` are, for a rulebook's file and an
    entity, the members which that rulebook adds to its base's. `first_day` is that of the earliest base.
    """

    plan: Plan
    problems: list[Diagnostic]
    define: Callable[[Context, str], Definition | None]
    entries: dict[str, Entry] = field(default_factory=dict)
    broken: set[str] = field(default_factory=set)
    open: list[str] = field(default_factory=list)
    reentered: dict[str, Syntax] = field(default_factory=dict)
    uses: dict[str, dict[str, Syntax]] = field(default_factory=dict)
    carried: dict[str, Node | None] = field(default_factory=dict)
    bare_calls: set[Site] = field(default_factory=set)
    first_day: date = date.min
    added_members: dict[tuple[str, str], set[str]] = field(default_factory=dict)

    @contextmanager
    def reporting(self, within: str) -> Iterator[None]:
        """Record an error raised inside, and carry on after the block."""
        try:
            yield
        except AlreadyReported:
            pass
        except RuleError as error:
            self.problems += [
                Diagnostic(d.message, d.spans, d.help, d.within or str(within), d.severity, d.details)
                for d in error.diagnostics
            ]

    def withdraw(self, owner: str, since: int) -> None:
        """Take back the problems found in one entry since there were `since` in all."""
        self.problems[since:] = [problem for problem in self.problems[since:] if problem.within != owner]

    def warn(self, owner: str, message: str, help: str, place: Node | Syntax, in_runs: bool = True) -> None:
        """Warn in `check`. Where the value may not be the one that was meant, each run that uses it warns too."""
        if place.site:
            warning = Diagnostic(message, (place.site.span,), help, str(owner), "warning")
            self.plan.warnings.append(warning)
            self.plan.surprises += [warning] if in_runs else []

    def shape(self, per: Sequence[Syntax] | Sequence[Text]) -> Shape:
        """The shape that a list of entity and grain names declares."""
        names = [item.word if isinstance(item, Syntax) else str(item) for item in per]
        places: list[Written | Syntax] = [*per]
        for name, place in zip(names, places, strict=True):
            if name in self.broken:
                raise AlreadyReported
            if name not in self.plan.entities and name not in self.plan.grains:
                known = [*self.plan.entities, *self.plan.grains]
                choices = f"declare it under `entities:`, or use one of: {', '.join(known)}"
                raise mistake(f"`{name}` is neither an entity nor an interval", suggest(name, known, choices), place)
        grains = [place for name, place in zip(names, places, strict=True) if name in self.plan.grains]
        if len(grains) > 1:
            raise mistake("`per` can have only one length of interval", "keep one of these", *grains)
        grain = next((self.plan.grains[name] for name in names if name in self.plan.grains), None)
        return Shape(tuple(dict.fromkeys(name for name in names if name in self.plan.entities)), grain)

    def known(self, name: Text, what: str, names: Collection[str]) -> str:
        """The name, if it is one of some names."""
        if name in names:
            return str(name)
        if name in self.broken:
            raise AlreadyReported
        raise mistake(f"there is no {what} `{name}`", suggest(name, names), name)

    def measure(self, text: str, place: Written) -> Measure:
        try:
            return parse_unit(text, self.plan.units)
        except ValueError as problem:
            raise mistake(f"unknown unit `{text}`", str(problem), place) from None

    def check_spelling(self, entity: str, label: str, place: Written | Node) -> None:
        """Data is read with each member's own name, so a rule that had another spelling would never match."""
        if member := self.plan.entities[entity].spellings.get(label):
            raise mistake(f"`{label}` is another spelling of the {entity} `{member}`", f"write `{member}`", place)

    def instant(self, text: str, place: Written) -> int:
        try:
            return self.plan.clock.parse(text)
        except ValueError as problem:
            raise mistake(f"cannot read `{text}` as a date or time", str(problem), place) from None

    def day(self, text: Text) -> date:
        return self.plan.clock.local(self.instant(text, text)).date()
