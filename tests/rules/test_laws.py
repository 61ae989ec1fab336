"""Changes that must leave every table of a shipped rulebook as it was. No test here knows what the rules say."""

import random
import shutil
from collections import Counter
from dataclasses import replace
from datetime import datetime, timedelta
from functools import cache, partial

import pytest
import yaml

from settlebook import Book, open_run
from settlebook.compile.formulas.intervals import IntervalWord
from settlebook.compile.plan.node import MOMENTS, Member, Reference
from settlebook.compile.shapes.terms import Gathering
from settlebook.evaluate.setting import Setting
from settlebook.language.folder import RuleFolder
from settlebook.language.parser import parse_formula
from settlebook.proof.examples import Trial
from settlebook.review.explaining import questions as cells
from settlebook.review.replay import Replay
from settlebook.run.preview import preview
from settlebook.values.period import Period
from support import FIXTURES, PERIODS, records, rows

pytestmark = pytest.mark.slow

DUMPER = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
each_book = pytest.mark.parametrize("name", PERIODS)
MIRRORED = {"+": "+", "*": "*", "and": "and", "or": "or", "=": "=", "<>": "<>"}
MIRRORED |= {"<": ">", ">": "<", "<=": ">=", ">=": "<="}
CELL_BY_CELL = {*MIRRORED, "-", "/", "negate", "not", "if", "otherwise", "is blank", "is missing"}


@cache
def compiled(name):
    return Book.compile(RuleFolder.open(), f"pjm/{name}")


def settled(name, book=None, **changes):
    result = (book or compiled(name)).run(**{"data": FIXTURES / name, "period": PERIODS[name], **changes})
    return {table: rows(result, table) for table in result}


usual = cache(settled)


def plain(value):
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    return [plain(item) for item in value] if isinstance(value, list) else str(value)


def rewritten(name, change):
    """A book after `change(version, text, definition, rules)` has edited each version of each rule in place.

    `text` is the version's formula as it was compiled, if it has one, and `rules` are those of its file.
    """
    book, files = compiled(name), {}
    for document in book.folder.documents(book.name):
        content = plain(document.content)
        for key, rule in document.content.get("rules", {}).items():
            copy = content["rules"][key]
            for old, new in zip(rule.get("versions", [rule]), copy.get("versions", [copy]), strict=True):
                change(new, old.get("formula"), book.plan.definitions[key], content["rules"])
        if content != plain(document.content):
            files[document.path] = yaml.dump(content, Dumper=DUMPER, sort_keys=False).encode()
    return Book.compile(RuleFolder("rewritten", "rules", book.folder.files | files), book.name), len(files)


def assert_same_after(name, change):
    book, changed = rewritten(name, change)
    assert changed
    assert settled(name, book) == usual(name)


def children(syntax):
    return [*syntax.parts, *(part for parts in syntax.clauses.values() for part in parts)]


def descendants(syntax):
    return [syntax, *(found for child in children(syntax) for found in descendants(child))]


def spelt(syntax, spell):
    """A piece of a formula, with each of its parts as `spell` writes it."""
    site, text = syntax.site, ""
    at = site.start
    for child in sorted(children(syntax), key=lambda child: child.site.start):
        text, at = text + site.formula[at : child.site.start] + spell(child), child.site.end
    return text + site.formula[at : site.end]


def nodes_of(definition, text):
    """The version with this formula, and its compiled nodes by where they stand."""
    for version in definition.versions:
        nodes = [node for node in version.body.walk() if node.site and node.site.formula is text]
        if nodes:
            return version, {(node.site.start, node.site.end): node for node in reversed(nodes)}
    return None, {}


def within_a_day(grain):
    return bool(grain) and not grain.months


@each_book
@pytest.mark.parametrize("seed", range(2))
def test_part_of_a_formula_moved_into_a_rule(name, seed):
    chance = random.Random(seed)

    def outside_calls(syntax):
        below = syntax.parts if syntax.form in CELL_BY_CELL else ()
        return [syntax, *(found for part in below for found in outside_calls(part))]

    def move(written, text, definition, rules):
        if text is None or definition.recursive:
            return
        whole, (version, nodes) = parse_formula(text), nodes_of(definition, text)
        outer, choices = outside_calls(whole), []
        for part in descendants(whole)[1:]:
            node = nodes.get((part.site.start, part.site.end))
            if not node or not part.parts or node.type.kind not in ("number", "flag"):
                continue
            # A part keeps its meaning in a rule of the same shape. One of plain values keeps it in its own shape.
            leaves = [leaf for leaf in descendants(part) if leaf.form not in (*CELL_BY_CELL, "number")]
            only_values = all(leaf.form == "name" and leaf.word in compiled(name).plan.definitions for leaf in leaves)
            if node.shape == definition.shape and any(part is found for found in outer):
                choices.append((part, node, definition.version_at))
            elif only_values and within_a_day(node.shape.grain):
                choices.append((part, node, ""))
        if choices:
            part, node, version_at = chance.choice(choices)
            new = f"{definition.name}_part_{len(rules)}"
            dates = {key: str(day) for key, day in (("from", version.start), ("until", version.end)) if day}
            body = {"formula": part.site.text}
            rules[new] = {"source": "A law", **({"versions": [dates | body]} if dates else body)}
            per = [*node.shape.dims, *([node.shape.grain.name] if node.shape.grain else [])]
            rules[new] |= {key: value for key, value in (("per", per), ("version_at", version_at)) if value}
            written["formula"] = f"{text[: part.site.start]} {new} {text[part.site.end :]}"

    assert_same_after(name, move)


