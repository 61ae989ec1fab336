"""Values that are listed one by one: by member in parameters and lists, and also by time in examples."""

from __future__ import annotations

import copy
import re
from collections.abc import Iterable, Sequence
from datetime import date

from settlebook.compile.checker import Checker
from settlebook.compile.context import Context, Entry, mistake
from settlebook.compile.plan.node import ALWAYS, Blank, Node, Shape, Type, text_constant
from settlebook.compile.shapes.types import common_type
from settlebook.language.document import Fields, Text
from settlebook.values.errors import listing, suggest


class ByMember(Node):
    """A value for each of some `members` of the shape's one entity, and one for all `others`."""

    members: tuple[str, ...]
    values: tuple[Node, ...]
    others: Node
    has_own_shape = True

    def by_name(self) -> dict[str, Node]:
        """Each member's value. The empty name stands for all others."""
        return dict(zip((*self.members, ""), self.args, strict=True))

    def with_values(self, values: dict[str, Node]) -> ByMember:
        members = tuple(sorted(values.keys() - {""}))
        return self.but(members=members, values=tuple(values[member] for member in members), others=values[""])


class ByTime(Node):
    """A value for the interval that holds each of some `times`, and one for all `others`."""

    times: tuple[int, ...]
    values: tuple[Node, ...]
    others: Node


class Series(Node):
    """Values for consecutive intervals from the instant `start`. With `repeats`, the last goes on."""

    start: int
    repeats: bool
    values: tuple[Node, ...]
    others: Node


class Absent(Node):
    """A value of `name` that an example does not give."""

    name: str


def member_range(text: Text) -> list[Text]:
    """The whole numbers that `1..24` stands for, or none if the text is no such range."""
    found = re.fullmatch(r"(0|[1-9]\d{0,3})\.\.([1-9]\d{0,3})", text)
    return [text.like(str(number)) for number in range(int(found[1]), int(found[2]) + 1)] if found else []


