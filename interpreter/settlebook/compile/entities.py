"""Entities: those with members of their own, combinations of others, and those that count back in time."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace

from settlebook.compile.context import Context, Entry, Scope, mistake
from settlebook.compile.formula import FormulaChecker
from settlebook.compile.formulas.combinations import Combine, PartOf
from settlebook.compile.node import ALWAYS, FLAG, Member, Node, Shape
from settlebook.compile.plan import Definition, Entity, LookBack, Version
from settlebook.compile.types import entity_type, named
from settlebook.language.document import Fields, Text
from settlebook.values import limits


def entity(context: Context, entry: Entry, parameters: Mapping[str, Entry]) -> Entity:
    fields, members = entry.fields, entry.fields.get("members")
    ways = [key for key in ("members", "of", "each_of_last") if key in fields]
    if len(ways) > 1:
        raise mistake(f"`{ways[0]}` and `{ways[1]}` both give the members", "keep one", fields.key(ways[1]))
    for key in ("found_in", "by", "where"):
        if key in fields and (needed := "of" if key == "found_in" else "found_in") not in fields:
            raise mistake(f"`{key}` needs `{needed}`", f"add `{needed}:`, or remove `{key}`", fields.key(key))
    details = {str(name): value for name, value in members.items()} if isinstance(members, dict) else {}
    found = Entity(
        str(entry.name),
        fields.text("about"),
        None if members is None else tuple(map(str, members)),
        {name: value.text("about") if isinstance(value, Fields) else str(value) for name, value in details.items()},
        {
            name: context.day(value["from"])
            for name, value in details.items()
            if isinstance(value, Fields) and "from" in value
        },
    )
    return _looking_back(found, fields["each_of_last"], parameters) if "each_of_last" in fields else found


def _looking_back(entity: Entity, span: Text, parameters: Mapping[str, Entry]) -> Entity:
    """Members that count the days, months or years before the cell's, as far as a value or a parameter says."""
    texts, parameter = [span], parameters.get(span)
    if parameter:
        texts = [each.get("value", span) for each in parameter.fields.get("versions", [parameter.fields])]
    spans = [re.fullmatch(r"([1-9]\d{0,3}) ?(day|month|year)s?", text) for text in texts]
    counts, units = ([found[at] for found in spans if found] for at in (1, 2))
    if len(counts) < len(spans) or len({*units}) > 1 or max(map(int, counts)) > limits.LOOK_BACK:
        help = f"write up to {limits.LOOK_BACK:,} days, months or years, as in `45 days`, or name such a parameter"
        raise mistake("`each_of_last` needs a whole number of days, months or years", help, span)
    # A parameter gets one member to spare, so that `test --mutate` can try a longer span.
    members = tuple(str(count + 1) for count in range(max(map(int, counts)) + bool(parameter)))
    return replace(entity, members=members, looks_back=LookBack(units[0], span if parameter else None))


def combination(context: Context, entry: Entry) -> None:
    """Give an entity its parts, and a link to each."""
    plan, name = context.plan, str(entry.name)
    parts = tuple(context.known(part, "entity", plan.entities) for part in entry.fields["of"])
    for part, place in zip(parts, entry.fields["of"], strict=True):
        if plan.route([part], name):
            raise mistake(f"{name} would be a part of itself", "take it out of `of`", place)
        _add_link(context, entry, name, part, PartOf(type=entity_type(plan, part), shape=Shape((name,)), part=part))
    plan.entities[name] = replace(plan.entities[name], parts=parts)


def link_source(context: Context, entry: Entry) -> None:
    """Link the entity that a combination is found in to it. The link's formula is compiled with the rules."""
    plan, name = context.plan, str(entry.name)
    source = context.known(entry.fields["found_in"], "entity", plan.entities)
    if plan.route([name], source):
        raise mistake(
            f"{name} cannot be found in {source}, which is a part of it", "name another", entry.fields["found_in"]
        )
    _add_link(context, entry, source, name, Node(type=entity_type(plan, name), shape=Shape((source,))))
    plan.entities[name] = replace(plan.entities[name], found_in=source)


def _add_link(context: Context, entry: Entry, owner: str, target: str, body: Node) -> None:
    name = context.plan.links.setdefault(owner, {})[target] = f"{owner}.{target}"
    version = Version(None, None, body, entry.name, f"link from {owner} to {target}")
    context.plan.definitions[name] = Definition(
        name, "column", entry.path, entry.name, body.type, body.shape, (version,)
    )


def finish_combination(context: Context, entry: Entry) -> None:
    """Check that a combination has a source of members, and compile the formulas that find them."""
    plan, fields, entity = context.plan, entry.fields, context.plan.entities[entry.name]
    if not entity.found_in:
        if not entity.table:
            help = f"give a table `lists: {entity.name}`, or say which entity its combinations are `found_in`"
            raise mistake(f"nothing gives the members of {entity.name}", help, entry.name)
        return
    source = entity.found_in
    checker = FormulaChecker(context, Scope(entry.name, Shape((source,))))
    by = {
        context.known(part, "entity in `of` called", entity.parts): text for part, text in fields.get("by", {}).items()
    }
    parts: list[Node] = []
    for part, place in zip(entity.parts, fields["of"], strict=True):
        route = plan.route([source], part)
        linked = bool(route and entity.name not in route)
        if linked == (part in by):
            message = f"{source} {'already has a' if linked else 'has no'} link to {part}"
            help = f"take {part} out of `by`" if linked else f"say how to find it, as in `by: {{{part}: FORMULA}}`"
            raise mistake(message, help, by.get(part, place))
        node = Member(type=entity_type(plan, part), shape=Shape((part,)), entity=part)
        parts.append(node if linked else checker.formula(by[part], node.type, f"the {part}"))
        checker.check_fits(parts[-1])
    where = checker.formula(fields["where"], FLAG, "`where`") if "where" in fields else ALWAYS
    link = plan.definitions[plan.links[source][entity.name]]
    body = Combine(type=link.type, shape=link.shape, values=tuple(parts), where=where)
    for each in (*parts, where):
        if entity.name in {dim for used in plan.all_nodes([each]) for dim in used.shape.dims}:
            raise mistake(f"{named(each)} uses {entity.name} to find its own members", "use other values", each)
    plan.definitions[link.name] = replace(link, versions=(replace(link.versions[0], body=body),))
