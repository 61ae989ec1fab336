"""Compiles one rulebook, and reports every error in it at once."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import date

from settlebook.compile.context import Context, Entry, mistake
from settlebook.compile.declarations import definitions, entities, extension, outputs, tables, versions
from settlebook.compile.declarations.citations import cite, source_document
from settlebook.compile.declarations.cycles import check_cycles
from settlebook.compile.declarations.examples import examples
from settlebook.compile.declarations.units import declare_unit
from settlebook.compile.formulas import intervals
from settlebook.compile.plan.declared import Entity
from settlebook.compile.plan.needs import needs_of
from settlebook.compile.plan.node import Shape
from settlebook.compile.plan.plan import Plan
from settlebook.compile.shapes.surprises import check_totals
from settlebook.compile.shapes.verifier import verify
from settlebook.language.corrections import reasons_by_name
from settlebook.language.document import Fields, Text
from settlebook.language.folder import FORMAT, HEAD, Document, RuleFolder
from settlebook.language.parser import KEYWORDS
from settlebook.values.clock import GRAINS, MONTHS, PERIOD, Clock, Grain, known_zone, zone_help
from settlebook.values.errors import Diagnostic, RuleError, Span

_NAMING = ("years", "entities", *definitions.KINDS)


def compile_book(folder: RuleFolder, name: str) -> Plan:
    """The checked plan of a rulebook. Raises RuleError with everything that is wrong."""
    documents = folder.documents(name)
    problems = [problem for document in documents for problem in document.problems]
    if any(document.unreadable for document in documents):
        raise RuleError(problems)
    plan = _heading(folder, name, problems)
    plan.files = tuple(document.path for document in documents)
    plan.own_files = tuple(path for path in plan.files if folder.book_of(path) == name)
    lineage = folder.lineage(name)
    plan.kept_files = tuple(path for path in plan.files if folder.book_of(path) in lineage)
    if base := folder.base_of(name):
        plan.extends, plan.base_files = str(base), tuple(document.path for document in folder.documents(base))
    plan.corrections = reasons_by_name(documents)
    plan.own_corrections = reasons_by_name(each for each in documents if each.path not in plan.base_files)
    context = Context(plan, problems, definitions.define)
    context.first_day = plan.start
    with context.reporting(name):
        context.first_day = context.day(_inherited(folder, lineage[-1], "from") or plan.place)
    _Declarations(context, folder, documents).compile()
    plan.source = cite(context, _inherited(folder, name, "source"))
    for document in documents:
        # An imported rulebook runs its own examples; a shared file's examples run with each book that imports it.
        # The examples that a base runs hold the base, and not what an extension makes of it.
        if folder.book_of(document.path) in (name, None) and document.path not in plan.base_files:
            for at, fields in enumerate(document.content.get("examples", ())):
                if ("examples", at) not in document.broken:
                    source = cite(context, fields.get("source"))
                    plan.examples += [replace(each, source=source) for each in examples(context, document.path, fields)]
    check_cycles(context)
    if not problems:
        verify(context)
        check_totals(context)
    if not context.broken:
        found = [
            *_clock_misfits(plan),
            *versions.uncovered(plan, versions.roots(plan), plan.start, date.max, "warning"),
            *versions.changes_inside_cells(plan),
        ]
        problems += [problem for problem in found if problem.severity == "error"]
        plan.warnings += [problem for problem in found if problem.severity != "error"]
    if problems:
        raise RuleError(sorted(problems, key=lambda d: (d.spans[0].file, d.spans[0].line) if d.spans else ("", 0)))
    plan.warnings = list(dict.fromkeys([*plan.warnings, *_unused(plan)]))
    bodies = [version.body for definition in plan.definitions.values() for version in definition.versions]
    counts = Counter(
        arg.key for body in (*bodies, *versions.roots(plan)) for node in body.walk() for arg in node.args if arg.args
    )
    counts.update(root.key for root in versions.roots(plan) if root.args)
    plan.repeated = frozenset(key for key, count in counts.items() if count > 1)
    return plan


def _inherited(folder: RuleFolder, name: str, key: str) -> Text | None:
    """A key under `rulebook:`, from the rulebook or else from the nearest that it extends."""
    return next((head[key] for head in _heads(folder, name) if key in head), None)


def _heads(folder: RuleFolder, name: str) -> list[Fields]:
    """What stands under `rulebook:` in a rulebook, and in each that it extends."""
    return [folder.document(f"{book}/{HEAD}").content.get("rulebook", Fields()) for book in folder.lineage(name)]


def _heading(folder: RuleFolder, name: str, problems: list[Diagnostic]) -> Plan:
    content = folder.document(f"{name}/{HEAD}").content
    top = Span(f"{folder.prefix}/{name}/{HEAD}", 1)
    if "format" not in content:
        problems.append(
            Diagnostic("the rulebook does not give its format", (top,), f"add `format: {FORMAT}` at the top")
        )
    if "rulebook" not in content:
        help = "add `rulebook:` with `title`, `time_zone` and `from`"
        raise RuleError([*problems, Diagnostic("the file has no `rulebook`", (top,), help)])
    kept = {Text(key): value for key in ("time_zone", "from", "status") if (value := _inherited(folder, name, key))}
    head = Fields(content["rulebook"] | kept)
    for key, example in (("time_zone", "America/New_York"), ("from", "2024-01-01")):
        if key not in head:
            help = f"add `{key}:`, as in `{key}: {example}`"
            raise RuleError(
                [*problems, Diagnostic(f"`rulebook` has no `{key}`", (content.key("rulebook").span,), help)]
            )
    if not known_zone(head["time_zone"]):
        help = zone_help(head["time_zone"])
        raise RuleError(
            [*problems, Diagnostic(f"unknown time zone `{head['time_zone']}`", (head["time_zone"].span,), help)]
        )
    texts = [head.text(key) for key in ("title", "about", "source")]
    clock = Clock(str(head["time_zone"]))
    plan = Plan(
        name,
        texts[0],
        texts[1],
        texts[2],
        head.text("status") or "in_force",
        clock,
        date.min,
        head["from"],
        dict(GRAINS),
    )
    plan.correction = head.text("correction")
    plan.not_encoded = frozenset(str(item) for each in _heads(folder, name) for item in each.get("not_encoded", ()))
    try:
        plan.start = Context(plan, problems, definitions.define).day(head["from"])
        if (base := folder.base_of(name)) and (first := _inherited(folder, base, "from")) and head["from"] < first:
            raise mistake(f"{base} starts only on {first}", "start on that day or later", head["from"])
    except RuleError as error:
        raise RuleError([*problems, *error.diagnostics]) from None
    return plan


def _column_names(entry: Entry) -> list[str]:
    """What formulas call the columns of an input table, even of one that does not fit the schema."""
    columns = entry.fields.get("columns") if isinstance(entry.fields, dict) else None
    return [
        str(column.get("as", name)) if isinstance(column, dict) else name
        for name, column in (columns.items() if isinstance(columns, dict) else ())
    ]


class _Declarations:
    """Compiles the named entries of a book's files, each kind after the kinds that it can use."""

    def __init__(self, context: Context, folder: RuleFolder, documents: list[Document]) -> None:
        self.context, self.plan, self.documents = context, context.plan, documents
        self.folder, self.found = folder, extension.Entries(context, folder, documents)
        self.names: dict[str, Text] = {}

    def entries(self, section: str) -> Iterator[Entry]:
        for entry in self.found.faulty:
            if entry.section == section:
                self.spoil(entry)
        return (entry for entry in self.found.sound if entry.section == section)

    def spoil(self, entry: Entry) -> None:
        """Note that an entry has an error, so that uses of its names raise no more."""
        self.context.broken.add(entry.name)
        if entry.section == "inputs":
            self.context.broken.update(_column_names(entry), self.plan.entities)

    def claim(self, name: str, place: Text, names: dict[str, Text]) -> None:
        if names is self.names and (name in KEYWORDS or name in GRAINS or name in intervals.WORDS):
            raise mistake(
                f"`{name}` is a word of the language",
                f"choose another, such as `{name}_value`; a column can keep its header, with `as: {name}_value`",
                place,
            )
        if name in names:
            raise mistake(
                f"`{name}` is declared twice", "rename one; a column gets another name with `as`", place, names[name]
            )
        names[name] = place

    def compile(self) -> None:
        context, plan = self.context, self.plan
        titles: dict[str, Text] = {}
        for entry in self.entries("documents"):
            with context.reporting(entry.name):
                self.claim(entry.name, entry.name, titles)
                plan.documents[str(entry.name)] = source_document(entry)
        for entry in self.entries("years"):
            with context.reporting(entry.name):
                self.claim(entry.name, entry.name, self.names)
                plan.grains[str(entry.name)] = Grain(str(entry.name), 0, 12, MONTHS.index(entry.fields["starts"]) + 1)
        for entry in self.entries("units"):
            with context.reporting(entry.name):
                declare_unit(context, entry)
        declared = {
            str(name) for each in self.documents for section in _NAMING for name in each.content.get(section, {})
        }
        declared |= {str(name) for entry in self.entries("inputs") for name in _column_names(entry)}
        # A rule file may already use `period` as a name of its own.
        plan.grains |= {} if PERIOD.name in declared else {PERIOD.name: PERIOD}
        parameters = {str(entry.name): entry for entry in self.entries("parameters")}
        for entry in self.entries("entities"):
            with context.reporting(entry.name):
                self.claim(entry.name, entry.name, self.names)
                plan.entities[str(entry.name)] = self.entity(entry, parameters)
            if entry.name not in plan.entities:
                self.spoil(entry)
        self.entity_step(entities.alias, "same_as")
        self.entity_step(entities.combination, "of")
        self.entity_step(entities.link_source, "found_in")
        self.inputs()
        for entry in (entry for section in definitions.KINDS for entry in self.entries(section)):
            with context.reporting(entry.name):
                self.claim(entry.name, entry.name, self.names)
                context.entries[entry.name] = entry
        for name, entry in context.entries.items():
            if name not in plan.definitions and name not in context.broken:
                with context.reporting(name):
                    try:
                        definitions.define(context, name)
                    except RecursionError:
                        context.broken.update(context.entries)
                        raise definitions.too_deep(entry.name) from None
        self.entity_step(entities.finish_combination, "of")
        for entry in self.entries("rules"):
            if "base_as" in entry.fields:
                with context.reporting(entry.name):
                    extension.check_new_meaning(context, entry)
        self.outputs()

    def entity(self, entry: Entry, parameters: dict[str, Entry]) -> Entity:
        """An entity, with the members that extending rulebooks add to it."""
        found = entities.entity(self.context, entry, parameters)
        for addition in entry.additions:
            added = entities.entity(self.context, addition, parameters)
            found = extension.with_members(found, added, addition)
            for path in self.plan.files:
                if self.folder.book_of(path) == self.folder.book_of(addition.path):
                    self.context.added_members.setdefault((path, found.name), set()).update(added.members or ())
        return found

    def entity_step(self, compile: Callable[[Context, Entry], None], key: str) -> None:
        """Take one step for each entity that has a key."""
        for entry in self.entries("entities"):
            if key in entry.fields and entry.name not in self.context.broken:
                count = len(self.context.problems)
                with self.context.reporting(entry.name):
                    compile(self.context, entry)
                if len(self.context.problems) > count:
                    self.spoil(entry)

    def inputs(self) -> None:
        claimed: dict[str, Text] = {}
        for entry in self.entries("inputs"):
            with self.context.reporting(entry.name):
                self.claim(entry.name, entry.name, claimed)
                table = self.plan.inputs[str(entry.name)] = tables.input_table(self.context, entry)
                for column in (column for column in table.columns.values() if column.alias):
                    with self.context.reporting(entry.name):
                        definition = tables.column_definition(entry, table, column)
                        self.claim(definition.name, definition.place, self.names)
                        self.plan.definitions[definition.name] = definition
            if entry.name not in self.plan.inputs:
                self.spoil(entry)

    def outputs(self) -> None:
        context, plan = self.context, self.plan
        entries = list(self.entries("outputs"))
        declared: dict[str, outputs.Declared] = {}
        claimed: dict[str, Text] = {}
        for entry in entries:
            if entry.path in plan.kept_files and entry.name not in context.broken:
                imported = self.found.files_of(self.folder.book_of(entry.path) or plan.name) - {*plan.kept_files}
                templates = [each for each in entries if each.name == entry.name and each.path in imported]
                with context.reporting(entry.name):
                    self.claim(entry.name.lower(), entry.name, claimed)
                    declared[str(entry.name)] = outputs.Declared(entry, templates[-1] if templates else None)
        # An output with rows of its own comes first, so that an error in those rows is reported once.
        for name in sorted(declared, key=lambda name: bool(declared[name].rows_of)):
            with context.reporting(name):
                plan.outputs[name] = outputs.output(context, declared[name], declared)
            if name not in plan.outputs:
                context.broken.add(name)
        plan.outputs = {name: plan.outputs[name] for name in declared if name in plan.outputs}
        charts: dict[str, Text] = {}
        # What an extension adds is what its reader came for, so its charts stand first.
        for entry in sorted(self.entries("charts"), key=lambda entry: entry.path not in plan.own_files):
            if entry.path in plan.kept_files:
                with context.reporting(entry.name):
                    self.claim(entry.name, entry.name, charts)
                    plan.charts[str(entry.name)] = outputs.chart(context, entry)


