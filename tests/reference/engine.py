"""What the engine makes of a case. This is the only module here that calls it."""

import re
from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from itertools import product

from reference.values import BLANK, ERROR, MISSING, Moment, half_away
from settlebook import RuleError
from settlebook.compile.plan.needs import needs_of
from settlebook.evaluate.cells.faults import BLANK as BLANK_CODE
from settlebook.evaluate.cells.faults import GAP
from settlebook.evaluate.evaluator import Evaluator
from settlebook.evaluate.setting import Setting
from settlebook.run.job import Job
from settlebook.values.findings import Findings
from support import book_of, table


def compiled(case):
    return book_of(case.text(), head="")


def checked(case):
    """The case without the rules that `check` refuses, its book, and the reason for each refusal."""
    refusals = {}
    while True:
        try:
            return case, compiled(case), refusals
        except RuleError as error:
            names = [name for name, _ in case.lines()]
            found = {_rule_at_fault(it, names): it.message for it in error.diagnostics}
            if not found.keys() <= case.rules.keys():
                raise
            refusals |= found
            case = case.without(found)


def _rule_at_fault(diagnostic, names):
    """The last rule that a refusal points at, since one about a version also points at the name that changes."""
    return names[max(span.line for span in diagnostic.spans) - 1] if diagnostic.spans else diagnostic.within


def surprises(book, name):
    """The warnings that a run of one rule would repeat."""
    used = book.plan.reached([book.plan.reference(name)])
    return [warning for warning in book.plan.surprises if warning.within in used]


def inputs(case):
    return {name: table(case.csv(name), f"{name}.csv") for name in case.data}


def total_keys(case, name):
    """What the output `total_NAME` adds up by: the rule's last entity, and the month if its intervals lie in one."""
    per = case.rules[name]["per"]
    entities = [word for word in per if word in case.document["entities"]]
    return entities[-1:] + ["month"] * any(word in ("hour", "day", "month") or "min" in word for word in per)


def with_outputs(case, formulas, totalled=(), checked=()):
    """The case with an output `of_NAME` for some rules, whose column `value` is a formula.

    Some of them also get an output `total_NAME`, in money, or a check `holds_NAME`.
    """
    outputs, checks = {}, {}
    for name in totalled:
        rule = case.rules[name]
        amount = {"formula": name if "unit" in rule else f"{name} * 1 USD", "total": "true"}
        keys = {f"key_{word}": word for word in total_keys(case, name)}
        outputs[f"total_{name}"] = {"per": rule["per"], "columns": {"all": '"all"'} | keys | {"value": amount}}
    for name in checked:
        keys = {"source": "s", "severity": "warning", "require": name, "message": "no"}
        checks[f"holds_{name}"] = {"per": case.rules[name]["per"], **keys}
    for name, formula in formulas.items():
        per = case.rules[name]["per"]
        keys = {f"key_{word}": word if word in case.document["entities"] else "interval_start" for word in per}
        outputs[f"of_{name}"] = {"per": per, "columns": keys | {"value": {"formula": formula, "optional": "true"}}}
    return case.only(*formulas).having(outputs=outputs, checks=checks)


def with_accepted_outputs(case, formulas, totalled, checked):
    """Those of some outputs that `check` accepts, and their book.

    For a rule without a grain, only its output shows that a version may start inside an interval.
    """
    try:
        totalled, checked = ([name for name in names if name in formulas] for names in (totalled, checked))
        return formulas, compiled(with_outputs(case, formulas, totalled, checked))
    except RuleError as error:
        found = [
            re.search(r"changes on .*, inside one \w+ of `(?:of|total|holds)_(\w+)`", it.message)
            for it in error.diagnostics
        ]
        if not all(found):
            raise
        refused = {it[1] for it in found}
        left = {name: it for name, it in formulas.items() if name not in refused}
        return with_accepted_outputs(case, left, totalled, checked)


class Exact:
    """Exact values and faults, which an output would round or refuse."""

    def __init__(self, case, book, sharing=True, **setting):
        job = Job.prepare(book, inputs(case), case.period, None, None)
        nodes = [book.plan.reference(name) for name in case.rules]
        job.needs = needs_of(book.plan, nodes, [node.shape for node in nodes], cut=job.cut_grains)
        reading = job.reading(findings := Findings())
        self.case, self.plan = case, book.plan if sharing else replace(book.plan, repeated=frozenset())
        self.setting = Setting(self.plan, job.period, reading.open(), **setting)
        reading.load({})
        findings.stop_if_failed()
        self.evaluator = Evaluator(self.setting)

    def alone(self, name):
        """A rule's rows from an evaluation that shares nothing, and whether they would get a warning about a cut."""
        self.setting = Setting(self.plan, self.setting.period, self.setting.data)
        self.evaluator = Evaluator(self.setting)
        return self.rows(name), any(use.takes == "unasked" for use in self.setting.cut_uses)

    def rows(self, name, as_in_an_example=False):
        node, per = self.plan.reference(name), self.case.rules[name]["per"]
        frame = self.setting.frame(node.shape)
        frame = frame.uncut() if as_in_an_example else frame
        value = self.evaluator.value(node, frame)
        axes = [
            [self.setting.data.members[dim].labels[at] for at in own]
            for dim, own in zip(frame.dims, frame.members, strict=True)
        ]
        axes.append(self.setting.starts(frame).tolist() if node.shape.grain else [None])
        order = [*(frame.dims.index(word) for word in per if word in frame.dims), -1]
        return {
            tuple(axes[axis][index[axis]] for axis in order): _item(*value.item(index), node.type.kind)
            for index in product(*(range(len(axis)) for axis in axes))
        }


def _item(value, fault, kind):
    if fault:
        return {BLANK_CODE: BLANK, GAP: MISSING}.get(fault, ERROR)
    return Moment(int(value), kind) if kind in ("time", "date", "month") else value


def written(case, result, name, calendar):
    """The rows of a rule's output in a finished run."""

    def read(cell):
        if isinstance(cell, datetime):
            return Moment(int(cell.timestamp()))
        if isinstance(cell, date) or (isinstance(cell, str) and cell[:4].isdigit()):
            return Moment(calendar.parse(str(cell)))
        return BLANK if cell is None else cell

    found = {}
    for row in result.arrow(f"of_{name}").to_pylist():
        *keys, value = row.values()
        start = read(keys.pop()).instant if keys and isinstance(keys[-1], datetime) else None
        assert (*keys, start) not in found, f"{name} has two rows for {keys} at {start}"
        found[*keys, start] = read(value)
    return found


def totals(result, name):
    rows = (list(row.values()) for row in result.arrow(f"total_{name}").to_pylist())
    return {tuple(keys): Fraction(value) for _, *keys, value in rows}


def failures(result, name):
    """How many cells a rule's check has found."""
    found = [each.message for each in result.diagnostics if each.message.startswith(f"holds {name}".replace("_", " "))]
    counts = [re.fullmatch(rf"holds {name}(?: \(([\d,]+) cases\))?", message) for message in found]
    return sum(int((count[1] or "1").replace(",", "")) for count in counts if count)


def agrees_as_written(exact, cell):
    """Whether an output's cell is an exact value, rounded to the decimals that it shows."""
    if type(exact) is not Fraction or type(cell) not in (int, Decimal):
        return same(exact, cell)
    scale = 10 ** -Decimal(cell).as_tuple().exponent
    return Fraction(half_away(exact * scale), scale) == Fraction(cell)


def same(one, other):
    return one == other and isinstance(one, bool) == isinstance(other, bool)
