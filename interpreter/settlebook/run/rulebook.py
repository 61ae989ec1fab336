"""A rulebook ready to run."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date
from typing import TYPE_CHECKING, Any

from settlebook.compile.plan import Plan
from settlebook.compile.versions import brought_forward
from settlebook.language.folder import RuleFolder
from settlebook.readers.layouts.layout import Layout, layout_of
from settlebook.store.cache import cached
from settlebook.values.errors import Diagnostic, RuleError, UsageError
from settlebook.values.period import Period

if TYPE_CHECKING:
    from settlebook.run.job import Progress
    from settlebook.store.run_tables import Result

PathLike = str | os.PathLike[str]


@dataclass(frozen=True)
class Book:
    """A checked rulebook. Get one from `settlebook.load`."""

    folder: RuleFolder
    plan: Plan
    layouts: tuple[Layout, ...]

    @classmethod
    def compile(cls, folder: RuleFolder, name: str) -> Book:
        from settlebook.compile.book import compile_book

        read = [layout_of(document) for document in folder.layouts()]
        problems: list[Diagnostic] = [problem for _, found in read for problem in found]
        try:
            plan = compile_book(folder, name)
        except RuleError as error:
            raise RuleError([*error.diagnostics, *problems]) from None
        if problems:
            raise RuleError(problems)
        return cls(folder, plan, tuple(layout for layout, _ in read))

    @classmethod
    def load(cls, folder: RuleFolder, name: str) -> Book:
        """Like `compile`, but from the cache where these very rules have been compiled before."""

        def compiled() -> tuple[Plan, tuple[Layout, ...]]:
            book = cls.compile(folder, name)
            return book.plan, book.layouts

        return cls(folder, *cached(folder, name, compiled))

    def __repr__(self) -> str:
        return f"<Book {self.name} from {self.folder.label}>"

    @property
    def name(self) -> str:
        return self.plan.name

    @property
    def files(self) -> list[str]:
        """The rule files and layouts that a run depends on."""
        return sorted({*self.plan.files, *self.folder.layout_paths()})

    def as_of(self, day: date | None, period: str) -> Book:
        if day is None:
            return self
        first, _ = Period.parse(period, self.plan.clock).days(self.plan.clock)
        if day < first:
            raise UsageError.of(f"{day} is before the period", "give a later date, whose rules are to be tried")
        return replace(self, plan=brought_forward(self.plan, first, day))

    def run(
        self,
        inputs: Mapping[str, Any] | None = None,
        period: str | int | None = None,
        *,
        data: PathLike | None = None,
        only: Iterable[str] | None = None,
        out: PathLike | None = None,
        format: str = "csv",
        overwrite: bool = False,
        workers: int | None = None,
        scheduler: str | None = None,
        as_of: date | None = None,
        progress: Progress | None = None,
    ) -> Result:
        """Settle a period.

        `inputs` maps a table's name to a DataFrame, a path, or a list of those, and overrides the folder `data`.
        `only` names the output tables to compute. With `out`, the result streams to that folder instead of being
        held in memory. `workers` starts a local Dask cluster, and `scheduler` uses an existing one.
        `as_of` asks what the period would come to if the rules of that later date applied.

        Raises DataError with every problem in the data, RuleError, UsageError or OutputError.
        """
        from settlebook.run.job import Job
        from settlebook.run.settling import Options, run

        if not isinstance(inputs, Mapping | None):
            raise UsageError.of(
                "`inputs` must map table names to data", 'write {"TABLE": frame}, or pass a folder as data='
            )
        book = self.as_of(as_of, str(period))
        job = Job.prepare(book, inputs or {}, period, data, only)
        return run(book, job, Options(out, format, overwrite, workers, scheduler, progress))


def load(name: str, rules: PathLike | None = None) -> Book:
    """Compile a rulebook, named as `rulebooks()` lists it, from a rules folder or from the shipped rules.

    Raises RuleError with everything that is wrong in it.
    """
    return Book.load(RuleFolder.open(rules), name)


def rulebooks(rules: PathLike | None = None) -> list[str]:
    """The names of the rulebooks in a rules folder, or in the shipped rules."""
    return RuleFolder.open(rules).books()