@each_book
def test_a_true_condition_added(name):
    def add(written, text, definition, rules):
        def truth(grain):
            # A condition finer than the terms would make more terms.
            return "day_of(day) > 0" if within_a_day(grain) else "1 = 1"

        def spell(syntax):
            node = nodes.get((syntax.site.start, syntax.site.end))
            if syntax.form != "call" or not isinstance(node, Gathering):
                return spelt(syntax, spell)
            true = truth(node.body.shape.grain)
            if "where" not in syntax.clauses:
                return f"{spelt(syntax, spell)[:-1]} where {true})"
            where = syntax.clauses["where"][0]
            return spelt(syntax, lambda part: f"{true} and ({spell(part)})" if part is where else spell(part))

        if text is not None:
            nodes = nodes_of(definition, text)[1]
            written["formula"] = f"if {truth(definition.shape.grain)} then ({spell(parse_formula(text))}) else blank"

    assert_same_after(name, add)


@each_book
@pytest.mark.parametrize("share", [0.5, 1])
def test_operands_reordered(name, share):
    chance = random.Random(0)

    def swap(written, text, definition, rules):
        def spell(syntax):
            node = nodes.get((syntax.site.start, syntax.site.end))
            # A length of time can only be added after a date.
            if syntax.form in MIRRORED and node and node.type.kind not in MOMENTS and chance.random() < share:
                left, right = map(spell, syntax.parts)
                return f"(({right}) {MIRRORED[syntax.form]} ({left}))"
            if syntax.form == "call" and syntax.word in ("min", "max") and not syntax.clauses:
                return f"{syntax.word}({', '.join(map(spell, reversed(syntax.parts)))})"
            return spelt(syntax, spell)

        if text is not None:
            nodes = nodes_of(definition, text)[1]
            written["formula"] = spell(parse_formula(text))

    assert_same_after(name, swap)


def test_decision_table_rows_reordered():
    chance, tried = random.Random(0), 0

    def reorder(written, text, definition, rules):
        if len(table := written.get("table", {}).get("rows", [])) > 1:
            table[:] = [*chance.sample(table[1:], len(table) - 1), table[0]]

    for name in PERIODS:
        book, changed = rewritten(name, reorder)
        tried += changed
        assert not changed or settled(name, book) == usual(name), name
    assert tried


@each_book
def test_data_rows_reordered(name, tmp_path):
    data = shutil.copytree(FIXTURES / name, tmp_path / "data")
    assert (paths := sorted(data.rglob("*.csv")))
    for path in paths:
        header, *lines = path.read_text("utf-8").splitlines()
        random.Random(0).shuffle(lines)
        path.write_text("\n".join([header, *lines, ""]), "utf-8")
    assert settled(name, data=data) == usual(name)


@each_book
def test_each_output_alone(name):
    for table, expected in usual(name).items():
        assert settled(name, only=[table]) == {table: expected}


@pytest.mark.parametrize("name", ["battery", "der", "offers", "storage", "stored_energy"])
def test_periods_add_up(name):
    """A row is the same in a run of its own day or month, unless one of its rules says that it means the period."""
    plan, tried = compiled(name).plan, 0
    first, end = Period.parse(PERIODS[name], plan.clock).days(plan.clock)
    day = random.Random(0).choice([first + timedelta(at) for at in range((end - first).days)])
    for months, period in ((0, str(day)), (1, f"{day:%Y-%m}")):
        tables = [table for table in usual(name) if months_in_a_row(plan, plan.outputs[table]) == months]
        if tables and (months == 0 or (end - first).days > 31):
            result = compiled(name).run(data=FIXTURES / name, period=period, only=tables)
            assert "cut_period" not in set(result.findings["check"])
            for table in tables:
                assert Counter(rows(result, table)) <= Counter(usual(name)[table]), table
                tried += result.lengths[table]
    assert tried


def months_in_a_row(plan, output):
    """How many months an output's longest row spans. None if its rows rest on the period."""
    grains = [kind.shape.grain for kind in output.rows]
    if not all(grains) or any(field.total for field in output.fields.values()):
        return None
    used = plan.reached(output.nodes).values()
    if any(rule.if_cut == "part" or str(rule.shape.grain) == "period" for rule in used):
        return None
    return max(grain.months for grain in grains)


