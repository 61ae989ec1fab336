"""Ways to write a rule differently without changing what it means. Each gives rules, the last being the new one."""

from reference.groups import PICKS, REDUCTIONS
from reference.parts import Scope, parse

ALWAYS = {
    "hour": "(hour_of(interval_start) < 24)",
    "day": "(day = day)",
    "month": "(month = month)",
    "year": "(year > 0)",
}


def _nodes(node, same_cell=True):
    """Each piece of a formula, and whether it is computed in the rule's own cell."""
    yield node, same_cell
    moves = node.form in ("at", "on") or (
        node.form == "call" and (node.word not in ("abs", "round") or "over" in node.clauses)
    )
    for part in (*node.parts, *node.clauses.get("where", ())):
        yield from _nodes(part, same_cell and not moves)


def _replaced(formula, node, text):
    return formula[: node.site.start] + text + formula[node.site.end :]


def moved_into_a_rule(book, rule, helper, random):
    """A piece in the rule's own cell gets the rule's `per`. Arithmetic on columns gets its own, wherever it stands."""
    formula, scope, choices = rule["formula"], Scope(book, *book.split(rule["per"])), []
    for node, same_cell in list(_nodes(parse(formula)))[1:]:
        pieces = [piece for piece, _ in _nodes(node)]
        if node.parts and same_cell:
            choices.append((node, rule))
        elif node.parts and all(
            it.form in ("+", "-", "*", "<", ">", "number") or it.word in book.columns for it in pieces
        ):
            shape = scope.read(node).shape
            entities = sorted(frozenset().union(*shape.values))
            choices.append((node, rule | {"per": [*entities, *filter(None, [shape.grain])]}))
    if not choices:
        return None
    node, keys = random.choice(choices)
    return [keys | {"formula": node.site.text}, rule | {"formula": _replaced(formula, node, helper)}]


def true_condition_added(book, rule, helper, random):
    """The condition goes into an aggregate, where it is no finer than the terms, or else around the whole formula."""
    formula, scope = rule["formula"], Scope(book, *book.split(rule["per"]))

    def condition(grain):
        return random.choice(["true", *(text for own, text in ALWAYS.items() if not book.calendar.finer(own, grain))])

    calls = [
        node
        for node, _ in _nodes(parse(formula))
        if node.form == "call" and (node.word in PICKS or (node.word in REDUCTIONS and len(node.parts) == 1))
    ]
    if not calls:
        return [rule | {"formula": f"if {condition(scope.grain)} then ({formula}) else blank"}]
    call = random.choice(calls)
    always = condition(scope.read(call.parts[0]).shape.grain)
    if "where" in call.clauses:
        (where,) = call.clauses["where"]
        return [rule | {"formula": _replaced(formula, where, f"({always} and ({where.site.text}))")}]
    return [rule | {"formula": _replaced(formula, call, f"{call.site.text[:-1]} where {always})")}]


def operands_swapped(book, rule, helper, random):
    formula = rule["formula"]
    choices = [
        node
        for node, _ in _nodes(parse(formula))
        if len(node.parts) == 2 and (node.form in ("+", "*", "and", "or", "=", "<>") or node.word in ("min", "max"))
    ]
    if not choices:
        return None
    node = random.choice(choices)
    left, right = (f"({part.site.text})" for part in node.parts)
    text = f"{node.word}({right}, {left})" if node.form == "call" else f"({right} {node.form} {left})"
    return [rule | {"formula": _replaced(formula, node, text)}]
