"""Parses a formula with the Lark grammar. Only our own errors come out."""

from __future__ import annotations

import re
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any

from settlebook.language import habits
from settlebook.language.document import Text
from settlebook.language.schema import grammar_file
from settlebook.language.syntax import Site, Syntax
from settlebook.values import limits
from settlebook.values.errors import RuleError

KEYWORDS = frozenset(
    {"if", "then", "else", "or", "and", "not", "is", "in", "otherwise", "at", "true", "false", "blank", "missing"}
    | {"over", "per", "where", "by", "to", "from", "through", "until"}
)
_FORMS = {"choice": "if", "or_": "or", "and_": "and", "not_": "not"}
# These are words of the grammar, so a call to one parses only in capitals. The compiler then translates it.
_SPREADSHEET_CALL = re.compile(r"\b(if|and|or)(?=\()")


@cache
def _parser() -> Any:
    from lark import Lark

    return Lark(grammar_file("formula.lark"), start="formula", parser="lalr", propagate_positions=True)


@lru_cache(maxsize=4096)
def _tree(text: str) -> Any:
    return _parser().parse(text)


def parse_formula(text: Text) -> Syntax:
    """Raises RuleError with the place and a remedy."""
    from lark.exceptions import UnexpectedInput

    if len(text) > limits.FORMULA_CHARACTERS:
        message = f"the formula passes the limit of {limits.FORMULA_CHARACTERS:,} characters"
        raise RuleError.of(message, "give some of its parts rules of their own", text.span)
    try:
        return _syntax(_tree(str(text)), text, 0)
    except UnexpectedInput as error:
        in_capitals = _SPREADSHEET_CALL.sub(lambda word: word[0].upper(), text)
        if _first_fault(in_capitals) is None:
            return _syntax(_tree(in_capitals), text, 0)
        raise _unexpected(text, error) from None


def _has_ended(error: Any) -> bool:
    return getattr(getattr(error, "token", None), "type", "") == "$END"


def _first_fault(text: str) -> int | None:
    """The position at which a formula stops making sense, if it does."""
    from lark.exceptions import UnexpectedInput

    try:
        _tree(str(text))
    except UnexpectedInput as error:
        return len(text) if _has_ended(error) else error.pos_in_stream or 0
    return None


def _unexpected(text: Text, error: Any) -> Exception:
    ended = _has_ended(error)
    start = max(len(text.rstrip()) - 1, 0) if ended else error.pos_in_stream or 0
    word = re.match(r"\w+|\S|", text[start:])[0]  # type: ignore[index]
    expected = set(getattr(error, "accepts", None) or ())
    help = habits.advice(str(text), _first_fault) or _what_is_expected(text, word, expected)
    message = "the formula ends too soon" if ended else f"the formula cannot have `{word}` here"
    return RuleError.of(message, help, text.part(start, start + len(word)))


def _what_is_expected(text: str, word: str, expected: set[str]) -> str:
    if text.count("(") != text.count(")"):
        return "each `(` needs its `)`"
    if "THEN" in expected:
        return "`then` is expected here, as in `if kw > 5 kW then 1 else 0`"
    if "ELSE" in expected:
        return "every `if` needs an `else`, such as `else 0`"
    if "THROUGH" in expected:
        return "`through` or `until` is expected here, with the last date"
    if word == "if":
        return "put brackets around an `if` that is part of a larger formula, as in `2 * (if ... then ... else ...)`"
    if word in "<>=" and "AND" in expected:
        return "compare two values at a time, and join the comparisons with `and`"
    if "NAME" in expected:
        return "a value or name is expected here"
    return 'put an operator such as `*` before it; text and members go in quotes, as in `zone "North"`'


def _syntax(tree: Any, text: Text, depth: int) -> Syntax:
    site = Site(text, tree.meta.start_pos, tree.meta.end_pos)
    if depth > limits.FORMULA_DEPTH:
        message = f"the formula passes the limit of {limits.FORMULA_DEPTH} levels"
        raise RuleError.of(message, "give some of its parts rules of their own", site.span)

    def parts(children: list[Any]) -> tuple[Syntax, ...]:
        return tuple(_syntax(child, text, depth + 1) for child in children)

    form, children = str(tree.data), tree.children
    match form:
        case "group":
            return parts(children)[0]
        case "number":
            return _number(children, site)
        case "text":
            return Syntax(form, site, word=str(children[0][1:-1]))
        case "date" | "name":
            return Syntax(form, site, word=str(children[0]))
        case "member":
            return Syntax(form, site, word=str(children[0]), label=str(children[1][1:-1]))
        case "negative":
            return Syntax("negate", site, parts(children[1:]))
        case "operation":
            return Syntax(str(children[1]).replace("!=", "<>"), site, parts(children[::2]))
        case "is_" | "is_not" | "in_" | "not_in":
            if form.startswith("is"):
                test = Syntax(f"is {children[1]}", site, parts(children[:1]))
            else:
                test = Syntax("in", site, parts([children[0], *children[1].children]))
            return Syntax("not", site, (test,)) if "not" in form else test
        case "call":
            clauses: dict[str, tuple[Syntax, ...]] = {}
            for clause in children[2:]:
                word = str(clause.data)
                if word in clauses or (word in ("through", "until") and clauses.keys() & {"through", "until"}):
                    raise RuleError.of(f"`{word}` is written twice in one call", "keep one", site.span)
                if word == "run":
                    # `per run of` is its earlier spelling.
                    if clause.children[0] not in ("stretch", "run"):
                        help = "write `per stretch of` and a condition"
                        raise RuleError.of("only `per stretch` is followed by `of`", help, site.span)
                    clauses[word] = parts(clause.children[1:])
                elif word == "by":
                    clauses[word] = parts(clause.children[0].children)
                elif word in ("over", "per"):
                    names = clause.children[0].children
                    clauses[word] = tuple(
                        Syntax("name", Site(text, n.start_pos, n.end_pos), word=str(n)) for n in names
                    )
                else:
                    clauses[word] = parts(clause.children)
            return Syntax(form, site, parts(children[1].children), str(children[0]), clauses)
    return Syntax(_FORMS.get(form, form), site, parts(children))


def _number(tokens: list[str], site: Site) -> Syntax:
    if len(tokens[0].replace(".", "")) > limits.NUMBER_DIGITS:
        raise RuleError.of(f"the number passes the limit of {limits.NUMBER_DIGITS} digits", "round it", site.span)
    return Syntax("number", site, word=str(tokens[1]) if len(tokens) > 1 else "", number=Fraction(str(tokens[0])))
