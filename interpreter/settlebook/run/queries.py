"""Runs a job's .sql inputs before anything is read. From then on, each is a Parquet file like any other."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from functools import partial
from pathlib import Path

import pyarrow as pa

from settlebook.compile.plan.needs import needs_of
from settlebook.compile.plan.node import Node
from settlebook.compile.plan.plan import Plan
from settlebook.readers.cells.arrow_types import ArrowTable
from settlebook.readers.databases.address import Address
from settlebook.readers.databases.connection import Bounds, Connection, Failure
from settlebook.readers.databases.query import Query
from settlebook.readers.formats.places.sources import Asked, Source, open_sources
from settlebook.readers.layouts.header_matching import Matcher
from settlebook.readers.layouts.layout import Layout
from settlebook.readers.tables.scan.file_times import FileTimes
from settlebook.run.job import Job, Progress
from settlebook.run.record import sources_read
from settlebook.run.rulebook import Rulebook
from settlebook.values.errors import DataError, Span
from settlebook.values.findings import Case, Findings, Topic
from settlebook.values.records import record

Sources = dict[str, list[Source]]
_NO_LIMIT = {"start": date.min, "end": date.max}


def answer_queries(
    job: Job, database: str | None, folder: Path | None, findings: Findings, progress: Progress | None
) -> None:
    """Replace each of a job's queries by its rows, in `folder` or else in memory. Raises DataError."""
    if not Address.given(database):
        _pass_over_exported(job, findings)
    if not any(source.is_query or source.asked for each in sources_read(job).values() for source in each):
        return
    beyond = _used_beyond_period(job)
    asked = {name: each for name, each in sources_read(job).items() if any(source.is_query for source in each)}
    if asked:
        bounds = {name: _bounds(job, name in beyond) for name in asked}
        job.sources.update(_Asking(job.plan, job.layouts, findings, folder, progress).answers(asked, bounds, database))
    for name, each in sources_read(job).items():
        for source in each if name in beyond else ():
            _check_limits(name, source, findings)


def _pass_over_exported(job: Job, findings: Findings) -> None:
    """With no database, take `TABLE.sql` beside `TABLE.csv` to be the query that exported it, and say so."""

    def stem(source: Source) -> Path:
        return Path(source.path).with_name(Path(source.path).name.split(".")[0])

    for name, each in sources_read(job).items():
        files = {stem(source) for source in each if source.path and not source.is_query}
        idle = [source for source in each if source.is_query and stem(source) in files]
        job.sources[name] = [source for source in each if not any(source is query for query in idle)]
        for query in idle:
            title = f"{name}: a query is not run, as no database was given; the file beside it is read alone"
            findings.say(Topic("warning", "query_not_run", title, "pass --database to read both"), Case(query.name))


def _check_limits(table: str, source: Source, findings: Findings) -> None:
    """Speak up if a query may have cut off rows that the rules look to."""
    parameters = source.asked.parameters if source.asked else {}
    title = f"{table}: the rules can use rows from outside the period, and the query"
    # `diff` settles the rows that one run kept under the other run's rules, which may look further.
    if any(parameters.get(name, end.isoformat()) != end.isoformat() for name, end in _NO_LIMIT.items()):
        raise DataError.of(f"{title} did not fetch them", "run it again under these rules", Span(source.name))
    if parameters.keys() - _NO_LIMIT.keys():
        help = "make sure that it reaches far enough, or use :start and :end"
        findings.say(Topic("warning", "query_limit", f"{title} sets its own limit", help), Case(source.name))


def _used_beyond_period(job: Job) -> set[str]:
    """The tables whose rows outside the period some rule can use, also one that only `explain` may ask for."""
    plan = job.plan
    nodes: list[Node] = [*map(plan.reference, plan.definitions)]
    nodes += [node for output in plan.outputs.values() for node in output.nodes]
    nodes += [node for name in plan.checks for node in plan.check_nodes(name)]
    return needs_of(plan, nodes, cut=job.cut_grains).beyond | {
        name
        for name, table in plan.inputs.items()
        if not (table.shape.grain and table.shape.grain.seconds) or table.dated or table.numbered
    }


def _bounds(job: Job, beyond: bool) -> Bounds:
    """The values of the parameters in the query for a table, which may be used `beyond` the period.

    `start` and `end` are whole days, with one to spare at each end. They then take in the period whether the
    database's stamps are UTC or local, text or typed, and mark an interval's start or its end.
    """
    period, clock, spare = job.period, job.plan.clock, timedelta(days=1)
    first, end = period.days(clock)
    needed = _NO_LIMIT if beyond else {"start": first - spare, "end": end + spare}
    exact = {"period_start": period.start, "period_end": period.end}
    return {**needed, **{name: datetime.fromtimestamp(instant, UTC) for name, instant in exact.items()}}


