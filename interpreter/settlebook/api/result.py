"""A finished run, and the questions that it answers."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from decimal import Decimal
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from settlebook.api.arguments import PathLike
from settlebook.reports import summary
from settlebook.reports.text import Page
from settlebook.review.statement import AccountTotals
from settlebook.run.record import Inputs, manifest_of, sources_read
from settlebook.store.run_tables import RunTables
from settlebook.values.errors import UsageError

if TYPE_CHECKING:
    from settlebook.api.explanation import Explanation
    from settlebook.api.publication import Publication
    from settlebook.api.reconciliation import Reconciliation
    from settlebook.api.report import Report
    from settlebook.review.replay import Replay
    from settlebook.run.job import Job
    from settlebook.run.rulebook import Rulebook
    from settlebook.store.writers import Writer
    from settlebook.values.findings import Findings
    from settlebook.values.ledger_record import Ledgers


class Result(RunTables):
    """A run's output tables by name, as pandas DataFrames whose exact columns are Arrow decimals.

    Get one from `Book.run` or `settlebook.open_run`. `findings` is a DataFrame of the warnings and notes. `lengths`
    gives each table's number of rows, and `left_out` the outputs that lacked an optional input. `folder` is set when
    the run was written. Every method works whether it was or not.
    """

    # The rulebook and the request of a run in memory. A written run has them in its folder.
    _made_from: tuple[Rulebook, Job] | None = None

    @classmethod
    def in_memory(
        cls,
        book: Rulebook,
        job: Job,
        writer: Writer,
        findings: Findings,
        inputs: Inputs | None = None,
        ledger: Ledgers | None = None,
    ) -> Self:
        """The result of a job whose rows a writer has kept. `Book.run` calls this."""
        result = cls.held_by(writer, manifest_of(book, job, writer, inputs or {}, ledger or {}), findings)
        result._made_from = None if inputs is None else (book, job)
        return result

    @cached_property
    def manifest(self) -> dict[str, Any]:
        """The content of the run's manifest.json. It is empty for a run in memory."""
        return dict(self.record) if self.folder else {}

    def explain(
        self,
        name: str,
        keys: Mapping[str, object] | None = None,
        /,
        *,
        at: object = None,
        terms: int = 3,
        depth: int = 30,
        all: bool = False,
        **named_keys: object,
    ) -> Explanation:
        """Take one value down to its inputs, which must be as they were when the run read them.

        Args:
            name: A rule, a parameter, an input column, or an output's column as "COLUMN" or "TABLE.COLUMN".
            keys: Which member or row, by entity or column. Keys can also be given as keyword arguments.
            at: A local time, day or month, as text, a date or a datetime.
            terms: How many terms of each sum to show.
            depth: How many levels of rules to follow.
            all: Print the whole working, and not an outline of 25 lines. Other `terms` or `depth` do so too.

        >>> print(run.explain("amount", meter="M1", at="2025-11-03 14:00"))
        """
        from settlebook.api.explanation import Explanation

        whole = all or (terms, depth) != (3, 30)
        return Explanation(replay_of(self), name, {**(keys or {}), **named_keys}, at, terms, depth, whole)

    def reconcile(
        self,
        bill: object,
        *,
        tolerance: Decimal | str | int = 0,
        out: PathLike | None = None,
        strict: bool = False,
        detail: PathLike | None = None,
    ) -> Reconciliation:
        """Compare the run's statement with a bill.

        Args:
            bill: A path, a DataFrame or a list of them. A plain table has account, month, line_item and amount.
            tolerance: Pass differences up to this amount, such as "0.05".
            out: Also write this .xlsx workbook, to attach to a dispute.
            strict: Make `passed` false if any of the bill could not be checked.
            detail: A folder of the operator's own figures, from which to find the causes of a difference.

        >>> run.reconcile("bill.csv").differences
        """
        return reconcile(self, bill, tolerance=tolerance, out=out, strict=strict, detail=detail)

    def report(self, out: PathLike) -> Report:
        """Write the run to the file `out`, as one HTML page that works offline.

        >>> run.report("november.html")
        """
        from settlebook.api.report import write_report

        return write_report(replay_of(self), Path(out))

    def publish(self, database: str | None = None) -> Publication:
        """Add the run's tables, findings and manifest to a database, in one transaction. A repeat changes nothing.

        Args:
            database: "postgresql://USER@HOST/DATABASE" or "sqlite:///PATH". The default is SETTLEBOOK_DATABASE.

        >>> run.publish("sqlite:///settlements.db").run_id
        """
        from settlebook.api.publication import Publication

        return Publication(self, database)

    def summary(self) -> list[str]:
        """The lines that `settlebook run` prints."""
        just_written = self.folder is not None and self._findings is not None
        summary.write_summary(self, AccountTotals.of(self), page := Page())
        (summary.write_files if just_written else summary.write_tables)(self, page)
        return page.lines

    def as_json(self) -> dict[str, object]:
        """What `settlebook run --json` prints. Amounts are still decimals."""
        return {"ok": True, **summary.summary_data(self, AccountTotals.of(self))}

    def __str__(self) -> str:
        return "\n".join(self.summary()) if hasattr(self, "record") else repr(self)

    def _repr_html_(self) -> str:
        from settlebook.reports.notebook import NotebookPage

        summary.write_summary(self, AccountTotals.of(self), page := NotebookPage())
        summary.write_tables(self, page)
        return page.html()


def replay_of(result: Result) -> Replay:
    """Open a result's rules and inputs again. It is done for each question, since an input may change between two."""
    from settlebook.review.replay import MemoryReplay, Replay

    if result.folder:
        return Replay(result)
    if not result._made_from:
        raise UsageError.of("this result does not know its rules and inputs", "get it from Book.run or open_run")
    book, job = result._made_from
    return MemoryReplay(result, book, sources_read(job))


def reconcile(
    runs: Result | PathLike | Sequence[Result | PathLike],
    bills: object,
    *,
    tolerance: Decimal | str | int = 0,
    out: PathLike | None = None,
    strict: bool = False,
    detail: PathLike | None = None,
) -> Reconciliation:
    """Compare several runs, as Results or folders, with several bills. The rest is as in `Result.reconcile`.

    A month's own lines and its adjustments on later bills add up, and are compared with that month's run.

    >>> settlebook.reconcile(["out/october", "out/november"], ["october.csv", "november.csv"]).agrees
    """
    from settlebook.api.reconciliation import Reconciliation

    each = runs if isinstance(runs, Sequence) and not isinstance(runs, str) else [runs]
    replays = [replay_of(run if isinstance(run, Result) else open_run(run)) for run in each]
    return Reconciliation(replays, bills, tolerance, out, strict, detail)


def open_run(folder: PathLike) -> Result:
    """Open the run that `settlebook run`, or `Book.run` with `out`, wrote to a folder.

    Raises OutputError if the folder is not a run.

    >>> settlebook.open_run("out/november")["statement"]
    """
    return Result.open(folder)
