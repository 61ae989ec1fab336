"""The links of an entity that is a combination of others. No formula spells these; declaring the entity makes them."""

from __future__ import annotations

from settlebook.compile.plan.node import Node


class PartOf(Node):
    """The member of one of its parts that a combination has."""

    part: str


class Combine(Node):
    """The combination that has some values as its parts. It is blank unless `where` holds."""

    values: tuple[Node, ...]
    where: Node
