"""The sheet of evidence for one disputed line: the rule in words, the causes, the days, and the working."""

from __future__ import annotations

from decimal import Decimal
from fractions import Fraction

from settlebook.reports import causes as cause_words
from settlebook.review.causes.attribution import NOTHING, Attribution
from settlebook.review.dispute.evidence import Evidence
from settlebook.review.dispute.line_terms import KindOfRow, LineTerms
from settlebook.review.dispute.working import Working, sheet_number
from settlebook.review.reconciliation import Compared
from settlebook.store.sheet_forms import Form, Shown, letter
from settlebook.store.workbook import number_format
from settlebook.values.errors import counted
from settlebook.values.units import Measure

_SIDES = ("ours", "yours")
# The columns before those of the working: whom a term is for, its time, and whose figures it has.
_BEFORE = 3
_TERM = "#,##0.00####"


def money(amount: Decimal | None, formula: str = "") -> Shown:
    return Shown(amount, formula, number_format(2))


def line_sheet(name: str, found: Evidence, causes: Attribution | None, currency: str) -> Form:
    form, line = Form(name, [52, 22, *[22] * 28], span=5), found.line
    form.heading(f"{line.title}: {line.account}, {line.month}", large=True)
    _amounts(form, line, causes, currency)
    if not found.terms:
        form.gap()
        form.paragraph(f"Our rules give nothing for this line. It is at {line.bill_rows}.")
    for run, terms in found.terms:
        form.gap()
        form.heading("The rule")
        for kind in terms.kinds:
            site = kind.rows.values["amount"].site
            _rule(form, kind.rows.about, f"amount = {site.text}" if site else "", kind.rows.source)
        _days(form, terms, run.currency)
        for kind in (kind for kind in terms.kinds if kind.terms):
            _working(form, kind, run.currency)
    if found.lacking:
        form.paragraph(f"The days and the working are left out, because {found.lacking}.")
    return form


def _amounts(form: Form, line: Compared, causes: Attribution | None, currency: str) -> None:
    ours = form.row
    form.add([f"Our amount ({currency})", money(line.statement or NOTHING)])
    form.add([f"Billed ({currency})", money(line.bill or NOTHING), f"  {line.bill_rows or 'not on the bill'}"])
    difference = form.row
    form.add([Shown("Difference", bold=True), money(line.difference, f"B{ours + 1}-B{ours}")._replace(bold=True)])
    if not causes:
        return
    for cause in (cause for cause in causes.causes if line.key in cause.lines):
        remark = f"  {'estimated, ' * cause.estimated}differs{cause_words.where(cause)}; see Figures that differ"
        form.add([f"  from {cause.name}", money(cause.lines[line.key]), remark])
    named = f"-SUM(B{difference + 1}:B{form.row - 1})" if form.row > difference + 1 else ""
    form.add(["  unexplained", money(causes.remainders.get(line.key, NOTHING), f"B{difference}{named}")])


def _rule(form: Form, about: str, formula: str, source: str) -> None:
    form.paragraph(" ".join(filter(None, (about, source and f"Source: {source}."))))
    form.paragraph(f"    {' '.join(formula.split())}" if formula else "")


def _days(form: Form, terms: LineTerms, currency: Measure) -> None:
    """With both sides, only the days that differ."""
    days = {day: sides for day, sides in sorted(terms.days.items()) if any(sides) and len({*sides}) == len(sides)}
    if not days:
        return
    both = len(next(iter(days.values()))) > 1

    def row(sides: list[Fraction], formulas: list[str]) -> list[Shown]:
        amounts = [*sides, sides[1] - sides[0]] if both else sides
        return [
            money(sheet_number(own / currency.size), formula) for own, formula in zip(amounts, formulas, strict=False)
        ]

    form.gap()
    form.heading("The days that differ" if both else "Our amount by day")
    form.header(["When", f"Ours ({currency.text})", *(["With your figures", "Difference"] if both else [])], 1)
    first = form.row
    for day, sides in days.items():
        form.add([day, *row(sides, ["", "", f"C{form.row}-B{form.row}"])])
    totals = [sum(side, Fraction()) for side in zip(*days.values(), strict=True)]
    sums = row(totals, [f"SUM({column}{first}:{column}{form.row - 1})" for column in "BCD"])
    form.add([Shown("Total, before lines are rounded", bold=True), *(cell._replace(bold=True) for cell in sums)])


def _working(form: Form, kind: KindOfRow, currency: Measure) -> None:
    places = [place for term in kind.terms for place in term.sides if place]
    working, both = Working(kind.formula, places, currency), len(kind.terms[0].sides) > 1
    last = letter(_BEFORE + len(working.columns) - 1)
    form.gap()
    form.heading("The working, where it differs" if both else "Our working")
    if len(kind.terms) < kind.count:
        form.paragraph(f"These are the first {len(kind.terms):,} of {counted(kind.count, 'term')}.")
    for rule, version in working.rules:
        _rule(
            form,
            f"{rule.name}: {rule.about}".strip(),
            f"= {version.written}" * (not version.table),
            version.source,
        )
    headers = [f"{own.header} ({own.measure.text})".removesuffix(" ()") for own in working.columns]
    form.header(["For", "Time", "Figures", *headers, *["Difference"] * both], _BEFORE)
    first, rows, total = form.row, iter(range(len(places))), Fraction()
    for term in kind.terms:
        sides = [next(rows) if place else None for place in term.sides]
        amounts = [
            Fraction(0 if at is None else working.columns[-1].items[at].value or 0) / currency.size for at in sides
        ]
        total += amounts[-1] - amounts[0] * both
        for side, at in enumerate(sides):
            cells = _figures(working, at, sides[0] if side else at, form.row)
            if side:
                difference = f"{last}{form.row}-{last}{form.row - 1}"
                cells.append(Shown(sheet_number(amounts[1] - amounts[0]), difference, _TERM))
            form.add([term.key, term.time, _SIDES[side], *cells])
    summed = letter(_BEFORE + len(working.columns) - 1 + both)
    cell = money(sheet_number(total), f"SUM({summed}{first}:{summed}{form.row - 1})")._replace(bold=True)
    form.add([Shown("Total", bold=True), *[""] * (_BEFORE + len(working.columns) - 2 + both), cell])


def _figures(working: Working, at: int | None, ours: int | None, row: int) -> list[Shown]:
    """One side's cells for a term. Those that are not as in our row are marked."""
    if at is None:
        return [Shown("no such term"), *[Shown("")] * (len(working.columns) - 2), money(NOTHING)][
            -len(working.columns) :
        ]
    references = [f"{letter(_BEFORE + column)}{row}" for column in range(len(working.columns))]
    cells = []
    for column in working.columns:
        value, formula = working.cell(column, at)
        marked = ours is None or column.items[at] != column.items[ours]
        form = _TERM if column.measure.unit.is_money else ""
        cells.append(Shown(value, formula.format(*references), form, marked=marked))
    return cells
