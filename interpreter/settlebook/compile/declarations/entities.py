"""Entities: those with members of their own, combinations of others, and those that count back in time."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace

from settlebook.compile.context import Context, Entry, Scope, mistake
from settlebook.compile.formula import FormulaChecker
from settlebook.compile.formulas.combinations import Combine, PartOf
from settlebook.compile.formulas.listed_values import member_range
from settlebook.compile.plan.declared import Definition, Entity, LookBack, Version
from settlebook.compile.plan.node import ALWAYS, FLAG, Member, Node, Shape
from settlebook.compile.shapes.types import entity_type, named
from settlebook.language.document import Fields, Text
from settlebook.values import limits


def entity(context: Context, entry: Entry, parameters: Mapping[str, Entry]) -> Entity:
    fields, members = entry.fields, entry.fields.get("members")
    ways = [key for key in ("members", "of", "each_of_last", "same_as") if key in fields]
    if len(ways) > 1:
        raise mistake(f"`{ways[0]}` and `{ways[1]}` both give the members", "keep one", fields.key(ways[1]))
    for key, needed in {"found_in": "of", "otherwise": "of", "by": "found_in", "where": "found_in"}.items():
        if key in fields and needed not in fields:
            raise mistake(f"`{key}` needs `{needed}`", f"add `{needed}:`, or remove `{key}`", fields.key(key))
    for key, other in (("otherwise", "found_in"), *(("spellings", way) for way in ways if way != "members")):
        if key in fields and other in fields:
            raise mistake(f"`{key}` does not go with `{other}`", "remove one", fields.key(key))
    if isinstance(members, Text) and not (members := member_range(members)):
        help = "write a list in brackets, or a range such as `1..24`"
        raise mistake(f"`{fields['members']}` is not a list of members", help, fields["members"])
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
    found = replace(found, spellings=_spellings(context, found, fields.get("spellings", {})))
    return _looking_back(found, fields["each_of_last"], parameters) if "each_of_last" in fields else found


def _spellings(context: Context, entity: Entity, written: Mapping[Text, list[Text]]) -> dict[str, str]:
    found: dict[str, str] = {}
    for member, others in written.items():
        context.known(member, entity.name, entity.members or written)
        for other in others:
            if other in found or other in written or other in (entity.members or ()):
                raise mistake(f"`{other}` would name two members", "keep it for one", other)
            found[str(other)] = str(member)
    return found


def alias(context: Context, entry: Entry) -> None:
    """Give an entity the members of another."""
    entities = context.plan.entities
    other = entities[context.known(entry.fields["same_as"], "entity", entities)]
    if other.name == entry.name or other.same_as or any(e.same_as == entry.name for e in entities.values()):
        raise mistake("this entity has no members of its own", "name the one that has", entry.fields["same_as"])
    entities[entry.name] = replace(other, name=str(entry.name), about=entry.fields.text("about"), same_as=other.name)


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
    if any(each.same_as == name for each in plan.entities.values()):
        raise mistake("a combination cannot have a second name", "use `same_as` on its parts", entry.name)
    for part, place in zip(parts, entry.fields["of"], strict=True):
        if plan.route([part], name):
            raise mistake(f"{name} would be a part of itself", "take it out of `of`", place)
        _add_link(context, entry, name, part, PartOf(type=entity_type(plan, part), shape=Shape((name,)), part=part))
    finder = None
    if "otherwise" in entry.fields:
        finder = _define(context, entry, parts[0], name, Node(type=entity_type(plan, name), shape=Shape(parts[:1])))
    plan.entities[name] = replace(plan.entities[name], parts=parts, finder=finder)


def link_source(context: Context, entry: Entry) -> None:
    """Link the entity that a combination is found in to it. The link's formula is compiled with the rules."""
    plan, name = context.plan, str(entry.name)
    source = context.known(entry.fields["found_in"], "entity", plan.entities)
    if plan.route([name], source):
        raise mistake(
            f"{name} cannot be found in {source}, which is a part of it", "name another", entry.fields["found_in"]
        )
    _add_link(context, entry, source, name, Node(type=entity_type(plan, name), shape=Shape((source,))))
    plan.entities[name] = replace(plan.entities[name], found_in=source, finder=plan.links[source][name])


def _add_link(context: Context, entry: Entry, owner: str, target: str, body: Node) -> None:
    context.plan.links.setdefault(owner, {})[target] = _define(context, entry, owner, target, body)


def _define(context: Context, entry: Entry, owner: str, target: str, body: Node) -> str:
    name = f"{owner}.{target}"
    version = Version(None, None, body, entry.name, f"link from {owner} to {target}")
    context.plan.definitions[name] = Definition(
        name, "column", entry.path, entry.name, body.type, body.shape, (version,)
    )
    return name


def finish_combination(context: Context, entry: Entry) -> None:
    """Check that a combination has a source of members, and compile the formulas that find them."""
    plan, fields, entity = context.plan, entry.fields, context.plan.entities[entry.name]
    if not entity.found_in and not entity.table:
        help = f"give a table `lists: {entity.name}`, or say which entity its combinations are `found_in`"
        raise mistake(f"nothing gives the members of {entity.name}", help, entry.name)
    if not entity.finder:
        return
    if entity.table and (not plan.inputs[entity.table].sparse or plan.inputs[entity.table].overlaps_count):
        help = f"give {entity.table} `sparse: true`, and defaults for its columns; its overlaps cannot count"
        raise mistake("`otherwise` makes members that have no row", help, fields.key("otherwise"))
    source, key = (entity.found_in, "by") if entity.found_in else (entity.parts[0], "otherwise")
    checker = FormulaChecker(context, Scope(entry.name, Shape((source,))))
    by = {
        context.known(part, "entity in `of` called", entity.parts): text for part, text in fields.get(key, {}).items()
    }
    parts: list[Node] = []
    for part, place in zip(entity.parts, fields["of"], strict=True):
        route = plan.route([source], part)
        linked = bool(route and entity.name not in route)
        if linked == (part in by):
            message = f"{source} {'already has a' if linked else 'has no'} link to {part}"
            help = f"take {part} out of `{key}`" if linked else f"say how to find it: `{key}: {{{part}: FORMULA}}`"
            raise mistake(message, help, by.get(part, place))
        node = Member(type=entity_type(plan, part), shape=Shape((part,)), entity=part)
        parts.append(node if linked else checker.formula(by[part], node.type, f"the {part}"))
        checker.check_fits(parts[-1])
    where = checker.formula(fields["where"], FLAG, "`where`") if "where" in fields else ALWAYS
    link = plan.definitions[entity.finder]
    body = Combine(type=link.type, shape=link.shape, values=tuple(parts), where=where)
    for each in (*parts, where):
        if entity.name in {dim for used in plan.all_nodes([each]) for dim in used.shape.dims}:
            raise mistake(f"{named(each)} uses {entity.name} to find its own members", "use other values", each)
    plan.definitions[link.name] = replace(link, versions=(replace(link.versions[0], body=body),))
