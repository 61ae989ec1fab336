"""The smallest formulas: written values, `blank`, members, and the names of rules."""

from __future__ import annotations

import numpy as np

from settlebook.compile.plan.node import Blank, Constant, Member, Reference
from settlebook.evaluate.cells.faults import BLANK, Faults
from settlebook.evaluate.cells.fetching import dim_index, fetch
from settlebook.evaluate.cells.frame import Frame
from settlebook.evaluate.cells.values import Texts, Value, everywhere, single
from settlebook.evaluate.data.members import Spells
from settlebook.evaluate.evaluation import Evaluation
from settlebook.values.arrays import along

NO_VALUE = (
    "a value is blank where one is needed",
    "give it a value with `otherwise`, or mark the output column `optional`",
)


def constant(evaluation: Evaluation, node: Constant, frame: Frame) -> Value:
    return evaluation.setting.shared((node.key, frame.ndim), lambda: Value(single(node.type, node.value, frame.ndim)))


def blank(evaluation: Evaluation, node: Blank, frame: Frame) -> Value:
    return Value(None, evaluation.fault(node, frame, everywhere(frame.ndim), *NO_VALUE, BLANK))


def reference(evaluation: Evaluation, node: Reference, frame: Frame) -> Value:
    value = fetch(evaluation, node.shape, frame, lambda own: evaluation.named(node.name, own))
    for axis, dim in enumerate(frame.dims) if node.shape.grain and node.shape.dims and not frame.version_at else ():
        if evaluation.plan.entities[dim].parts and dim not in node.shape.dims:
            is_total = node.type.unit and node.type.unit.is_total and not node.type.stock
            value = value.also(_shared_twice(evaluation, node, frame, axis)) if is_total else value
    return value


def _shared_twice(evaluation: Evaluation, node: Reference, frame: Frame, axis: int) -> Faults | None:
    """Refuse a part's total in an interval that a listed combination has only some of: the next has it too."""
    setting, dim = evaluation.setting, frame.dims[axis]
    members, (starts, ends) = setting.data.members[dim], setting.bounds(frame)
    own, part = members.spells, next((part for part in members.parts if part in node.shape.dims), None)
    if not own or not part or not evaluation.plan.entities[dim].table or not frame.size:
        return None
    inside = own.edges[np.searchsorted(own.edges, starts[0], "right") : np.searchsorted(own.edges, ends[-1])]
    if np.isin(inside, starts).all():
        return None
    asked, theirs = frame.members[axis], setting.spells(part)
    whole = theirs.taken(members.parts[part][asked]) if theirs else Spells.always(len(asked))
    own, positions = own.taken(asked), along(np.arange(len(asked)), axis, frame.ndim)
    partly = own.meet(positions, starts, ends) & whole.within(own, inside=False).meet(positions, starts, ends)
    entity = evaluation.plan.entities[dim]
    others = " or ".join(other for other in entity.parts if other != part) or part
    title = f"the {others} of one {part} changes inside one {frame.grain}, and `{node.name}` is a total for all of it"
    help = (
        f"in {entity.table}, move the change to the start of its {frame.grain} or the next; if its time is right, "
        "the rules must share out an amount for shorter intervals"
    )
    return evaluation.fault(node, frame, partly, title, help)


def member(evaluation: Evaluation, node: Member, frame: Frame) -> Value:
    index, labels = dim_index(evaluation, node.entity, frame), evaluation.setting.data.members[node.entity].labels
    return Value(Texts(np.maximum(index.positions, 0), labels or ("",)), index.faults)
