"""The unit in which to show a value: the one that its author wrote, so that kW stays kW."""

from __future__ import annotations

import re
from collections.abc import Iterator

from settlebook.compile.plan.node import Constant, Node, Reference
from settlebook.compile.plan.plan import Plan
from settlebook.values.units import PLAIN, Measure, parse_unit

_PREFIX = re.compile(r"\b([kMG]?)(?=W|VAr)")


def declared_measure(plan: Plan, node: Node) -> Measure:
    """A name's own unit, and the base unit for anything else."""
    return plan.definitions[node.name].measure if isinstance(node, Reference) else Measure.base(node.type.unit or PLAIN)


def measure_of(plan: Plan, node: Node) -> Measure:
    """A name's own unit. Where none was written, it is that of the nearest value in the formula."""
    unit = node.type.unit or PLAIN
    if unit == PLAIN or (isinstance(node, Reference) and plan.definitions[node.name].has_unit):
        return declared_measure(plan, node)

    def nearest() -> Measure:
        base, written = Measure.base(unit), list(_written(plan, node))
        # Minutes and cents belong to the value that was written so, but a prefix runs through a tariff.
        if isinstance(node, Constant) and written:
            return written[0]
        prefixed = [measure for measure in written if _PREFIX.search(measure.text)]
        if not prefixed or not _PREFIX.search(base.text):
            return base
        if prefixed[0].unit == unit:
            return prefixed[0]
        prefix = next(_PREFIX.finditer(prefixed[0].text))[1]
        try:
            return parse_unit(_PREFIX.sub(prefix, base.text), plan.units)
        except ValueError:
            return base

    return plan.remembered(("measure", node.key), nearest)


def _written(plan: Plan, node: Node) -> Iterator[Measure]:
    """The units written in a formula and in the rules that it uses, nearest first."""
    pending, seen = [node], set()
    for part in pending:
        if isinstance(part, Reference) and part.name not in seen:
            seen.add(part.name)
            definition = plan.definitions[part.name]
            yield from [definition.measure] if definition.has_unit else []
            pending += [] if definition.has_unit else [version.body for version in definition.versions]
        elif isinstance(part, Constant) and part.site and (word := re.search(r"[A-Za-z][\w/-]*$", part.site.text)):
            try:
                measure = parse_unit(word[0], plan.units)
            except ValueError:
                continue
            yield from [measure] if measure.unit == part.type.unit else []
        pending += part.args
