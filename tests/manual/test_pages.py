"""Every example in the manual gives what it shows, and the reference has one for each word of the language."""

import json
import re

import pytest

from manual.examples import Reader, sections
from settlebook.compile.formula import FUNCTIONS
from settlebook.compile.formulas.intervals import WORDS
from settlebook.language import manual
from settlebook.language.parser import KEYWORDS
from support import ROOT, cli

DOCS = ROOT / "docs"
# Each section of these starts afresh, from the page's opening.
BY_SECTION = [
    *sorted(DOCS.glob("reference/language/*.md")),
    DOCS / "reference/layouts.md",
    DOCS / "learn/how-formulas-work.md",
    DOCS / "learn/from-a-spreadsheet.md",
    DOCS / "how-to/read-a-file.md",
    DOCS / "inside/meaning.md",
]
SECTIONS = {
    f"{page.stem}: {title}": (sections(page)[0], title, text)
    for page in BY_SECTION
    for title, text in sections(page)[1].items()
    if "`" in title or re.search(r"^```|^\| ([a-z0-9`]|Formula)", text, re.MULTILINE)
}
RECIPES = sections(DOCS / "how-to/recipes.md")[1]


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_tutorial():
    opening, steps = sections(DOCS / "learn/tutorial.md")
    reader = Reader().follow(opening)
    for title, text in steps.items():
        before = reader.results
        reader.follow(text)
        assert reader.results > before or not title[0].isdecimal(), title


@pytest.mark.parametrize("name", SECTIONS)
def test_a_section(name):
    opening, title, text = SECTIONS[name]
    # Only the files of a page's opening are shared. Its sheets show how to read one.
    results = Reader().follow(re.sub(r"(?m)^\|.*\n", "", opening)).follow(text).prove()
    assert results or ("`" not in title and "```" not in text)


@pytest.mark.parametrize("title", RECIPES)
def test_a_recipe_runs_as_printed(title, tmp_path):
    [text] = re.findall(r"```yaml\n(.*?)```", RECIPES[title], re.DOTALL)
    cli("init", ".", "--empty")
    (tmp_path / "rules/recipe").mkdir()
    (tmp_path / "rules/recipe/rulebook.yaml").write_text(text, "utf-8")
    assert "0 errors, 0 warnings" in cli("check", "recipe").output
    done = cli("test", "recipe")
    assert done.exit_code == 0 and "warning" not in done.output, done.output


def examples_in(entry):
    """The parts of an entry that are run."""
    return "\n".join(re.findall(r"^```\w+\n(?s:.*?)^```|^\|.*", entry, re.MULTILINE))


@pytest.mark.parametrize("word", sorted({*FUNCTIONS, *KEYWORDS, *WORDS, "day", "month", "year", "on", "stretch"}))
def test_each_word_of_a_formula_has_an_example(word):
    assert re.search(rf"\b{word}\b", examples_in(manual.of_formula_word(word)))


def keys_in(schema):
    if isinstance(schema, dict):
        yield from schema.get("properties", ())
        for key, part in schema.items():
            for inner in part.values() if key in ("properties", "$defs") else [part]:
                yield from keys_in(inner)


def test_each_key_has_an_example():
    rules, layouts = (json.loads((ROOT / f"grammar/{kind}.schema.json").read_text()) for kind in ("rules", "layout"))
    entries = {("layout", key): manual.of_layout_key(key) for key in keys_in(layouts)}
    for section, schema in rules["properties"].items():
        entries |= {(section, key): manual.of_rule_key(section, key) for key in (section, *keys_in(schema))}
    assert len(entries) > 200
    assert [place for place, entry in entries.items() if not re.search(rf"\b{place[1]}:", examples_in(entry))] == []


def test_the_words_of_the_engine_stay_inside():
    pages = [page for page in DOCS.rglob("*.md") if page.parent.name != "inside"]
    jargon = re.compile(r"\b(grains?|gather\w*|shapes?)\b")
    assert [page.name for page in pages if jargon.search(page.read_text("utf-8"))] == []
