"""What Settlebook needs of a database. Each kind of database is one subclass of `Connection`."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Mapping, Sequence
from datetime import date

from settlebook.readers.cells.arrow_types import ArrowTable
from settlebook.readers.databases.query import Query

# Each parameter's value: a day, an instant (a datetime with a zone), or date.min or date.max for no limit.
Bounds = Mapping[str, date]
# Given the names of a result's columns, the time zone to run its query in, or None for the server's own.
ZoneOf = Callable[[Sequence[str]], str | None]


class Failure(Exception):
    """A database refused or went away. The message holds no password. `position` counts characters of the query."""

    def __init__(self, message: str, help: str = "", position: int | None = None) -> None:
        super().__init__(message)
        self.message, self.help, self.position = message, help, position


def quoted(name: str) -> str:
    """Write a table's or column's name so that SQL takes it as a name, whatever it holds."""
    return '"' + name.replace('"', '""') + '"'


class Connection(ABC):
    """One transaction. A reading one sees one snapshot, and a writing one waits until it is the only publisher.

    Every method raises Failure. Closing without `commit` undoes everything.
    """

    # The SQL type for each kind of column. Any other kind is text.
    types: Mapping[str, str] = {}
    _cancelled = False

    @abstractmethod
    def begin(self) -> None:
        """Start the transaction."""

    @abstractmethod
    def answer(self, query: Query, bounds: Bounds, zone_of: ZoneOf) -> Generator[ArrowTable, None, None]:
        """Yield a user's query's rows in parts that share one schema. There is always at least one part."""

    @abstractmethod
    def execute(self, statement: str, *values: str) -> list[tuple[str, ...]]:
        """Run one of our own statements, with its `values` for $1, $2 and so on."""

    @abstractmethod
    def columns(self, table: str) -> dict[str, str]:
        """The SQL type of each of a table's columns. It is empty if there is no such table."""

    @abstractmethod
    def append(self, table: str, rows: ArrowTable) -> None:
        """Add rows to a table that has their columns."""

    @abstractmethod
    def close(self) -> None: ...

    def cancel(self) -> None:
        """Stop the statement that another thread is running, and let nothing be committed. It never raises."""
        self._cancelled = True

    def commit(self) -> None:
        if self._cancelled:
            raise Failure("it was interrupted")
        self.execute("COMMIT")
