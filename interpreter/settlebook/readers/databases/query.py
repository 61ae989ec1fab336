"""The text of a .sql file, and the parameters in it."""

from __future__ import annotations

import re
from collections.abc import Callable
from itertools import dropwhile, pairwise, takewhile
from pathlib import Path
from typing import NamedTuple

from settlebook.values import limits
from settlebook.values.errors import DataError, SettlebookError, Span, listing
from settlebook.values.records import cached, record

PARAMETERS = ("start", "end", "period_start", "period_end")
PERIOD_PARAMETERS = PARAMETERS[2:]
# Just enough of SQL to tell a parameter or a semicolon from the same characters in a comment, text or name.
_COMMON = (
    r"""(?P<comment>--[^\n]*|/\*) | '[^']*' | "[^"]*" | :: | (?<!\w):(?P<parameter>[A-Za-z_]\w*) | \w[\w$]* | \S"""
)
_TOKENS = {
    "postgresql": rf"[eE]'(?:[^'\\]|\\.|'')*' | \$(?P<tag>\w*)\$.*?\$(?P=tag)\$ | {_COMMON}",
    "sqlite": rf"\[[^\]]*\] | `[^`]*` | {_COMMON}",
}
_ITEM_STARTS = ("select", "distinct", ",")
_COMPARING = ("<", ">", "=", "between")


class Token(NamedTuple):
    """A word or sign, from `start` up to `end` in the file. `parameter` is its name if it is one."""

    text: str
    start: int
    end: int
    parameter: str | None


@record
class Query:
    """One SELECT, from the file that messages call `file`. `dialect` is "postgresql" or "sqlite"."""

    file: str
    text: str
    dialect: str = "postgresql"

    @classmethod
    def read(cls, file: str, path: str, dialect: str) -> Query:
        """Read a .sql file. Raises DataError unless it holds one query, with known parameters."""
        try:
            with Path(path).open("rb") as stream:
                content = stream.read(limits.RULE_FILE_BYTES + 1)
            if len(content) > limits.RULE_FILE_BYTES:
                raise DataError.of("the file is too long for a query", "give one SELECT, and not a dump", Span(file))
            encoding = "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
            query = cls(file, content.decode(encoding), dialect)
        except OSError as error:
            raise DataError.of(f"cannot read the file: {error.strerror}", "check its permissions", Span(file)) from None
        except UnicodeError:
            raise DataError.of("the query is not UTF-8 text", "save it as UTF-8", Span(file)) from None
        query._check()
        return query

    @cached
    def _tokens(self) -> list[Token]:
        """The query's words and signs, without comments or a last semicolon."""
        pattern, at = re.compile(_TOKENS[self.dialect], re.DOTALL | re.VERBOSE), 0
        tokens: list[Token] = []
        while found := pattern.search(self.text, at):
            at = self._end_of_comment(found.end()) if found[0] == "/*" else found.end()
            if not found["comment"]:
                parameter = None if _opens_slice(tokens) else found["parameter"]
                tokens.append(Token(found[0], found.start(), found.end(), parameter))
        while tokens and tokens[-1].text == ";":
            tokens.pop()
        return tokens

    def _end_of_comment(self, at: int) -> int:
        """Where a comment that is open at `at` ends. Only PostgreSQL lets one comment hold another."""
        depth = 1
        for sign in re.compile(r"\*/" if self.dialect == "sqlite" else r"\*/|/\*").finditer(self.text, at):
            depth += 1 if sign[0] == "/*" else -1
            if not depth:
                return sign.end()
        if self.dialect == "sqlite":
            return len(self.text)
        raise self.refusal("this comment is never closed", "end it, and each comment inside it, with */", at - 2)

    def _check(self) -> None:
        tokens = self._tokens
        if "\0" in self.text:
            raise self.refusal("the query holds a NUL character", "remove it", self.text.index("\0"))
        if not tokens or tokens[0].text.upper() not in ("SELECT", "WITH", "VALUES", "TABLE", "("):
            at = tokens[0].start if tokens else None
            raise self.refusal("the file holds no query", "write one SELECT; a run never changes the database", at)
        for token in tokens:
            if token.text == ";":
                raise self.refusal("the file holds more than one statement", "write one SELECT", token.start)
            if token.parameter not in (None, *PARAMETERS):
                help = f"the parameters are {listing(f':{name}' for name in PARAMETERS)}"
                raise self.refusal(f"there is no parameter `{token.text}`", help, token.start)

    @property
    def parameters(self) -> list[str]:
        used = {token.parameter for token in self._tokens}
        return [name for name in PARAMETERS if name in used]

    @property
    def has_period_ends(self) -> bool:
        return any(token.parameter in PERIOD_PARAMETERS for token in self._tokens)

    def limits_only(self, column: str) -> bool:
        """Whether the period's ends are compared only with the very column that the result calls `column`."""
        words = ["", "", *(token.text.strip('"').lower() for token in self._tokens if token.text != "("), ""]
        # In `readings.read_at`, only the column's own name matters here.
        words = [word for word, after in pairwise([*words, ""]) if "." not in (word, after)]
        names = _names_of(column.lower(), words)
        places = (at for at, word in enumerate(words) if word[:1] == ":" and word[1:] in PERIOD_PARAMETERS)
        return all(_compared_with(words, at) in names for at in places)

    def statement(self, spell: Callable[[str], str]) -> tuple[str, list[int]]:
        """The query with each parameter as a database spells it, and where in the file each character came from."""
        text, done = "", 0
        origins: list[int] = []
        for token in self._tokens:
            if name := token.parameter:
                text += self.text[done : token.start] + spell(name)
                origins += [*range(done, token.start), *[token.start] * len(spell(name))]
                done = token.end
        end = self._tokens[-1].end
        return text + self.text[done:end], [*origins, *range(done, end + 1)]

    def refusal(self, message: str, help: str, position: int | None = None) -> SettlebookError:
        """An error in this file, at one of its characters if that is known."""
        if position is None:
            return DataError.of(message, help, Span(self.file))
        before = self.text[:position].split("\n")
        excerpt = self.text.split("\n")[len(before) - 1].rstrip()
        return DataError.of(message, help, Span(self.file, len(before), len(before[-1]) + 1, 1, excerpt))


def _names_of(column: str, words: list[str]) -> set[str]:
    """The names under which a query knows a column of its result. It has none if a formula gives that column."""
    names = {column}
    for at in range(2, len(words) - 1):
        if words[at] == column and words[at + 1] in (",", "from") and words[at - 1] not in _ITEM_STARTS:
            given = at - 2 if words[at - 1] == "as" else at - 1
            if words[given - 1] not in _ITEM_STARTS:
                return set()
            names.add(words[given])
    return names


def _compared_with(words: list[str], at: int) -> str:
    """The word that the one at a place is plainly compared with, as in `x >= :a` or `x BETWEEN :a AND :b`."""
    before, after = words[:at], words[at + 1 :]
    if before[-1] == "and" and "between" in (own := list(takewhile("and".__ne__, before[-2::-1]))):
        before = before[: len(before) - 1 - own.index("between")]
    for side in (before[::-1], after):
        if side[0] in _COMPARING:
            return next(dropwhile(_COMPARING.__contains__, side))
    return ""


def _opens_slice(before: list[Token]) -> bool:
    """Whether a colon after these tokens starts a slice, as in `prices[:n]`. In `ARRAY[:start]` it does not."""
    if len(before) < 2 or before[-1].text != "[":
        return False
    return before[-2].text.upper() not in ("ARRAY", "[", ",")
