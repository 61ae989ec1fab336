"""Compares the engine with the reference on one case, and makes a disagreement small."""

import traceback
from collections import Counter
from dataclasses import dataclass, field, replace
from fractions import Fraction

from reference import engine
from reference.case import Case, words
from reference.parts import parse
from reference.values import BLANK, ERROR, MISSING, Moment, TooSlow, Unclear, faulty, half_away

TERMS_PER_RULE = 4000
# An output's number has 38 digits at most, so larger values are compared only as exact values.
LARGEST_WRITTEN = 10**30


@dataclass
class Disagreement:
    case: Case
    rule: str
    detail: str

    def __str__(self):
        return f"{self.rule}: {self.detail}\n{self.case.shown()}"


@dataclass
class Tally:
    """`counts` has the formulas and cells by what became of them, and `used` the words of those compared."""

    counts: Counter = field(default_factory=Counter)
    used: Counter = field(default_factory=Counter)
    refusals: Counter = field(default_factory=Counter)
    disagreements: list = field(default_factory=list)

    def add(self, other):
        for name, own in vars(self).items():
            own += getattr(other, name)


def expectations(case):
    """The reference's rows for each rule that it can afford, or why it finds the rule unclear."""
    book, found = case.reference(), {}
    for name in case.rules:
        book.effort_left = TERMS_PER_RULE
        try:
            found[name] = book.rows(name)
        except Unclear as reason:
            found[name] = reason
        except TooSlow:
            continue
    return book, found


def writable(expected):
    """A formula for the output of each rule that a run can write."""
    found = {}
    for name, rows in expected.items():
        values = [ERROR] if isinstance(rows, Unclear) else list(rows.values())
        if not any(it is ERROR or (type(it) is Fraction and abs(it) > LARGEST_WRITTEN) for it in values):
            found[name] = f"if {name} is missing then blank else {name}" if MISSING in values else name
    return found


def difference(calendar, expected, actual, agree=engine.same, sides=("reference", "engine")):
    """The first cell in which two sets of rows differ, in words."""

    def shown(value):
        return (
            calendar.local(value.instant).isoformat()
            if isinstance(value, Moment)
            else repr(value)
            if faulty(value)
            else str(value)
        )

    wrong = [key for key, value in expected.items() if key not in actual or not agree(value, actual[key])]
    if not wrong:
        return None
    *members, start = key = wrong[0]
    cell = " ".join([*members, shown(Moment(start)) if start else ""])
    values = (shown(expected[key]), shown(actual.get(key, "no row")))
    return f"at [{cell}] {sides[0]} {values[0]}, {sides[1]} {values[1]} ({len(wrong)} of {len(expected)} cells differ)"


def compare(case, in_run=20):
    """Compare each accepted rule's exact cells, and then the rows that `Book.run` writes for `in_run` of them."""
    tally = Tally()
    try:
        _compare(case, tally, in_run)
    except Exception:
        names = list(case.rules)
        if len(names) <= 1 or len(case.only(names[-1]).rules) == len(names):
            tally.disagreements.append(Disagreement(case, names[-1], traceback.format_exc(-4)))
        else:
            found = (it for name in names for it in compare(case.only(name), in_run).disagreements)
            tally.disagreements.append(next(found, None) or Disagreement(case, names[-1], traceback.format_exc(-4)))
    return tally


def _compare(case, tally, in_run):
    tally.counts["generated"] += len(case.rules)
    case, book, refusals = engine.checked(case)
    tally.counts["refused"] += len(refusals)
    tally.refusals.update(refusals.values())
    reference, expected = expectations(case)
    tally.counts["too slow for the reference"] += len(case.rules) - len(expected)
    exact, wrong = engine.Exact(case, book), {}
    for name, rows in expected.items():
        if isinstance(rows, Unclear):
            wrong[name] = f"`check` accepts it, but {rows}"
        elif detail := difference(reference.calendar, rows, exact.rows(name)):
            wrong[name] = detail
        else:
            tally.counts["compared"] += 1
            tally.counts.update(f"{repr(it) if faulty(it) else 'valued'} cells" for it in rows.values())
            if not all(map(faulty, rows.values())):
                tally.used.update(words(case.rules[name]))
    sound = case.without(wrong).rules
    if formulas := dict([pair for pair in writable(expected).items() if pair[0] in sound][-in_run:] * bool(in_run)):
        totalled = [name for name in formulas if _all_of(Fraction, expected[name])][-4:]
        # A check without a grain looks again at each change, which no row of the reference does.
        timed = (name for name in formulas if reference.split(case.rules[name]["per"])[1] not in (None, "period"))
        checked = [name for name in timed if bool in map(type, expected[name].values())]
        formulas, book = engine.with_accepted_outputs(case, formulas, totalled, checked)
        result = book.run(engine.inputs(case), case.period)
        for name in formulas:
            rows = {key: BLANK if it is MISSING else it for key, it in expected[name].items()}
            actual = engine.written(case, result, name, reference.calendar)
            rows |= dict.fromkeys(actual.keys() - rows.keys(), "no row")
            tally.counts["also compared in a run's output"] += 1
            if detail := difference(reference.calendar, rows, actual, engine.agrees_as_written, ("reference", "run")):
                wrong[name] = detail
            elif name in totalled:
                tally.counts["also added up in a run's output"] += 1
                wrong |= _unequal(name, "totals", _totals(case, name, reference, rows), engine.totals(result, name))
            elif name in checked:
                tally.counts["also made a check"] += 1
                wrong |= _unequal(name, "failures", _failures(rows), engine.failures(result, name))
    for name, detail in wrong.items():
        # Only the first cause counts: a wrong rule that rests on no other, except one that steps together with it.
        own = case.only(name)
        if all(name in case.only(other).rules for other in own.rules.keys() & wrong.keys()):
            tally.disagreements.append(Disagreement(own, name, detail))