class MemberValues:
    """Builds the versions of a parameter per entity, or of a list, in order. A later one lists only what changes.

    `additions` are the entries in which extending rulebooks place their new members. They hold in every version.
    """

    def __init__(self, context: Context, entity: str, additions: Sequence[Entry] = ()) -> None:
        self.additions = additions
        self.context, self.entity = context, context.plan.entities[entity]
        self.values: dict[str, Node] = {}
        self.others: Node | None = None
        self.groups: tuple[str, ...] = ()

    def copy(self) -> MemberValues:
        other = copy.copy(self)
        other.values = dict(self.values)
        return other

    def _added(self, key: str) -> dict[str, Text]:
        """The new members, each with the value or the group that is given for it under a key."""
        found: dict[str, Text] = {}
        for entry in self.additions:
            for other in {"add", "groups"} & {*entry.fields} - {key}:
                raise mistake(f"`{other}` does not fit this list", f"write `{key}:`", entry.fields.key(other))
            written = entry.fields[key]
            if key == "groups":
                pairs = [(member, group) for group, members in written.items() for member in members]
            else:
                pairs = [*written.items()] if key == "values" else [(member, member) for member in written]
            for member, text in ((member, text) for name, text in pairs for member in self._members([name])):
                if member not in self.context.added_members.get((entry.path, self.entity.name), ()):
                    message = f"`{member}` is not a {self.entity.name} that this rulebook adds"
                    raise mistake(message, "change what the base says in `versions`, from a date", member)
                if member in found:
                    raise mistake(f"`{member}` is given twice", "keep one", member)
                found[str(member)] = text
        return found

    def parameter(self, checker: Checker, fields: Fields, wanted: Type | None, end: date | None) -> Node:
        for member, text in self._added("values").items():
            self.values.setdefault(member, checker.value(text, wanted, "the value"))
        for member, text in self._by_member(fields.get("values", {})).items():
            self.values[member] = checker.value(text, wanted, "the value")
        if "others" in fields:
            self.others = checker.value(fields["others"], wanted, "the value")
        return self._node(fields, end, "has no value", "add it to `values`, or give `others`")

    def list(self, fields: Fields, end: date | None) -> Node:
        classifies = bool(self.groups) or "groups" in fields
        for key in ("members", "add", "remove") if classifies else ("move",):
            if key in fields:
                help = "a classification has `groups`, then `move`; a set has `members`, then `add` and `remove`"
                raise mistake(f"`{key}` does not fit this list", help, fields.key(key))
        if classifies:
            self._classify(fields)
        else:
            self._include(fields)
        return self._node(fields, end, "is in no list", f"add it to one of: {listing(self.groups)}")

    def _include(self, fields: Fields) -> None:
        if "members" in fields or self.others is None:
            listed = self._members(fields.get("members", ()))
            self.values = {member: ALWAYS.but() for member in self._added("add") if member not in listed}
        self.others = ALWAYS.but(value=False)
        for member in self._members((*fields.get("members", ()), *fields.get("add", ()))):
            if member in self.values:
                raise mistake(f"`{member}` is already in the list", "remove it here", member)
            self.values[str(member)] = ALWAYS.but()
        for member in self._members(fields.get("remove", ())):
            if self.values.pop(member, None) is None:
                raise mistake(f"`{member}` is not in the list, so it cannot be removed", "check the name", member)

    def _classify(self, fields: Fields) -> None:
        if "groups" in fields:
            self.groups, self.values = tuple(map(str, fields["groups"])), {}
            places: dict[str, Text] = {}
            for group, members in fields["groups"].items():
                for member in self._members(members):
                    if member in places:
                        raise mistake(f"`{member}` is in two lists", "keep it in one", member, places[member])
                    places[member], self.values[str(member)] = member, text_constant(group)
            for name, group in self._added("groups").items():
                self.values.setdefault(name, text_constant(self.context.known(group, "list", self.groups)))
        for name, group in self._by_member(fields.get("move", {})).items():
            self.values[name] = text_constant(self.context.known(group, "list", self.groups))

    def _members(self, written: Iterable[Text]) -> Sequence[Text]:
        """The members that some names and ranges stand for."""
        known, name = self.entity.members, self.entity.name
        members = [each for text in written for each in (text not in (known or ()) and member_range(text)) or [text]]
        for member in members:
            self.context.check_spelling(name, member, member)
            if known is not None and member not in known:
                raise mistake(f"there is no {name} `{member}`", suggest(member, known), member)
        return members

    def _by_member(self, written: dict[Text, Text]) -> dict[str, Text]:
        found: dict[str, Text] = {}
        for key, text in written.items():
            for member in self._members([key]):
                if member in found:
                    raise mistake(f"`{member}` is given twice", "let the ranges end before the next begins", key)
                found[str(member)] = text
        return found

    def _node(self, fields: Fields, end: date | None, fault: str, help: str) -> Node:
        """The version so far. Without `others`, every member that starts before `end` must have a value."""
        if self.others is None:
            existing = [m for m in self.entity.members or () if self.entity.since.get(m, date.min) < (end or date.max)]
            if lacking := [member for member in existing if member not in self.values]:
                if (since := self.entity.since.get(lacking[0])) and str(since) != fields.get("from"):
                    how = f"`move: {{{lacking[0]}: LIST}}`, where LIST is one of: {listing(self.groups)}"
                    help = f"add a version from {since} with {how if self.groups else 'its value in `values`'}"
                added = (names for (_, name), names in self.context.added_members.items() if name == self.entity.name)
                if any(lacking[0] in names for names in added):
                    how = f"groups: {{LIST: [{lacking[0]}]}}" if self.groups else f"values: {{{lacking[0]}: VALUE}}"
                    help = f"in the rulebook that adds it, give this name `{how}` and a `source`, without `versions`"
                raise mistake(f"the {self.entity.name} `{listing(lacking)}` {fault}", help, fields)
        members, others = tuple(sorted(self.values)), self.others or Blank()
        values = tuple(self.values[member] for member in members)
        type = common_type(self.context, (*values, others), "give {} for one member and {} for another")
        if self.groups:
            type = Type("text", choices=frozenset(self.groups))
        return ByMember(type=type, shape=Shape((self.entity.name,)), members=members, values=values, others=others)