def _clock_misfits(plan: Plan) -> Iterator[Diagnostic]:
    """Intervals must fill each local day. They do not where clocks change by part of one."""
    grains = {shape.grain for shape in needs_of(plan, versions.roots(plan), _row_shapes(plan)).shapes if shape.grain}
    years = range(plan.start.year, max(plan.start.year, plan.clock.today().year) + 2)
    for grain in sorted((grain for grain in grains if grain.seconds), key=lambda grain: -grain.seconds):
        if not plan.clock.keeps_step(grain, [max(date(y, m, 1), plan.start) for y in years for m in (1, 7)]):
            message = f"clocks in {plan.clock.zone} change by part of one {grain}, so a day is no whole number of them"
            yield Diagnostic(message, (plan.place.span,), "use shorter intervals, or a time zone without that change")
            return


def _row_shapes(plan: Plan) -> list[Shape]:
    return [rows.shape for output in plan.outputs.values() for rows in output.rows]


def _unused(plan: Plan) -> Iterator[Diagnostic]:
    used = plan.reached(versions.roots(plan))
    for name, definition in plan.definitions.items():
        if name not in used and definition.kind != "column" and definition.path in plan.own_files:
            message = f"no output, check or chart uses the {definition.kind} `{name}`"
            yield Diagnostic(
                message,
                (definition.place.span,),
                "show it, or a rule that uses it, in a column under `outputs:`; or remove it",
                name,
                "warning",
            )
