"""Where two editions of a rulebook differ in meaning, and between which dates."""

from __future__ import annotations

from collections.abc import Container, Iterator
from dataclasses import dataclass, replace
from datetime import date

from settlebook.compile.declarations.versions import roots
from settlebook.compile.formulas.inputs import column_of
from settlebook.compile.plan.declared import Version
from settlebook.compile.plan.plan import Plan
from settlebook.proof.meaning import Meaning
from settlebook.values.errors import Span


@dataclass(frozen=True)
class Change:
    """`kind` is a definition's kind, `output`, `layout` or `rulebook`. `felt` says that an output or a check differs.

    A layout's change has the input `tables` that it reads, and the `correction` that came with it.
    """

    name: str
    kind: str
    place: Span
    start: date
    end: date | None = None
    before: Version | None = None
    after: Version | None = None
    felt: bool = True
    words: str = ""
    correction: str = ""
    tables: tuple[str, ...] = ()


def changes(old: Plan, new: Plan) -> list[Change]:
    start = max(old.start, new.start)
    edges = {
        day
        for plan in (old, new)
        for day in (
            *plan.change_dates(plan.definitions.values()),
            *(day for entity in plan.entities.values() for day in entity.since.values()),
        )
    }
    days = [start, *sorted(day for day in edges if day > start)]
    found: list[Change] = []
    if old.clock != new.clock:
        words = f"the time zone changes from {old.clock.zone} to {new.clock.zone}"
        found.append(Change(new.name, "rulebook", new.place.span, start, words=words))
    if old.start != new.start:
        words = f"the first date moves from {old.start} to {new.start}"
        first = min(old.start, new.start)
        found.append(Change(new.name, "rulebook", new.place.span, first, start, felt=first == old.start, words=words))
    if old.status != new.status:
        words = f"the status changes from {old.status} to {new.status}".replace("_", " ")
        found.append(Change(new.name, "rulebook", new.place.span, start, felt=False, words=words))
    for words in (*_relinked(old, new), *_respelt(old, new), *_redated(old, new)):
        found.append(Change(new.name, "rulebook", new.place.span, start, words=words))
    used = new.reached(roots(new))
    for day, end in zip(days, [*days[1:], None], strict=True):
        for change in _on_day(old, new, used, day):
            same = (at for at, known in enumerate(found) if known.end == day and _alike(known, change))
            if (at := next(same, None)) is None:
                found.append(replace(change, end=end))
            else:
                found[at] = replace(found[at], end=end)
    return found


def _relinked(old: Plan, new: Plan) -> Iterator[str]:
    """Formulas follow links without naming them, so no formula's meaning shows a link that leads elsewhere."""
    for entity, links in old.links.items():
        for target in old.entities:
            was, now = old.route([entity], target), new.route([entity], target)
            if was and now and was != now:
                yield f"the link {' > '.join(was)} becomes {' > '.join(now)}"
        for target, name in links.items():
            if name in new.definitions and _default(old, name) != _default(new, name):
                yield f"the link from {entity} to {target} has another default"


def _respelt(old: Plan, new: Plan) -> Iterator[str]:
    """A spelling says whose a row is, so past data may be read differently under one that comes, goes or moves."""
    for name, entity in new.entities.items():
        if name in old.entities and not entity.same_as:
            was, now = old.entities[name].spellings, entity.spellings
            for word in sorted(word for word in {*was, *now} if was.get(word) != now.get(word)):
                yield f"the {name} written {word} is {now.get(word, word)}, and no longer {was.get(word, word)}"


def _redated(old: Plan, new: Plan) -> Iterator[str]:
    for name, table in new.inputs.items():
        if table.lists and name in old.inputs and table.dating != old.inputs[name].dating:
            yield f"the dates in {name} say in another way when each {table.lists} is a member"


def _default(plan: Plan, link: str) -> object:
    """What a link is where its column names no member."""
    if not (found := column_of(plan.definitions[link])):
        return None
    column = plan.inputs[found.table].columns[found.column]
    return column.default and column.default.value, column.if_empty, column.unknown_is_blank


def _alike(one: Change, other: Change) -> bool:
    same = (one.name, one.kind, one.felt, one.words) == (other.name, other.kind, other.felt, other.words)
    return same and one.before is other.before and one.after is other.after


def _unseen(old: Plan, new: Plan, change: Change) -> str:
    """Words for a change to a rule that its formula does not show."""
    before, after = change.before, change.after
    if change.kind != "rule" or not before or not after or before.written.split() != after.written.split():
        return ""
    was, now = (plan.definitions[change.name].stepping for plan in (old, new))
    sites = [stepping.openings[change.name].site for stepping in (was, now) if stepping]
    if len(texts := [site.text for site in sites if site]) == 2 and texts[0] != texts[1]:
        return f"changes its opening from “{texts[0]}” to “{texts[1]}”"
    return "keeps its formula, but its other keys, or an entity, table or opening that it uses, change"


def _on_day(old: Plan, new: Plan, used: Container[str], day: date) -> Iterator[Change]:
    common = old.definitions.keys() & new.definitions.keys()
    was, now = Meaning(old, day), Meaning(new, day)
    # With the shared names kept, a difference lies in the thing itself and not in something that it uses.
    own_was, own_now = Meaning(old, day, common), Meaning(new, day, common)
    felt = False
    for name, output in old.outputs.items():
        if name not in new.outputs:
            yield Change(name, "output", new.place.span, day, words="is removed")
        elif was.output(output, output.fields) != now.output(new.outputs[name], output.fields):
            felt = True
            if own_was.output(output, output.fields) != own_now.output(new.outputs[name], output.fields):
                yield Change(name, "output", new.outputs[name].place.span, day, words="changes its rows or columns")
    checks_was, checks_now = ({name: side.check(name) for name in side.plan.checks} for side in (was, now))
    felt = felt or not {*checks_was.values()} <= {None, *checks_now.values()}
    live = was.seen.keys() & now.seen.keys()
    for name, definition in new.definitions.items():
        before, after = old.definitions[name].on(day) if name in common else None, definition.on(day)
        change = Change(name, definition.kind, (after or definition).place.span, day, None, before, after)
        if name not in used and definition.path not in new.own_files:
            continue
        if name in checks_now and checks_was.get(name) is None:
            if after and checks_now[name] not in checks_was.values():
                yield replace(change, felt=new.checks[name].severity == "error")
        elif name in common and was.name(name) != now.name(name):
            if own_was.name(name) != own_now.name(name):
                words = _unseen(old, new, change)
                yield replace(change, felt=felt and (name in live or name in checks_now), words=words)
        elif name in checks_now and old.checks[name].severity != new.checks[name].severity:
            yield replace(change, words=f"becomes {new.checks[name].severity} and not {old.checks[name].severity}")
    for name, meaning in checks_was.items():
        if name not in new.checks and meaning and meaning not in checks_now.values():
            yield Change(name, "check", new.place.span, day, words="is removed")
