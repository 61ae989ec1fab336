"""A run's request, checked: which rules, which period, which files, and which outputs and checks to compute."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from settlebook.compile.declarations.versions import uncovered
from settlebook.compile.plan.declared import Output
from settlebook.compile.plan.needs import CutGrains, Needs, needs_of, tables_read
from settlebook.compile.plan.node import Node, Shape
from settlebook.compile.plan.plan import Plan
from settlebook.evaluate.cells.cuts import Cuts
from settlebook.readers.formats.places.sources import Source, discover, sources_of
from settlebook.readers.layouts.layout import Layout
from settlebook.readers.tables.run_inputs import Reading
from settlebook.run.corrections import warn_of_unread, with_corrections
from settlebook.run.rulebook import Rulebook
from settlebook.store.run_tables import PathLike
from settlebook.values import limits
from settlebook.values.errors import DataError, Diagnostic, RuleError, UsageError, listing, suggest
from settlebook.values.findings import Case, Findings, Topic
from settlebook.values.period import Period

# Called with a step's name, the work just done, and the step's total where that is known.
Progress = Callable[[str, int, int | None], None]
NOT_IN_FORCE = {"draft": "a draft", "proposed": "a proposal"}


def notice(plan: Plan) -> str:
    """The warning for a run of a draft, a proposal or a what-if. It is empty for rules that are in force."""
    reasons = [f"{plan.name} encodes {NOT_IN_FORCE[plan.status]}"] if plan.status in NOT_IN_FORCE else []
    reasons += [f"{plan.name} is tried here as it stands on {plan.as_of}"] if plan.as_of else []
    return f"{' and '.join(reasons)}; it is not tariff in force" if reasons else ""


@dataclass
class Job:
    """One run's request. It holds no open file, so it can be sent to a worker.

    `asked_for` says that the user named the outputs. `left_out` maps an output to the tables that it lacked.
    """

    plan: Plan
    layouts: tuple[Layout, ...]
    sources: dict[str, list[Source]]
    period: Period
    outputs: list[Output]
    checks: list[str] = field(default_factory=list)
    asked_for: bool = False
    notes: Findings = field(default_factory=Findings)
    left_out: dict[str, list[str]] = field(default_factory=dict)

    @classmethod
    def prepare(
        cls,
        book: Rulebook,
        inputs: Mapping[str, object],
        period: str | int | None,
        data: PathLike | None,
        only: Iterable[str] | None,
        corrections: PathLike | None = None,
    ) -> Job:
        """Check a request and find its files. The arguments are those of `Book.run`."""
        plan = book.plan
        if period is None:
            raise UsageError.of("the run has no period", 'give one, as in period="2025-11"')
        names = list(plan.outputs) if only is None else [only] if isinstance(only, str) else list(only)
        for kind, used, known in (("input", inputs, plan.inputs), ("output", names, plan.outputs)):
            for name in used:
                if name not in known:
                    raise UsageError.of(f"{plan.name} has no {kind} table `{name}`", suggest(name, known))
        outputs = [output for name, output in plan.outputs.items() if name in names]
        job = cls(plan, book.layouts, {}, Period.parse(str(period), plan.clock), outputs, asked_for=only is not None)
        job.sources = job._sources({name: value for name, value in inputs.items() if value is not None}, data)
        if corrections is not None:
            job.sources = with_corrections(job.sources, corrections, plan.inputs, job.notes)
        for output in outputs:
            if absent := [name for name in output.needs if name not in job.sources]:
                job.leave_out(output.name, absent, job.notes)
        job.outputs = [output for output in outputs if output.name not in job.left_out]
        job._choose_checks()
        job._check_period()
        job._note_absences()
        job._repeat_surprises()
        warn_of_unread(job.sources, job.needs.columns, job.notes)
        return job

    def _sources(self, inputs: dict[str, object], data: PathLike | None) -> dict[str, list[Source]]:
        found, strays = discover(data, self.plan.inputs) if data is not None else ({}, {})
        problems: list[Diagnostic] = []
        sources = {}
        for name, given in {**found, **inputs}.items():
            try:
                sources[name] = sources_of(name, given)
            except DataError as error:
                problems += error.diagnostics
        if problems:
            raise DataError(problems)
        used: dict[str, str] = {}
        for name, source in ((name, source) for name, each in sources.items() for source in each if source.path):
            if (other := used.setdefault(source.name if source.downloads else source.path, name)) != name:
                title = f"one file is given for both {other} and {name}"
                self.notes.say(Topic("warning", "shared_file", title, "check that it holds both"), Case(source.name))
        for path, nearest in strays.items():
            if path not in used and str(Path(path).resolve()) not in used:
                likely = bool(nearest and nearest not in sources)
                help = "name a file after its table, or pass it with --input"
                if likely:
                    help = (
                        f"save it as {nearest}" if nearest.endswith(".csv") else f"did you mean to call it {nearest}?"
                    )
                self.notes.say(
                    Topic(
                        "warning" if likely else "note", "unused_file", "a file in the data folder is not used", help
                    ),
                    Case(path),
                )
        return sources

    def leave_out(self, name: str, tables: list[str], findings: Findings) -> None:
        self.left_out[name] = tables
        help = f"give the table {listing(tables)} to get it"
        verb = "cannot be computed" if self.asked_for else "is left out"
        findings.say(
            Topic(
                "error" if self.asked_for else "note",
                "left_out",
                f"{name} {verb}, because {listing(tables)} was not given",
                help,
            )
        )

    def _choose_checks(self) -> None:
        """Pick the checks to run: the book's own in a full run, and any whose tables the outputs read anyway."""
        plan, read = self.plan, needs_of(self.plan, self.nodes(), self._shapes()).columns.keys()
        for name, check in plan.checks.items():
            tables = {check.rows_of} if check.rows_of else needs_of(plan, plan.check_nodes(name)).columns.keys()
            own = plan.definitions[name].path in plan.kept_files and not self.asked_for
            if check.rows_of in (None, *self.sources) and (own or tables <= read):
                self.checks.append(name)

    def _shapes(self) -> list[Shape]:
        return [rows.shape for output in self.outputs for rows in output.rows]

    def nodes(self) -> list[Node]:
        return [node for output in self.outputs for node in output.nodes] + [
            n for name in self.checks for n in self.plan.check_nodes(name)
        ]

    @cached_property
    def needs(self) -> Needs:
        needs = needs_of(self.plan, self.nodes(), self._shapes(), cut=self.cut_grains)
        for table in filter(None, (self.plan.checks[name].rows_of for name in self.checks)):
            needs.columns.setdefault(table, set())
        return needs

    @property
    def tables_read(self) -> set[str]:
        return tables_read(self.plan, self.needs, self.sources)

    def _check_period(self) -> None:
        plan, period = self.plan, self.period
        first, end = period.days(plan.clock)
        if first < plan.start:
            message = f"no version of {plan.name} is in force on {first}; it starts on {plan.start}"
            raise RuleError.of(message, f"settle a period from {plan.start} on", plan.place.span)
        if problems := list(uncovered(plan, self.nodes(), first, end)):
            raise RuleError(problems)
        for shape in sorted(self.needs.shapes, key=str):
            intervals = (period.end - period.start) // shape.grain.typical_seconds if shape.grain else 1
            if intervals > limits.INTERVALS_IN_PERIOD:
                message = f"the period's {intervals:,} intervals pass the limit of {limits.INTERVALS_IN_PERIOD:,}"
                raise self.too_large(shape, message, "settle it in shorter periods")

    def too_large(self, shape: Shape, message: str, help: str) -> DataError:
        """A refusal that names the first rule or output which works in some shape."""

        def works_in(formulas: Iterable[Node]) -> bool:
            return any(shape in (node.shape, *node.other_shapes) for formula in formulas for node in formula.walk())

        rules = (each for each in self.plan.reached(self.nodes()).values() if each.kind != "column")
        owners = [(rule.name, rule.place) for rule in rules if works_in(each.body for each in rule.versions)]
        for output in self.outputs:
            if works_in(output.nodes) or any(rows.shape == shape for rows in output.rows):
                owners.append((f"output {output.name}", output.place))
        name, place = owners[0] if owners else (self.plan.name, self.plan.place)
        return DataError([Diagnostic(message, (place.span,), help, name, details=(f"it has values per {shape}",))])

    @property
    def cut_grains(self) -> CutGrains:
        cuts = Cuts.of(self.period, self.plan.clock, self.plan.grains.values()).every
        return CutGrains({cut.grain for cut in cuts}, {cut.grain for cut in cuts if cut.from_start is not cut})

    def _repeat_surprises(self) -> None:
        """A job may never run `check`, so it is told of the formulas that may not mean what they seem to."""
        used = {*self.plan.reached(self.nodes()), *(f"output {output.name}" for output in self.outputs)}
        for warning in self.plan.surprises:
            if warning.within in used:
                topic, span = Topic("warning", "two_readings", warning.message, warning.help), warning.spans[0]
                self.notes.say(topic, Case(span.file, span.line, text=f"in {warning.within}"))

    def _note_absences(self) -> None:
        if text := notice(self.plan):
            self.notes.say(Topic("note", "not_in_force", text))
        for name in self.needs.columns.keys() - self.sources.keys():
            table = self.plan.inputs[name]
            if table.if_absent:
                self.notes.say(Topic("note", "no_table", f"{name} was not given: {table.if_absent}"))
            elif table.lists and not table.optional:
                help = f"put {name}.csv in the data folder, or pass --input {name}=FILE"
                self.notes.say(Topic("error", "missing_table", f"the table {name} is needed, but was not given", help))

    def reading(self, findings: Findings, progress: Progress | None = None) -> Reading:
        told = (lambda step, rows: progress(step, rows, None)) if progress else (lambda step, rows: None)
        return Reading(self.plan, self.layouts, self.sources, self.needs, self.period, findings, told)
