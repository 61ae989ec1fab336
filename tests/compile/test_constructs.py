"""The code is laid out as docs/inside/architecture.md says."""

import re
from typing import get_args

from settlebook.compile.formula import Operation
from settlebook.compile.plan.node import Node
from support import ROOT

PACKAGE = ROOT / "interpreter/settlebook"


def leaves(kind):
    return {leaf for child in kind.__subclasses__() for leaf in leaves(child)} or {kind}


def test_the_evaluator_is_given_every_kind_of_node():
    assert leaves(Node) == set(get_args(Operation))


def test_each_construct_has_a_file_on_both_sides():
    checked, computed = (
        {path.stem for path in (PACKAGE / folder).glob("*.py")}
        for folder in ("compile/formulas", "evaluate/operations")
    )
    # `on` is checked into nodes of other constructs, so it has nothing of its own to compute.
    assert checked - {"look_back"} == computed


def test_the_files_that_the_architecture_names_exist():
    names = re.findall(r"`([a-z_/]+\.py)`", (ROOT / "docs/inside/architecture.md").read_text("utf-8"))
    assert len(names) > 30
    folders = (ROOT, PACKAGE, PACKAGE / "readers")
    assert [name for name in names if not any((top / name).exists() for top in folders)] == []