def answers_alone(
    book: Rulebook, table: str, sources: list[Source], database: str | None, findings: Findings
) -> list[Source]:
    """Answer one table's queries with no period, so with no limit."""
    if not any(source.is_query for source in sources):
        return sources
    bounds = {**_NO_LIMIT, "period_start": date.min, "period_end": date.max}
    return _Asking(book.plan, book.layouts, findings).answers({table: sources}, {table: bounds}, database)[table]


@record
class _Asking:
    """Runs queries, and puts their rows in `folder`, or else in memory."""

    plan: Plan
    layouts: tuple[Layout, ...]
    findings: Findings
    folder: Path | None = None
    progress: Progress | None = None

    def answers(self, sources: Sources, bounds: dict[str, Bounds], database: str | None) -> Sources:
        """Run every query among some sources, in one read-only transaction."""
        places = [(table, at) for table, each in sources.items() for at, source in enumerate(each) if source.is_query]
        files = [sources[table][at] for table, at in places]
        address = Address(database, files[0].name)
        queries = [Query.read(file.name, file.path, address.dialect) for file in files]

        def ask_all(connection: Connection) -> Sources:
            answered = {table: list(each) for table, each in sources.items()}
            for (table, at), file, query in zip(places, files, queries, strict=True):
                if query.dialect == "sqlite" and query.has_period_ends:
                    self._warn_of_edges(table, query, bounds[table], "SQLite compares times as text")
                used = {name: bounds[table][name] for name in query.parameters}
                asked = Asked(query.text, str(address), {name: bound.isoformat() for name, bound in used.items()})
                source = replace(file, name=f"{query.file} (result)", path="", asked=asked)
                zone_of = partial(self._zone, table, source, query, bounds[table])
                try:
                    with closing(connection.answer(query, used, zone_of)) as parts:
                        answered[table][at] = self._kept(
                            source, self._checked(parts, table, query), f"{table}-{at + 1}"
                        )
                except Failure as failure:
                    help = failure.help or f"try the query in {address}, and run again; nothing was replaced"
                    raise query.refusal(f"the query failed: {failure.message}", help, failure.position) from None
            return answered

        try:
            return address.transact(ask_all, writing=False)
        except Failure as failure:
            raise DataError.of(f"cannot connect to {address}: {failure.message}", failure.help) from None

    def _zone(self, table: str, source: Source, query: Query, bounds: Bounds, header: Sequence[str]) -> str | None:
        """The time zone of the column that a query compares with the period's ends. We know it only of one we read."""
        spec, no_rows = self.plan.inputs[table], pa.table([pa.nulls(0, pa.string()) for _ in header], list(header))
        [file] = open_sources([replace(source, content=no_rows)], Matcher(spec, self.layouts, units=self.plan.units))
        for name, origin in file.binding.origins.items():
            if origin.at is not None and query.limits_only(header[origin.at]):
                return FileTimes(self.plan, spec, file, Findings()).zone(name).zone or self.plan.clock.zone
        why = "they are compared with something else than the time column that the query returns"
        self._warn_of_edges(table, query, bounds, why)
        return None

    def _warn_of_edges(self, table: str, query: Query, bounds: Bounds, why: str) -> None:
        """Speak up where a comparison with the period's exact ends may be hours out, and so drop rows unseen."""
        if bounds["period_start"] != date.min:
            title = f"{table}: :period_start and :period_end may cut off the period's first or last hours, since {why}"
            help = "compare with :start and :end, which have a day to spare; rows outside the period do no harm"
            self.findings.say(Topic("warning", "query_edges", title, help), Case(query.file))

    def _kept(self, source: Source, parts: Iterator[ArrowTable], name: str) -> Source:
        if self.folder:
            return replace(source, path=_written(parts, self.folder / f"{name}.parquet"))
        return replace(source, content=pa.concat_tables(parts))

    def _checked(self, parts: Iterator[ArrowTable], table: str, query: Query) -> Iterator[ArrowTable]:
        rows = 0
        for part in parts:
            names = part.column_names
            if twice := [name for name in names if names.count(name) > 1]:
                raise Failure(f"it returns two columns named `{twice[0]}`", "leave one out, or rename it with AS")
            if not names:
                raise Failure("it returns no columns", "select the table's columns")
            rows += part.num_rows
            if self.progress:
                self.progress(f"querying {table}", part.num_rows, None)
            yield part
        if not rows:
            topic = Topic("warning", "empty_query", f"{table}: the query returned no rows", "check its conditions")
            self.findings.say(topic, Case(query.file))


def _written(parts: Iterator[ArrowTable], path: Path) -> str:
    """Write rows to a Parquet file. One part is written while the next is fetched, and no more are held."""
    from pyarrow import parquet

    path.parent.mkdir(exist_ok=True)
    first = next(parts)
    with parquet.ParquetWriter(str(path), first.schema) as writer, ThreadPoolExecutor(1) as side:
        writing = None
        for part in parts:
            if writing:
                writing.result()
            writing = side.submit(writer.write_table, part)
        if writing:
            writing.result()
    return str(path.resolve())
