"""Reads a database's address, and keeps its password out of every message."""

from __future__ import annotations

import os
import re
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import closing
from typing import TypeVar

from settlebook.readers.databases.connection import Connection
from settlebook.values.errors import UsageError

VARIABLE = "SETTLEBOOK_DATABASE"
FORMS = "postgresql://USER@HOST/DATABASE or sqlite:///PATH"
_POSTGRES = re.compile(r"postgres(?:ql)?://(?:[^@/?]*@)?(?P<place>[^@?]*)(?:\?(?P<settings>.*))?", re.DOTALL)
# How long a database gets to stop after Ctrl-C, and how often it is told to.
_STOP_SECONDS, _STOP_TRIES = 0.05, 20
_Done = TypeVar("_Done")


class Address:
    """Where a database is. As text it has no user, password or settings, so any message may show it."""

    def __init__(self, given: str | None, needed_by: str) -> None:
        """Take the address that was given, or else the environment's. No error repeats any of it."""
        self._url = url = self.given(given)
        if not url:
            raise UsageError.of(f"{needed_by} needs a database", f"pass --database, or set {VARIABLE}, to {FORMS}")
        if re.match(r"sqlite:///.", url):
            self.dialect, self._shown = "sqlite", url
        elif (found := _POSTGRES.fullmatch(url)) and not _may_hold_password(found["place"], found["settings"] or ""):
            self.dialect, self._shown = "postgresql", f"postgresql://{found['place']}"
            # libpq would take an @ in a setting for the end of a user's name.
            self._url = url[: found.end("place")] + url[found.end("place") :].replace("@", "%40")
        else:
            help = f"write {FORMS}. In a password, write @ as %40, / as %2F and ? as %3F, or set PGPASSWORD instead"
            raise UsageError.of("cannot read the database's address", help)

    @staticmethod
    def given(url: str | None) -> str:
        """The address that a run would use, which is empty if there is none."""
        return (os.environ.get(VARIABLE, "") if url is None else str(url)).strip()

    def __repr__(self) -> str:
        return self._shown

    def transact(self, work: Callable[[Connection], _Done], *, writing: bool) -> _Done:
        """Do some work in one transaction. Raises Failure.

        A driver does not hear Ctrl-C while it waits, so the work has a thread of its own, and this one listens.
        """
        opened: Future[Connection] = Future()
        outcome: Future[_Done] = Future()

        def converse() -> None:
            try:
                with closing(self._connect(writing)) as connection:
                    # This fails if the caller has given up meanwhile.
                    opened.set_result(connection)
                    connection.begin()
                    done = work(connection)
            except BaseException as error:
                outcome.set_exception(error)
            else:
                outcome.set_result(done)

        try:
            threading.Thread(target=converse, daemon=True).start()
            while not outcome.done():
                wait([outcome], _STOP_SECONDS)
        except BaseException:
            if not opened.cancel():
                _stop(opened.result(), outcome)
            raise
        return outcome.result()

    def _connect(self, writing: bool) -> Connection:
        if self.dialect == "sqlite":
            from settlebook.readers.databases.sqlite import Sqlite

            return Sqlite(self._url.removeprefix("sqlite:///"), writing)
        from settlebook.readers.databases.postgres import Postgres

        return Postgres(self._url, writing)


def _stop(connection: Connection, outcome: Future[_Done]) -> None:
    """Cancel until the work ends, since a cancel that falls between two statements does nothing."""
    for _ in range(_STOP_TRIES):
        if outcome.done():
            return
        connection.cancel()
        wait([outcome], _STOP_SECONDS)


def _may_hold_password(place: str, settings: str) -> bool:
    """Whether an address reads as if a password had a /, ? or @ in it, so that a piece of it could be shown."""
    # Without its IPv6 hosts, any colon must be followed by a port.
    place = re.sub(r"\[[^\]]*\]", "", place)
    if re.search(r":(?!\d*([,/]|$))|=", place):
        return True
    return any("@" in setting.partition("=")[0] for setting in settings.split("&"))