@pytest.mark.parametrize("name", ["battery", "offers", "storage"])
def test_members_are_separate(name, tmp_path):
    data = shutil.copytree(FIXTURES / name, tmp_path / "data")
    kept, *_, dropped = (row["resource"] for row in records(data / "resources.csv"))
    for path in data.rglob("*.csv"):
        lines = path.read_text("utf-8").splitlines(True)
        path.write_text("".join(line for line in lines if dropped not in line.split(",")), "utf-8")
    alone, plan = settled(name, data=data), compiled(name).plan
    tables = [table for table in usual(name) if "resource" in plan.outputs[table].keys]
    assert tables and kept != dropped
    for table in tables:
        assert [row for row in alone[table] if kept in row] == [row for row in usual(name)[table] if kept in row], table


@each_book
def test_factors_move(name):
    """Each sum takes in a factor that has the rule's own entities, and is divided by it again."""

    def move(written, text, definition, rules):
        two = f"{definition.name}_two"

        def spell(syntax):
            node = nodes.get((syntax.site.start, syntax.site.end))
            if syntax.word != "sum" or not isinstance(node, Gathering) or syntax.clauses.keys() & {"over", "per", "by"}:
                return spelt(syntax, spell)
            rules[two] = {"per": list(definition.shape.dims), "source": "A law", "formula": "2"}
            call = spelt(syntax, lambda part: f"{two} * ({spell(part)})" if part is syntax.parts[0] else spell(part))
            return f"({call} / {two})"

        if text is not None and definition.shape.dims:
            nodes = nodes_of(definition, text)[1]
            written["formula"] = spell(parse_formula(text))

    assert_same_after(name, move)


@each_book
@pytest.mark.parametrize("size", [1, 1000])
def test_other_block_sizes(name, size, monkeypatch):
    expected = usual(name)
    monkeypatch.setattr("settlebook.run.settling.Setting", partial(Setting, block_cells=size))
    assert settled(name) == expected


@each_book
def test_sharing_off(name):
    book = compiled(name)
    assert settled(name, replace(book, plan=replace(book.plan, repeated=frozenset()))) == usual(name)


@pytest.fixture(scope="module", params=PERIODS)
def stored(request, tmp_path_factory):
    name, out = request.param, tmp_path_factory.mktemp("run")
    compiled(name).run(data=FIXTURES / name, period=PERIODS[name], out=out)
    return name, Replay(open_run(out))


def test_in_explain(stored):
    """Each number column in a line picked by chance, and the rule that it writes, if it writes one."""
    (_, replay), chance, asked = stored, random.Random(0), 0
    for table in (table for table in replay.result if replay.result.lengths[table]):
        output, lines = replay.book.plan.outputs[table], replay.result.arrow(table).to_pylist()
        numbers = [key for key, field in output.fields.items() if field.type.kind == "number"]
        for column in (column for column in numbers if column not in output.keys):
            line = chance.choice(lines)
            keys = {key: "" if line[key] is None else line[key] for key in output.keys}
            keys = {key: cell.isoformat() if isinstance(cell, datetime) else str(cell) for key, cell in keys.items()}
            questions = [(f"{table}.{column}", keys, None)]
            node, values = output.rows[0].values[column], output.rows[0].values
            members = {values[key].entity: text for key, text in keys.items() if isinstance(values[key], Member)}
            times = [text for key, text in keys.items() if isinstance(values[key], IntervalWord)]
            if len(output.rows) == 1 and isinstance(node, Reference) and times and {*node.shape.dims} <= members.keys():
                questions.append((node.name, members, times[0]))
            for question in questions:
                found = cells.explain(replay, *question, terms=1, depth=1)
                assert (f"{table}.{column}" in found.compared, found.disagreements) == (True, []), question
                asked += 1
    assert asked


def as_example_data(book, path):
    """An example takes no layouts, so a file that needs one is first written as `settlebook read` shows it."""
    text = path.read_text("utf-8")
    if {*text.partition("\n")[0].split(",")} <= {*book.plan.inputs[path.stem].headers}:
        return text
    return b"".join(preview(book, path.stem, path).csv()).decode()


def test_in_an_example(stored):
    name, replay = stored
    book = compiled(name)
    model = book.plan.examples[0]
    data = {path.stem: model.place.like(as_example_data(book, path)) for path in (FIXTURES / name).glob("*.csv")}
    tables = {table: model.place.like((replay.folder / f"{table}.csv").read_text("utf-8")) for table in replay.result}
    at = Period.parse(PERIODS[name], book.plan.clock).start
    example = replace(model, at=at, period=PERIODS[name], members={}, given={}, data=data, expect=(), outputs=tables)
    assert tables
    assert [str(failure) for failure in Trial(book, example).run().failures] == []
