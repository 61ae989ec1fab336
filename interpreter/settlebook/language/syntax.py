"""The syntax tree of a formula."""

from __future__ import annotations

from dataclasses import field
from fractions import Fraction

from settlebook.language.document import Text
from settlebook.values.errors import Span
from settlebook.values.records import record


@record
class Site:
    """A stretch of a formula's text."""

    formula: Text
    start: int
    end: int

    @classmethod
    def whole(cls, text: Text) -> Site:
        return cls(text, 0, len(text))

    @property
    def span(self) -> Span:
        return self.formula.part(self.start, self.end)

    @property
    def text(self) -> str:
        return " ".join(self.formula[self.start : self.end].split())


@record
class Syntax:
    """One construct: `form` is an operator or one of number, date, text, name, member, call, if, at and so on.

    `word` is the name, function, text or date. A member has its entity there, and its own name in `label`. A `number`
    has its unit there. `clauses` holds a call's over, per, run, where,
    by, to, through and until.
    """

    form: str
    site: Site
    parts: tuple[Syntax, ...] = ()
    word: str = ""
    clauses: dict[str, tuple[Syntax, ...]] = field(default_factory=dict)
    label: str = ""
    number: Fraction = Fraction()

    def walk(self) -> list[Syntax]:
        """This construct and every formula in it."""
        found = [self]
        for item in found:
            found += item.parts
            found += [part for word, parts in item.clauses.items() if word not in ("over", "per") for part in parts]
        return found
