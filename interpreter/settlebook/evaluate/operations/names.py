"""The smallest formulas: written values, `blank`, members, and the names of rules."""

from __future__ import annotations

import numpy as np

from settlebook.compile.node import Blank, Constant, Member, Reference
from settlebook.evaluate.evaluation import Evaluation
from settlebook.evaluate.faults import BLANK
from settlebook.evaluate.fetching import dim_index, fetch
from settlebook.evaluate.frame import Frame
from settlebook.evaluate.values import Texts, Value, everywhere, single

NO_VALUE = (
    "a value is blank where one is needed",
    "give it a value with `otherwise`, or mark the output column `optional`",
)


def constant(evaluation: Evaluation, node: Constant, frame: Frame) -> Value:
    return Value(single(node.type, node.value, frame.ndim))


def blank(evaluation: Evaluation, node: Blank, frame: Frame) -> Value:
    return Value(None, evaluation.fault(node, frame, everywhere(frame.ndim), *NO_VALUE, BLANK))


def reference(evaluation: Evaluation, node: Reference, frame: Frame) -> Value:
    return fetch(evaluation, node.shape, frame, lambda own: evaluation.named(node.name, own))


def member(evaluation: Evaluation, node: Member, frame: Frame) -> Value:
    index, labels = dim_index(evaluation, node.entity, frame), evaluation.setting.data.members[node.entity].labels
    return Value(Texts(np.maximum(index.positions, 0), labels or ("",)), index.faults)
