"""The list of the language's constructs. It hands each piece of syntax to the file that checks it."""

from __future__ import annotations

import re
from collections.abc import Callable

from settlebook.compile import spreadsheet
from settlebook.compile.checker import Checker, Function
from settlebook.compile.context import AlreadyReported, mistake
from settlebook.compile.formulas import (
    aggregates,
    allocation,
    arithmetic,
    combinations,
    conditions,
    curves,
    dates,
    decisions,
    holidays,
    in_force,
    inputs,
    intervals,
    listed_values,
    look_back,
    lookups,
    names,
    orderings,
    picks,
    recursion,
    runs,
)
from settlebook.compile.plan.declared import Stepping
from settlebook.compile.plan.node import MOMENTS, Blank, Constant, Member, Node, Reference, Type, text_constant
from settlebook.compile.shapes import nesting, surprises
from settlebook.compile.shapes.types import check_type
from settlebook.language.document import Text
from settlebook.language.parser import parse_formula
from settlebook.language.syntax import Site, Syntax
from settlebook.values.errors import RuleError, suggest
from settlebook.values.units import PLAIN

# Every kind of node. The evaluator matches on this, so mypy finds one that it cannot evaluate.
Operation = (
    (Constant | Blank | Reference | Member)
    | aggregates.Aggregate
    | allocation.Allocation
    | (arithmetic.Arithmetic | arithmetic.Signed | arithmetic.Extreme | arithmetic.Round | arithmetic.NumberOf)
    | (arithmetic.Root | arithmetic.MemberOf)
    | (conditions.Comparison | conditions.OneOf | conditions.Logic | conditions.Not)
    | (conditions.Choice | conditions.Otherwise | conditions.Absence)
    | (curves.Curve | curves.Area)
    | (dates.TimePart | dates.MakeDate | dates.Move | dates.Between)
    | decisions.Decision
    | holidays.Holidays
    | in_force.InForce
    | (inputs.InputColumn | inputs.Given | inputs.HasRow)
    | (intervals.IntervalWord | intervals.Calendar)
    | (listed_values.ByMember | listed_values.ByTime | listed_values.Series | listed_values.Absent)
    | (lookups.AtTime | lookups.AtMember | lookups.Shift)
    | (orderings.Rank | orderings.RunningTotal | orderings.Neighbour)
    | (picks.Pick | picks.Latest)
    | (combinations.PartOf | combinations.Combine)
    | (recursion.Carried | Stepping)
    | runs.RunEdge
)
FUNCTIONS: dict[str, Function] = {
    name: function
    for construct in (
        aggregates,
        allocation,
        arithmetic,
        curves,
        dates,
        in_force,
        inputs,
        lookups,
        orderings,
        picks,
        runs,
    )
    for name, function in construct.FUNCTIONS.items()
}
_FORMS: dict[str, Callable[[Checker, Syntax], Node]] = {
    form: check
    for construct in (arithmetic, conditions, look_back, lookups, names)
    for form, check in construct.FORMS.items()
}
# Released rule files may still call functions by these names.
_FORMER_NAMES = {"start_of_run": "start_of_stretch", "end_of_run": "end_of_stretch"}


def _thousands_comma(syntax: Syntax) -> Site | None:
    """The digits around a comma between two arguments, if they look like one number."""
    for part in syntax.parts[1:] if syntax.form in ("call", "in") else ():
        formula, start = part.site.formula, part.site.start
        before = re.search(r"(?<![\w.])[1-9]\d{0,2},$", formula[max(start - 5, 0) : start])
        if before and re.match(r"\d{3}(?![\d-])", formula[start:]):
            return Site(formula, start - len(before[0]), start + 3)
    return None


