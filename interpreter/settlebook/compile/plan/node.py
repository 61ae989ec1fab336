"""A checked formula is a tree of nodes. This file has what all nodes share, and the few that every pass needs.

Each other kind of node is in the file of its construct, under `formulas/`.
"""

from __future__ import annotations

import hashlib
from collections.abc import Collection, Iterator
from dataclasses import field
from fractions import Fraction
from functools import cached_property
from typing import ClassVar, Literal, NamedTuple, Self, dataclass_transform

from settlebook.language.syntax import Site
from settlebook.values.clock import Grain
from settlebook.values.records import record
from settlebook.values.units import PLAIN, Unit

Kind = Literal["number", "flag", "text", "date", "time", "month", "blank"]
# One cell's value: a number, a flag, a text, or a date or time as seconds since 1970.
Scalar = Fraction | bool | str | int


@record
class Type:
    """What kind of value a formula gives.

    A number without a `unit` is the literal 0, which fits every unit. Text may be a member of an `entity`, and may be
    known to be one of some `choices`. A time is `mixed` if it may have been a date or a month. A `stock` is
    energy or money that is held, and not a total for its interval.
    """

    kind: Kind
    unit: Unit | None = None
    entity: str | None = None
    choices: frozenset[str] | None = None
    mixed: bool = False
    stock: bool = False

    def __str__(self) -> str:
        if self.kind == "number":
            return str(self.unit or "") or "a plain number"
        words = {"flag": "true or false", "text": "text", "blank": "blank"}
        return f"a member of {self.entity}" if self.entity else words.get(self.kind, f"a {self.kind}")


NUMBER, FLAG, TEXT = Type("number", PLAIN), Type("flag"), Type("text")
DATE, TIME, BLANK = Type("date"), Type("time"), Type("blank")
MOMENTS: tuple[Kind, ...] = ("date", "time", "month")


@record
class Shape:
    """The entities that a value has an axis for, and its time grain. Without a grain it changes only by version.

    A call that goes through time may have an axis only to follow a member that joins or moves. `unfollowed` then has
    the entities that it would have without that.
    """

    dims: tuple[str, ...] = ()
    grain: Grain | None = None
    unfollowed: tuple[str, ...] | None = field(default=None, compare=False)

    @property
    def differs_by(self) -> tuple[str, ...]:
        return self.dims if self.unfollowed is None else self.unfollowed

    def without(self, entities: Collection[str]) -> Shape:
        dims, differs_by = (tuple(dim for dim in own if dim not in entities) for own in (self.dims, self.differs_by))
        return Shape(dims, self.grain, None if dims == differs_by else differs_by)

    def at(self, grain: Grain | None) -> Shape:
        return Shape(self.dims, grain, self.unfollowed)

    def __str__(self) -> str:
        return f"[{', '.join([*self.dims, *([self.grain.name] if self.grain else [])])}]"


class Part(NamedTuple):
    """An argument of a node, and where in time it is taken.

    `grain` is that of the intervals it is taken in, if they are not the node's own. `elsewhere` says that they may lie
    outside the period.
    """

    node: Node
    grain: Grain | None = None
    elsewhere: bool = False


@dataclass_transform(kw_only_default=True, eq_default=False)
class _Record:
    """Gives a class keyword arguments for its annotated fields. Forty dataclasses would slow every command's start."""

    fields: ClassVar[tuple[str, ...]] = ()

    def __init_subclass__(cls) -> None:
        own = [name for name, hint in cls.__annotations__.items() if not hint.startswith("ClassVar")]
        cls.fields = tuple(dict.fromkeys((*cls.fields, *own)))

    def __init__(self, **values: object) -> None:
        self.__dict__.update(values)

    def but(self, **changes: object) -> Self:
        """A copy with some fields changed."""
        return type(self)(**{name: getattr(self, name) for name in self.fields} | changes)


class Node(_Record):
    """One checked operation. `site` is where it was written, or None for one that the compiler added.

    A subclass adds its arguments and settings as fields. Nodes never change once they are made.
    """

    type: Type
    shape: Shape = Shape()
    site: Site | None = None
    # False for an operation that works cell by cell, and so is evaluated in whichever cells ask for it.
    has_own_shape: ClassVar[bool] = False

    def _own_fields(self) -> Iterator[object]:
        return (getattr(self, name) for name in self.fields[len(Node.fields) :])

    @cached_property
    def args(self) -> tuple[Node, ...]:
        """The nodes that this one is made of, in the order of its fields."""
        items = (item for value in self._own_fields() for item in (value if type(value) is tuple else [value]))
        return tuple(item for item in items if isinstance(item, Node))

    @property
    def settings(self) -> str:
        """All that says what the node does, apart from its arguments."""

        def without_nodes(value: object) -> object:
            return [*map(without_nodes, value)] if type(value) is tuple else ... if isinstance(value, Node) else value

        return f"{type(self).__name__}{[without_nodes(value) for value in self._own_fields()]}"

    @cached_property
    def key(self) -> str:
        """Equal for nodes that compute the same thing, so that they can be evaluated once."""
        text = f"{self.settings}|{self.type.kind}|{self.type.unit}|{self.shape}|{[arg.key for arg in self.args]}"
        return hashlib.blake2b(text.encode(errors="replace"), digest_size=12).hexdigest()

    def walk(self) -> Iterator[Node]:
        """This node and everything under it, once each, without following names."""
        seen, pending = set(), [self]
        while pending:
            node = pending.pop()
            if id(node) not in seen:
                seen.add(id(node))
                yield node
                pending += reversed(node.args)

    def names(self) -> list[str]:
        """The rules, parameters and columns that are named in this formula."""
        return list(self._names)

    @cached_property
    def _names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(node.name for node in self.walk() if isinstance(node, Reference)))

    # The passes over a whole plan learn what they need about a construct from the members below.

    def parts(self) -> list[Part]:
        return [Part(arg, self.shape.grain if self.goes_through_time else None) for arg in self.args]

    @property
    def other_shapes(self) -> tuple[Shape, ...]:
        """The shapes that it works in besides its own, as a sum does in that of its terms."""
        return ()

    @property
    def asking(self) -> tuple[Node, ...]:
        """The arguments that belong to the cell that asks, and not to the members that it goes over."""
        return ()

    @property
    def goes_over(self) -> tuple[str, ...]:
        """The entities of which it looks at other members than the cell's."""
        return ()

    @property
    def uncut_grain(self) -> Grain | None:
        """A grain whose intervals it takes from their real start, even if the period starts inside one."""
        return None

    @property
    def goes_through_time(self) -> bool:
        """Whether it gathers several intervals, or goes along them."""
        return self.gathers_time

    @property
    def gathers_time(self) -> bool:
        return False

    @property
    def is_time_word(self) -> bool:
        """Whether its grain comes from where it stands."""
        return False

    @property
    def outcomes(self) -> tuple[Node, ...]:
        """The arguments of which it passes one on unchanged, as an `if` does."""
        return ()


class Constant(Node):
    """A written value. A number is in base units."""

    value: Scalar


class Blank(Node):
    """The word `blank`."""

    type: Type = BLANK


class Reference(Node):
    """The value of a rule, parameter, list or input column."""

    name: str


class Member(Node):
    """The cell's member of an entity."""

    entity: str


ALWAYS = Constant(type=FLAG, value=True)


def text_constant(value: str, site: Site | None = None) -> Constant:
    return Constant(type=Type("text", choices=frozenset([str(value)])), value=str(value), site=site)
