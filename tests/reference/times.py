"""Time words, dates, and the steps to another interval."""

from calendar import day_name, isleap, monthrange
from dataclasses import replace
from datetime import date, timedelta
from fractions import Fraction

from reference.intervals import months_on
from reference.parts import Part, Shape, When, form, function
from reference.values import BLANK, ERROR, Moment, faulty, worst

FIRST_YEAR, LAST_YEAR = 1900, 2199
LOCAL_PARTS = {
    "year_of": lambda time: Fraction(time.year),
    "month_of": lambda time: Fraction(time.month),
    "day_of": lambda time: Fraction(time.day),
    "hour_of": lambda time: Fraction(time.hour),
    "minute_of": lambda time: Fraction(time.minute),
    "weekday_of": lambda time: day_name[time.weekday()],
    "days_in_month": lambda time: Fraction(monthrange(time.year, time.month)[1]),
    "days_in_year": lambda time: Fraction(365 + isleap(time.year)),
}


def word(scope, name):
    """The meaning of a time word, or None for any other name."""
    book, timed = scope.book, Shape(timed=True)

    def calendar_word(members, when):
        start = book.around(when, name).interval.start
        if name in scope.calendar.years:
            return Fraction(scope.calendar.local(start).year)
        return Moment(start, "date" if name == "day" else "month")

    def duration(members, when):
        start, end = book.extent(when)
        return Fraction(end - start, 3600)

    match name:
        case "interval_start":
            return Part(timed, lambda members, when: Moment(when.interval.start))
        case "interval_end":
            return Part(timed, lambda members, when: Moment(when.interval.end))
        case "duration":
            return Part(timed, duration, "h")
    return Part(Shape(grain=name), calendar_word) if name in ("day", "month", *scope.calendar.years) else None


@form("date")
def literal(scope, syntax):
    moment = Moment(scope.calendar.parse(syntax.word), "date" if len(syntax.word) == 10 else "time")
    return Part(Shape(), lambda members, when: moment)


def later(calendar, moment, amount, unit):
    """Hours pass on the clock of the world. Days, months and years keep the local time of day."""
    if unit == "h":
        return Moment(moment.instant + int(amount * 3600))
    if amount.denominator != 1:
        return ERROR
    local = calendar.local(moment.instant).replace(fold=0)
    local = local if moment.kind == "time" else local.replace(hour=0, minute=0)
    local = (
        local + timedelta(int(amount))
        if unit == "day"
        else months_on(local, int(amount) * {"month": 1, "year": 12}[unit])
    )
    return Moment(int(local.timestamp()), "date" if (moment.kind, unit) == ("month", "day") else moment.kind)


def between(calendar, first, last):
    if "time" in (first.kind, last.kind):
        return Fraction(last.instant - first.instant, 3600)
    return Fraction((calendar.local(last.instant).date() - calendar.local(first.instant).date()).days)


@function(*LOCAL_PARTS)
def local_part(scope, syntax):
    compute = LOCAL_PARTS[syntax.word]
    return scope.strict(lambda moment: compute(scope.calendar.local(moment.instant)), scope.arguments(syntax))


@function("date_of")
def date_of(scope, syntax):
    return scope.strict(
        lambda it: Moment(scope.calendar.holding("day", it.instant).start, "date"), scope.arguments(syntax)
    )


@function("date")
def date_from_parts(scope, syntax):
    def compute(*numbers):
        if any(number.denominator != 1 for number in numbers) or not FIRST_YEAR <= numbers[0] <= LAST_YEAR:
            return ERROR
        try:
            return Moment(scope.calendar.midnight(date(*map(int, numbers))), "date")
        except (ValueError, OverflowError):
            return ERROR

    return scope.strict(compute, scope.arguments(syntax))


def is_holiday(version, day):
    """Whether a holiday is kept on a day: one that falls within three days of it, and is moved there or stays."""

    def spellings(other):
        weeks = [["first", "second", "third", "fourth", "fifth"][(other.day - 1) // 7]]
        weeks += ["last"] * ((other + timedelta(7)).month != other.month)
        return {str(other), f"{other:%B} {other.day}", *(f"{week} {other:%A of %B}" for week in weeks)}

    return any(
        spellings(other).intersection(version["days"].values())
        and version.get("observed", {}).get(f"{other:%A}", f"{other:%A}") == f"{day:%A}"
        for other in (day + timedelta(away) for away in range(-3, 4))
    )


@function("previous", "next")
def shift(scope, syntax):
    book, part = scope.book, scope.read(syntax.parts[0])
    steps = (int(syntax.parts[1].number) if syntax.parts[1:] else 1) * (1 if syntax.word == "next" else -1)

    name = syntax.parts[0].word if syntax.parts[0].form == "name" else None
    carried = steps == -1 and "opening" in book.document["rules"].get(name, ())

    def value(members, when):
        own = book.around(when, part.shape.grain or when.interval.grain)
        if carried:
            key = tuple(book.member(members, entity, when) for entity in book.carried(name).entities)
            return book.carried(name).previous(key, When(*own[:2]))
        return part.value(scope.settled(part.shape, members, when), book.earlier(own, -steps))

    return scope.through_links(Part(replace(part.shape, timed=part.shape.grain is None), value, part.sort))


def at_time(scope, part, time):
    def value(members, when):
        moment = time.value(members, when)
        there = scope.settled(part.shape, members, when)
        if fault := worst([moment, *there.values()]):
            return fault
        grain = part.shape.grain or (when.interval.grain if part.shape.timed else None) or "1min"
        then = scope.book.stepped(when, scope.calendar.holding(grain, moment.instant))
        return part.value(there, then)

    return Part(scope.joined(replace(part.shape, grain=None, timed=False), time.shape), value, part.sort)


@function("in_force_from", "in_force_until")
def in_force(scope, syntax):
    book, name = scope.book, syntax.parts[0].word

    def bounds(members, when):
        if name not in book.columns:
            versions = book.versions(book.definition(name))
            at = book.in_force(versions, when)
            return (ERROR, ERROR) if at is None else versions[at][:2]
        table, _ = book.columns[name]
        key = tuple(book.member(members, entity, when) for entity in table.entities)
        starts, now = table.by_key.get(key, ()), when.interval.start
        if fault := worst(key) or (table.row(key, now) is None and book.name(name).value(members, when)):
            return fault, fault
        return max(it for it in starts if it <= now), min((it for it in starts if it > now), default=float("inf"))

    def value(members, when):
        bound = bounds(members, when)[syntax.word == "in_force_until"]
        return bound if faulty(bound) else BLANK if bound == float("inf") else Moment(bound, "date")

    return Part(book.name(name).shape, value)
