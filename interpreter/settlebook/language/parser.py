"""Parses a formula with the Lark grammar. Only our own errors come out."""

from __future__ import annotations

import re
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any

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
_HABITS = (
    (r"^\s*=", "leave out the `=` that starts a spreadsheet formula"),
    (r"==", "write `=` to test that two values are equal"),
    (r"=<|=>", "write `<=` or `>=`"),
    (r"&|\|", "write `and` or `or`"),
    (r"[“”‘’]", 'use straight quotes, as in "text"'),
    (r"[×÷−–≤≥]", "use the keyboard signs * / - <= >="),
    (r"(?i)\bif\s*\([^()]*,", "write `if condition then value else value`"),
    (r"\b(AND|OR|NOT|IF|THEN|ELSE)\b", "write and, or, not, if, then and else in lower case"),
    (r"\d,\d{3}\b", "write numbers in a formula without thousands separators"),
    (r"(?<!\d)\.\d", "write a digit before the decimal point, as in 0.5"),
    (r"\$", "write money as `5 USD`"),
    (r"\^|\*\*", "there is no power sign; multiply the value by itself"),
)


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
        raise _unexpected(text, error) from None


def _unexpected(text: Text, error: Any) -> Exception:
    ended = getattr(getattr(error, "token", None), "type", "") == "$END"
    start = max(len(text.rstrip()) - 1, 0) if ended else error.pos_in_stream or 0
    word = re.match(r"\w+|\S|", text[start:])[0]  # type: ignore[index]
    expected = set(getattr(error, "accepts", None) or getattr(error, "allowed", None) or ())
    help = next((advice for pattern, advice in _HABITS if re.search(pattern, text)), "")
    if not help and text.count("(") != text.count(")"):
        help = "each `(` needs its `)`"
    for keyword in ("THEN", "ELSE", "THROUGH"):
        if not help and keyword in expected:
            help = f"`{keyword.lower()}` is expected here"
    if not help and word == "if":
        help = "put brackets around an `if` that is part of a larger formula"
    if not help and word in "<>=" and "AND" in expected:
        help = "compare two values at a time, and join the comparisons with `and`"
    help = help or ("a value or name is expected here" if "NAME" in expected else "an operator is expected here")
    message = "the formula ends too soon" if ended else f"the formula cannot have `{word}` here"
    return RuleError.of(message, help, text.part(start, start + len(word)))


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
                    if clause.children[0] != "run":
                        raise RuleError.of(
                            "only `per run` is followed by `of`", "write `per run of condition`", site.span
                        )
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
