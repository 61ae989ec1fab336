"""A rulebook, and all that can be done with it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from settlebook.api.arguments import PathLike, Rules, day_of, input_tables, rule_folder
from settlebook.run.rulebook import Rulebook
from settlebook.values.errors import UsageError

if TYPE_CHECKING:
    from settlebook.api.input_table import InputTable
    from settlebook.api.layout_proposal import LayoutProposal
    from settlebook.api.proofs import CheckResult, TestResult
    from settlebook.api.result import Result
    from settlebook.run.job import Progress


class Book(Rulebook):
    """A rulebook without errors. Get one from `settlebook.load`, and print it to see its tables and dates."""

    def run(
        self,
        inputs: Mapping[str, object] | None = None,
        period: str | int | None = None,
        *,
        data: PathLike | None = None,
        only: Iterable[str] | None = None,
        out: PathLike | None = None,
        format: str = "csv",
        overwrite: bool = False,
        workers: int | None = None,
        scheduler: str | None = None,
        as_of: date | str | None = None,
        progress: Progress | None = None,
        database: str | None = None,
        corrections: PathLike | None = None,
        keep_inputs: bool = False,
    ) -> Result:
        """Settle a period.

        Args:
            inputs: Maps a table's name to a DataFrame, a path, or a list of those. It overrides `data`.
            period: "2025", "2025-11", "2025-11-02" or "FIRST..LAST", in local time.
            data: A folder with a file named after each input table. A path here, in `inputs` or in `corrections`
                can be an s3:// address.
            only: The output tables to compute. The default is all.
            out: A folder to write the run to. Without it, the tables are held in memory.
            format: "csv", "parquet" or "xlsx", for the tables in `out`.
            overwrite: Replace an earlier run in `out`.
            workers: Settle on a local Dask cluster of this many processes.
            scheduler: Settle on the Dask cluster at this address.
            as_of: Ask what the period would come to if the rules of this later date applied.
            progress: Called with a step's name, the work just done, and the step's total if known.
            database: The address of the database that answers .sql inputs. The default is SETTLEBOOK_DATABASE.
            corrections: A folder like `data`, whose rows replace those with the same key.
            keep_inputs: Copy every file that the run reads into `out`, so that it never needs them again.

        Raises DataError with every problem in the data, RuleError, UsageError or OutputError.

        >>> book.run(data="downloads", period="2025-11")["statement"]
        """
        from settlebook.api.result import Result
        from settlebook.run.job import Job
        from settlebook.run.settling import Options, settle_in_memory, settle_to_folder

        tables, book = input_tables(inputs), self.as_of(day_of(as_of), str(period))
        if keep_inputs and out is None:
            raise UsageError.of("a run in memory has no folder to keep its inputs in", "give out= as well")
        job = Job.prepare(book, tables, period, data, only, corrections)
        options = Options(workers, scheduler, progress, database, keep_inputs)
        if out is None:
            return Result.in_memory(book, job, *settle_in_memory(job, options))
        return Result.open(out, settle_to_folder(book, job, options, Path(out), format, overwrite))

    def read(self, table: str, source: object, *, database: str | None = None) -> InputTable:
        """Read one input table alone, to see it as the engine understands it.

        Args:
            table: The name of one of the rulebook's input tables.
            source: A path, a DataFrame, or a list of those.
            database: As for `run`. A query's parameters set no limit here.

        Raises DataError with every problem in it.

        >>> book.read("prices", "download.csv").frame
        """
        from settlebook.api.input_table import InputTable
        from settlebook.run.preview import preview

        return InputTable(preview(self, table, source, database))

    def propose_layout(self, table: str, source: object) -> LayoutProposal | None:
        """Draft a layout for a file that cannot be read without one. It is None for any other file.

        Args:
            table: The name of one of the rulebook's input tables.
            source: A path. Of a folder, the first file is taken.

        >>> book.propose_layout("prices", "download.csv")
        """
        from settlebook.api.layout_proposal import LayoutProposal
        from settlebook.run.proposal import propose

        found = propose(self, table, source)
        return LayoutProposal(found) if found else None

    def check(self, *, through: date | str | None = None, since: str | None = None) -> CheckResult:
        """Check this rulebook without any data. The arguments are those of `settlebook.check`.

        >>> book.check(since="main").passed
        """
        from settlebook.api.proofs import check

        return check(self.name, self.folder, through=through, since=since)

    def test(self, *, mutate: bool = False, since: str | None = None) -> TestResult:
        """Run this rulebook's examples. The arguments are those of `settlebook.test`.

        >>> book.test(mutate=True).passed
        """
        from settlebook.api.proofs import test

        return test(self.name, self.folder, mutate=mutate, since=since)

    def __str__(self) -> str:
        from settlebook.reports.contents import contents_lines

        return "\n".join(contents_lines(self.plan))

    def _repr_html_(self) -> str:
        from settlebook.reports.contents import write_contents
        from settlebook.reports.notebook import NotebookPage

        write_contents(self.plan, page := NotebookPage())
        return page.html()


def load(name: str, rules: Rules = None) -> Book:
    """Compile a rulebook.

    Args:
        name: The rulebook's name, as `rulebooks()` lists it.
        rules: A rules folder. The default is the shipped rules.

    Raises RuleError with everything that is wrong in it.

    >>> book = settlebook.load("market/tariff", "rules")
    """
    return Book.load(rule_folder(rules), name)


def rulebooks(rules: Rules = None) -> list[str]:
    """The names of the rulebooks in the folder `rules`, or in the shipped rules.

    >>> settlebook.rulebooks("rules")
    """
    return rule_folder(rules).books()