def _all_of(kind, rows):
    return bool(rows) and all(type(value) is kind for value in rows.values())


def _unequal(name, what, expected, actual):
    return {} if expected == actual else {name: f"the reference's {what} are {expected}, and the run's {actual}"}


def _totals(case, name, reference, rows):
    """A rule's rows as money, added up exactly by some of their keys, and then rounded to the cent."""
    keys, sums = engine.total_keys(case, name), Counter()
    for (*members, start), value in rows.items():
        month = [f"{reference.calendar.local(start):%Y-%m}"] if "month" in keys else []
        sums[*members[-1:], *month] += value
    return {key: Fraction(half_away(total * 100), 100) for key, total in sums.items()}


def _failures(rows):
    """How many cells fail a check. One without a value does not."""
    return sum(value is False for value in rows.values())


def _smaller_formulas(formula):
    """The formula with one part put in the place of a larger one, or replaced by a constant, shortest first."""
    found, pending = set(), [parse(formula)]
    for node in pending:
        parts = [*node.parts, *(it for word, own in node.clauses.items() if word not in ("over", "per") for it in own)]
        pending += parts
        start, end = node.site.start, node.site.end
        found.add(node.site.text)
        for text in ["1", "true", *(f"({part.site.text})" if part.parts else part.site.text for part in parts)]:
            found.add(formula[:start] + text + formula[end:])
    return sorted((text for text in found if len(text) < len(formula)), key=lambda text: (len(text), text))


def _smaller_cases(case, name):
    rule = case.rules[name]
    used = set().union(*map(words, case.rules.values()))
    used |= words([it.get("each_of_last") for it in case.document["entities"].values()])
    for section in ("parameters", "lists", "holidays"):
        if (own := case.document.get(section, {})).keys() - used:
            yield case.having(**{section: {key: it for key, it in own.items() if key in used}})
    tables = case.document["inputs"]
    unused = [key for key, it in tables.items() if not used & {key, *it["columns"]}]
    for names in [[key for key in unused if "lists" not in tables[key]], unused, *([key] for key in tables)]:
        if names:
            data = {key: rows for key, rows in case.data.items() if key not in names}
            left = {key: it for key, it in tables.items() if key not in names}
            needed = used | words(left)
            entities = {key: it for key, it in case.document["entities"].items() if "of" not in it or key in needed}
            yield replace(case, data=data).having(inputs=left, entities=entities)
    plain = {key: it for key, it in rule.items() if key not in ("versions", "table")}
    simpler = [plain | {"formula": it["formula"]} for it in rule.get("versions", ())]
    simpler += (
        [plain | {"formula": it} for it in [*rule["table"]["when"], *(row[-1] for row in rule["table"]["rows"])]]
        if "table" in rule
        else []
    )
    simpler += [rule | {"formula": it} for it in _smaller_formulas(rule.get("formula", "1"))]
    simpler += [{key: it for key, it in rule.items() if key != "version_at"}] * ("version_at" in rule)
    for other in simpler:
        yield case.having(rules=case.rules | {name: other}).only(name)
    entities = case.document["entities"]
    used |= words(tables)
    used |= words([it for key, it in entities.items() if key in used])
    if entities.keys() - used:
        yield case.having(entities={key: it for key, it in entities.items() if key in used})


def smallest(found):
    """A disagreement with as little of its formula and rulebook as still shows one of its kind."""
    crashed = "Traceback" in found.detail and found.detail.splitlines()[-1][:25]
    while True:
        for case in _smaller_cases(found.case, found.rule):
            others = compare(case, in_run=int("engine" not in found.detail or bool(crashed))).disagreements
            if others and crashed == ("Traceback" in others[0].detail and others[0].detail.splitlines()[-1][:25]):
                found = others[0]
                break
        else:
            return found