class FormulaChecker(Checker):
    def construct(self, syntax: Syntax) -> Node:
        if not (comma := _thousands_comma(syntax)):
            return self._checked(syntax)
        # In `max(kwh - 1,500 kWh, 0)`, the comma makes two numbers of one. Any other error here follows from that.
        message = f"`{comma.text}` is read as two numbers"
        help = f"for one number, write `{comma.text.replace(',', '')}`; for two, put a space after the comma"
        count = len(self.context.problems)
        try:
            node = self._checked(syntax)
        except (RuleError, AlreadyReported):
            self.context.withdraw(self.scope.owner, count)
            raise mistake(message, help, comma) from None
        if ",0" in comma.text or (syntax.word in ("min", "max") and len(syntax.parts) > 2):
            self.warn(message, help, syntax)
        return node

    def _checked(self, syntax: Syntax) -> Node:
        if syntax.form == "call":
            function = self._function(syntax)
            function.check_form(syntax, lambda: self._as_in_spreadsheet(syntax))
            node = function.check(self, syntax)
        else:
            node = _FORMS[syntax.form](self, syntax)
        if node.has_own_shape and node.args:
            nesting.check_nesting(self, syntax, node)
            surprises.check_call(self, syntax, node)
        return node

    def _function(self, call: Syntax) -> Function:
        name = _FORMER_NAMES.get(call.word, call.word)
        if name in ("min", "max") and len(call.parts) > 1:
            return arithmetic.EXTREME  # With one argument they gather.
        if name in ("previous", "next") and call.clauses:
            return orderings.NEIGHBOUR  # Without clauses they move in time.
        if name in FUNCTIONS:
            return FUNCTIONS[name]
        if name in self.plan.entities:
            return arithmetic.MEMBER_OF
        if name in self.context.entries or name in self.plan.definitions:
            help = f"write `{name}` alone; for its value at another time or member, write `{name} at ...`"
            raise mistake(f"`{name}` is a value, and not a function", help, call)
        if help := self._as_in_spreadsheet(call):
            raise mistake(f"`{name}` is a spreadsheet's function", help, call)
        # A name in capitals is a spreadsheet's, and no slip for one that is spelt alike.
        alike = [known for known in FUNCTIONS if not name.isupper() or known == name.lower()]
        raise mistake(f"unknown function `{name}`", suggest(name, alike, 'see "Functions" in the manual'), call)

    def _as_in_spreadsheet(self, call: Syntax) -> str:
        return spreadsheet.advice(call, lambda text: self._unit_of(call.site.formula.like(text)))

    def _unit_of(self, formula: Text) -> str:
        """The unit in which the author gave a formula's inputs, with a space before it. It is for a message."""
        count = len(self.context.problems)
        try:
            node = self.construct(parse_formula(formula))
        except (RuleError, AlreadyReported):
            return ""
        finally:
            # This text is not in the file, so its errors would point to nothing.
            self.context.withdraw(self.scope.owner, count)
        pending, unit = node.names(), node.type.unit or PLAIN
        for name in pending:
            definition = self.plan.definitions.get(name)
            if definition and definition.measure.unit == unit and definition.measure.size != 1:
                return f" {definition.measure.text}"
            used = definition.versions[-1].body.names() if definition else []
            pending += [other for other in used if other not in pending]
        return f" {unit}".rstrip()

    def value(self, text: Text, wanted: Type | None, subject: str) -> Node:
        """Text needs no quotes here, and a number may have thousands separators."""
        site = Site.whole(text)
        node: Node
        if wanted and wanted.kind == "text" and text != "blank":
            node = text_constant(text, site)
        elif wanted and wanted.kind in MOMENTS and re.fullmatch(r"\d{4}-[\d\-: TZ+]+", text):
            node = Constant(type=wanted, value=self.context.instant(text, text), site=site)
        else:
            grouped = re.match(r"-?[1-9]\d{0,2}(,\d{3})+(?![\d,])", text)
            syntax = parse_formula(text.like(text.replace(",", "")) if grouped else text)
            for part in syntax.walk():
                if part.form == "name" and part.word.lower() not in names.WORDS:
                    help = "write a number with its unit, a date, true or false; for text, add `type: text`"
                    raise mistake(f"`{part.word}` is not a value", help, part)
            node = self.node(syntax).but(site=site)
        if wanted:
            check_type(node, wanted, subject)
        return node
