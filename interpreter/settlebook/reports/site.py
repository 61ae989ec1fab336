"""A rules folder as a static site, for people who review rules without reading YAML."""

from __future__ import annotations

import json
import re
from datetime import date
from pathlib import Path
from typing import Any
from urllib.parse import quote

from settlebook.compile.formulas.inputs import column_of
from settlebook.compile.plan.declared import Definition, Version
from settlebook.compile.plan.node import Node
from settlebook.compile.plan.plan import Plan
from settlebook.proof.check import Proof
from settlebook.proof.contents import contents, kind_of, used_definitions
from settlebook.proof.coverage import Suite
from settlebook.proof.examples import Outcome
from settlebook.proof.matrix import matrices
from settlebook.proof.phrases import member_values, written
from settlebook.reports.declarations import column_words, document_pages, entity_words, table_words
from settlebook.reports.html import render
from settlebook.store.atomic import replacing_folder
from settlebook.values.errors import OutputError, Span, listing

_LISTING = "site.json"
_EXAMPLES = 6


def page_of(book: str, part: str = "rules") -> str:
    return f"{book.replace('/', '.')}.{part}.html"


def write_site(proof: Proof, suites: list[Suite], out: Path, day: date | None) -> list[str]:
    """Write the site, and return the names of its files. `day` is the date on which the matrices open."""
    day = day or proof.books[0].plan.clock.today()
    common: dict[str, Any] = {
        "plans": [book.plan for book in proof.books],
        "books": [book.name for book in proof.books],
        "link": lambda *page: quote(page_of(*page)),
        "label": proof.books[0].folder.label,
    }
    files, index, readings, with_matrix = {}, [], {}, []
    for suite in suites:
        plan = suite.book.plan
        uses = {item.name: _names([version.body for version in item.versions]) for item in _in_order(plan)}
        rules = [_rule(plan, plan.definitions[name], suite, uses) for name in uses]
        if found := list(matrices(plan)):
            with_matrix.append(plan.name)
            files[page_of(plan.name, "matrix")] = render("matrix.html", plan=plan, matrices=found, day=day, **common)
        read = [(column_of(item), item.name) for item in plan.definitions.values()]
        columns = {(found.table, found.column): name for found, name in read if found}
        files[page_of(plan.name)] = render(
            "book.html",
            plan=plan,
            rules=rules,
            contents=contents(plan),
            aliases=columns,
            linked=lambda text, plan=plan: _linked(plan, text),
            has_matrix=bool(found),
            entity_words=entity_words,
            table_words=table_words,
            column_words=column_words,
            **common,
        )
        for item in (rule["definition"] for rule in rules):
            texts = [item.about, *(text for v in item.versions for text in (v.written, v.source, v.reading))]
            index.append(
                [item.name, plan.name, f"{quote(page_of(plan.name))}#{item.name}", item.about, " ".join(texts).lower()]
            )
            for reading in dict.fromkeys(version.reading for version in item.versions if version.reading):
                # A shared rule is listed once, under the book whose file holds it if there is one.
                if (item.path, item.name, reading) not in readings or item.path in plan.own_files:
                    readings[item.path, item.name, reading] = plan.name, item, reading
    coming = [
        {
            "from": start,
            "definition": item,
            "value": written(version) if version else "ends",
            "source": version.source if version else "",
            "book": next(
                b.name
                for b in proof.books
                if item.path in b.plan.files and item.name in {d.name for d in used_definitions(b.plan)}
            ),
        }
        for start, item, version in proof.coming
    ]
    documents = document_pages(common["plans"], {p.name: {d.name for d in _in_order(p)} for p in common["plans"]})
    for page in documents:
        files[page.file] = render("document.html", page=page, **common)
        about = page.document
        words = [about.title, about.name, about.about, *(text for part in about.sections.values() for text in part)]
        index.append([about.title, "document", quote(page.file), about.about, " ".join(words).lower()])
    files |= {
        "index.html": render("index.html", with_matrix=with_matrix, documents=documents, **common),
        "readings.html": render("readings.html", readings=list(readings.values()), **common),
        "coming.html": render("coming.html", coming=coming, today=proof.books[0].plan.clock.today(), **common),
        "site.js": render("site.js", index=index),
        "style.css": render("style.css"),
    }
    with replacing_folder(out, _check_replaceable) as draft:
        for name, content in {**files, _LISTING: json.dumps(sorted(files)).encode()}.items():
            (draft / name).write_bytes(content)
    return sorted(files)


def _check_replaceable(folder: Path) -> None:
    try:
        own = {*json.loads((folder / _LISTING).read_bytes()), _LISTING, ".DS_Store"}
    except (OSError, ValueError, TypeError):
        own = set()
    if others := sorted({path.name for path in folder.iterdir()} - own):
        raise OutputError.of(
            f"the folder holds {listing(others, 3)}, which would be lost", "choose another folder", Span(str(folder))
        )


def _in_order(plan: Plan) -> list[Definition]:
    """The book's own files first, and each file from top to bottom."""
    items = [item for item in used_definitions(plan) if item.kind != "column"]
    return sorted(items, key=lambda item: (item.path not in plan.own_files, item.path, item.place.line))


def _linked(plan: Plan, text: str) -> list[tuple[str, bool]]:
    """Split a formula into pieces, and mark those that are names to link. Nothing in quotes is a name."""
    return [(piece, piece in plan.definitions) for piece in re.split(r"(\"[^\"\n]*\"|[A-Za-z_]\w*)", text) if piece]


def _names(nodes: list[Node]) -> set[str]:
    return {name for node in nodes for name in node.names()}


def _body(definition: Definition, version: Version) -> dict[str, Any]:
    """A version as a formula, or as the rows of a table."""
    if values := member_values(version):
        groups: dict[str, list[str]] = {}
        for member, value in values.items():
            groups.setdefault(value, []).append(member or "all others")
        rows = [
            [value, ", ".join(members)]
            for value, members in groups.items()
            if (value, members) != ("blank", ["all others"])
        ]
        return {"header": ["value", definition.shape.dims[0]], "rows": rows, "formula": ""}
    if version.table:
        return {"header": [*version.table[0], definition.name], "rows": version.table[1:], "formula": ""}
    return {"header": [], "rows": [], "formula": version.written}


def _examples(definition: Definition, suite: Suite) -> list[Outcome]:
    """The examples that reach a name. Those that expect the name itself come first."""
    reaching = [o for o in suite.outcomes if any(id(version) in o.reached for version in definition.versions)]
    return sorted(reaching, key=lambda o: definition.name not in _names([e.actual for e in o.example.expect]))


def _rule(plan: Plan, definition: Definition, suite: Suite, uses: dict[str, set[str]]) -> dict[str, Any]:
    name, examples, owner = definition.name, _examples(definition, suite), suite.book.folder.book_of(definition.path)
    opening = definition.stepping.openings.get(name) if definition.stepping else None
    return {
        "definition": definition,
        "opening": opening.site.text if opening and opening.site else "",
        "unit": kind_of(definition.type, definition.measure),
        "check": plan.checks.get(name),
        "versions": [(version, _body(definition, version)) for version in definition.versions],
        "examples": examples[:_EXAMPLES],
        "more_examples": len(examples) - _EXAMPLES,
        "owner": owner if owner != plan.name else None,
        "users": [user for user, used in uses.items() if name in used],
        "outputs": [output.name for output in plan.outputs.values() if name in _names(output.nodes)],
    }
