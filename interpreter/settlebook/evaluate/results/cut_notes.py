"""Says which values rest on a month or year that the period covers only in part."""

from __future__ import annotations

from settlebook.compile.plan.plan import Plan
from settlebook.evaluate.setting import CutUse, Setting
from settlebook.values.clock import MONTH
from settlebook.values.findings import Case, Findings, Topic


def report_cuts(setting: Setting, findings: Findings) -> None:
    """A row that is itself cut gets a note. One that the period covers wholly would differ in a longer run."""
    for use in setting.cut_uses.copy():
        if use.takes == "part":
            word = "month" if use.grain == MONTH else "year"
            title = f"the period covers part of a {use.grain}, so {word}ly figures are for those days alone"
            findings.say(Topic("note", f"part_of_{word}", title))
        else:
            findings.say(_topic(setting.plan, use), Case(use.place.file, use.place.line))


def _topic(plan: Plan, use: CutUse) -> Topic:
    name = plan.remembered(("owner", use.place), lambda: _owner(plan, use))
    if use.takes == "whole":
        title = f"`{name}` is for the whole {use.grain}, although the period covers only part of it"
        return Topic("note", "whole_interval", title, "a run of the other part will have the same figure")
    title = f"`{name}` takes only the part of a {use.grain} that lies in the period, so a longer period could differ"
    is_rule = name in plan.definitions and plan.definitions[name].kind == "rule" and plan.definitions[name].shape.grain
    holder = f"`{name}`" if is_rule else "a rule that holds or uses this formula"
    help = f"give {holder} `if_cut: whole` to take the whole {use.grain}, or `if_cut: part` if that part is meant"
    return Topic("warning", "cut_period", title, help)


def _owner(plan: Plan, use: CutUse) -> str:
    """The definition or output that is written at a place, or that holds the formula there."""
    for name, definition in plan.definitions.items():
        if definition.place.span == use.place:
            return name
    formulas = [(name, version.body) for name, each in plan.definitions.items() for version in each.versions]
    formulas += [(name, each.stepping.openings[name]) for name, each in plan.definitions.items() if each.stepping]
    formulas += [(name, node) for name, output in plan.outputs.items() for node in output.nodes]
    owners = (name for name, body in formulas for node in body.walk() if node.site and node.site.span == use.place)
    return next(owners, use.place.excerpt.strip())
