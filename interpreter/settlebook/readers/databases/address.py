"""Reads a database's address, and keeps its password out of every message."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from contextlib import closing, contextmanager

from settlebook.readers.databases.connection import Connection
from settlebook.values.errors import UsageError

VARIABLE = "SETTLEBOOK_DATABASE"
FORMS = "postgresql://USER@HOST/DATABASE or sqlite:///PATH"
_POSTGRES = re.compile(r"postgres(?:ql)?://(?:[^@/?]*@)?(?P<place>[^@?]*)(?:\?[^@]*)?", re.DOTALL)


class Address:
    """Where a database is. As text it has no user, password or settings, so any message may show it."""

    def __init__(self, given: str | None, needed_by: str) -> None:
        """Take the address that was given, or else the environment's. No error repeats any of it."""
        self._url = url = self.given(given)
        if not url:
            raise UsageError.of(f"{needed_by} needs a database", f"pass --database, or set {VARIABLE}, to {FORMS}")
        if re.match(r"sqlite:///.", url):
            self._shown = url
        elif (found := _POSTGRES.fullmatch(url)) and not re.search(r":(?!\d*([,/]|$))|=", _unbracketed(found["place"])):
            self._shown = f"postgresql://{found['place']}"
        else:
            help = f"write {FORMS}. In a password, write @ as %40, / as %2F and ? as %3F, or set PGPASSWORD instead"
            raise UsageError.of("cannot read the database's address", help)

    @staticmethod
    def given(url: str | None) -> str:
        """The address that a run would use, which is empty if there is none."""
        return (os.environ.get(VARIABLE, "") if url is None else str(url)).strip()

    def __repr__(self) -> str:
        return self._shown

    @contextmanager
    def connected(self, *, writing: bool) -> Iterator[Connection]:
        """Open one transaction. Raises Failure."""
        connection: Connection
        if self._url.startswith("sqlite"):
            from settlebook.readers.databases.sqlite import Sqlite

            connection = Sqlite(self._url.removeprefix("sqlite:///"), writing)
        else:
            from settlebook.readers.databases.postgres import Postgres

            connection = Postgres(self._url, writing)
        with closing(connection):
            yield connection


def _unbracketed(place: str) -> str:
    """Take out IPv6 hosts, so that any colon left must be followed by a port, and not by a stray password."""
    return re.sub(r"\[[^\]]*\]", "", place)
