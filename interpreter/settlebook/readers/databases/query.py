"""The text of a .sql file, and the parameters in it."""

from __future__ import annotations

import re
from collections.abc import Callable
from pathlib import Path

from settlebook.values import limits
from settlebook.values.errors import DataError, SettlebookError, Span, listing
from settlebook.values.records import record

PARAMETERS = ("start", "end", "period_start", "period_end")
# Just enough of SQL to tell a parameter or a semicolon from the same characters in a comment, text or name.
_TOKEN = re.compile(
    r"""(?P<comment>--[^\n]*|/\*.*?\*/)
    | [eE]'(?:[^'\\]|\\.)*' | '[^']*' | "[^"]*" | \$(?P<tag>\w*)\$.*?\$(?P=tag)\$
    | :: | (?<![\w\[]):(?P<parameter>[A-Za-z_]\w*) | \w+ | \S""",
    re.DOTALL | re.VERBOSE,
)


@record
class Query:
    """One SELECT, from the file that messages call `file`."""

    file: str
    text: str

    @classmethod
    def read(cls, file: str, path: str) -> Query:
        """Read a .sql file. Raises DataError unless it holds one query, with known parameters."""
        try:
            with Path(path).open("rb") as stream:
                content = stream.read(limits.RULE_FILE_BYTES + 1)
            if len(content) > limits.RULE_FILE_BYTES:
                raise DataError.of("the file is too long for a query", "give one SELECT, and not a dump", Span(file))
            query = cls(file, content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"))
        except OSError as error:
            raise DataError.of(f"cannot read the file: {error.strerror}", "check its permissions", Span(file)) from None
        except UnicodeError:
            raise DataError.of("the query is not UTF-8 text", "save it as UTF-8", Span(file)) from None
        query._check()
        return query

    def _tokens(self) -> list[re.Match[str]]:
        """The query's words and signs, without comments or a last semicolon."""
        tokens = [token for token in _TOKEN.finditer(self.text) if not token["comment"]]
        while tokens and tokens[-1][0] == ";":
            tokens.pop()
        return tokens

    def _check(self) -> None:
        tokens = self._tokens()
        if "\0" in self.text:
            raise self.refusal("the query holds a NUL character", "remove it", self.text.index("\0"))
        if not tokens or tokens[0][0].upper() not in ("SELECT", "WITH", "VALUES", "TABLE", "("):
            at = tokens[0].start() if tokens else None
            raise self.refusal("the file holds no query", "write one SELECT; a run never changes the database", at)
        for token in tokens:
            if token[0] == ";":
                raise self.refusal("the file holds more than one statement", "write one SELECT", token.start())
            if token["parameter"] not in (None, *PARAMETERS):
                help = f"the parameters are {listing(f':{name}' for name in PARAMETERS)}"
                raise self.refusal(f"there is no parameter `{token[0]}`", help, token.start())

    @property
    def parameters(self) -> list[str]:
        used = {token["parameter"] for token in self._tokens()}
        return [name for name in PARAMETERS if name in used]

    def statement(self, spell: Callable[[str], str]) -> tuple[str, list[int]]:
        """The query with each parameter as a database spells it, and where in the file each character came from."""
        tokens, text, done = self._tokens(), "", 0
        origins: list[int] = []
        for token in tokens:
            if name := token["parameter"]:
                text += self.text[done : token.start()] + spell(name)
                origins += [*range(done, token.start()), *[token.start()] * len(spell(name))]
                done = token.end()
        end = tokens[-1].end()
        return text + self.text[done:end], [*origins, *range(done, end + 1)]

    def refusal(self, message: str, help: str, position: int | None = None) -> SettlebookError:
        """An error in this file, at one of its characters if that is known."""
        if position is None:
            return DataError.of(message, help, Span(self.file))
        before = self.text[:position].split("\n")
        excerpt = self.text.split("\n")[len(before) - 1].rstrip()
        return DataError.of(message, help, Span(self.file, len(before), len(before[-1]) + 1, 1, excerpt))
