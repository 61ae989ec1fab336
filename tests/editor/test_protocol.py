"""Each feature of the language server, over standard input and output."""

import sys
from datetime import date
from types import SimpleNamespace

import pytest
import yaml
from editor_client import Editor, Refused, file_of

from settlebook.language.pin import PIN, pin_of
from support import HEAD, ROOT, cli

pytestmark = pytest.mark.slow

SHARED = """\
entities:
  site: {}
  band: {members: [low, high]}
inputs:
  meter:
    per: [site, hour]
    columns:
      load: {unit: MW}
      spare:
        unit: MW
      note: {}
      kw: {unit: kW, as: reading}
parameters:
  rate:
    about: The price of <b>energy</b>.
    source: Order 1
    value: 5 USD/MWh  # as filed
"""
BOOK = (
    HEAD
    + """\
imports: [acme/common]
rules:
  charge:
    about: The load at the rate.
    per: [site, hour]
    source: Order 2
    formula: >
      load * duration
      * rate
  size:
    per: [site, hour]
    source: Order 3
    type: text
    table:
      when: [load + spare]
      rows:
        - ["< 1 MW", load]
        - [">= 1 MW", large]
  headroom: {per: [site, hour], source: Order 4, formula: "if note = \\"😀 load\\" then load else spare"}
checks:
  sane:
    per: [site, hour]
    source: Order 5
    require: load >= 0 MW
    message: The load is {load}, not {reading}.
outputs:
  bill:
    per: [site, hour]
    columns: {load: load, charge: charge, size: size, headroom: headroom}
examples:
  - name: Two MW
    at: 2024-01-01 00:00
    given: {load: 2 MW}
    expect: {charge: 10 USD, load * 2: 4 MW}
"""
)
OTHER = HEAD + "imports: [acme/common]\noutputs:\n  prices: {per: [month], columns: {price: rate}}\n"
APART = HEAD + "parameters:\n  rate: {value: 1, source: Own}\noutputs:\n  t: {per: [month], columns: {r: rate}}\n"
TODAY = date.today()
NEXT_MONTH = str(date(TODAY.year + TODAY.month // 12, TODAY.month % 12 + 1, 1))


@pytest.fixture(scope="module")
def running():
    editor = Editor()
    yield editor
    editor.stop()


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    root = tmp_path_factory.mktemp("my firm") / "rules" / "acme"
    found = SimpleNamespace(shared=root / "common" / "meter.yaml")
    for name in ("book", "other", "apart"):
        setattr(found, name, root / name / "rulebook.yaml")
    for file, text in zip(vars(found).values(), (SHARED, BOOK, OTHER, APART), strict=True):
        file.parent.mkdir(parents=True)
        file.write_text(text, "utf-8")
    return found


@pytest.fixture
def editor(running, files):
    for file in list(running.texts):
        running.close(file)
    running.type(files.book, BOOK)
    assert running.problems(files.book) == []
    return running


def actions(editor, file, position):
    found = editor.about(file, "codeAction", range={"start": position, "end": position}, context={"diagnostics": []})
    return {action["title"]: action["edit"] for action in found}


@pytest.mark.parametrize(
    ("right", "wrong", "marked", "word"),
    [
        ("* rate", "* rtae", "rtae", "rate"),
        ("else spare", "else spaer", "spaer", "spare"),
        ("{reading}", "{raeding}", "raeding", "reading"),
        ("is {load}", "is lod {lod}", "lod", "load"),
        ("load >= 0 MW", "abss(load) >= 0 MW", "abss(load)", "abs"),
        ("load >= 0 MW", "load >= 0 mw", "0 mw", "MW"),
        ("    source: Order 2", "    sorce: Order 2", "sorce", "source"),
    ],
)
def test_a_slip_in_unsaved_text_is_marked_and_has_a_quick_fix(editor, files, right, wrong, marked, word):
    editor.type(files.book, BOOK.replace(right, wrong))
    (problem,) = editor.problems(files.book)
    assert (problem["severity"], editor.marked(files.book, problem["range"])) == (1, marked)
    editor.apply(actions(editor, files.book, problem["range"]["start"])[f"Change to {word}"])
    assert editor.problems(files.book) == []
    assert files.book.read_text("utf-8") == BOOK


def test_an_edit_shows_in_the_files_that_use_it_until_it_is_dropped(editor, files):
    editor.type(files.shared, SHARED.replace("  rate:", "  price:"))
    for file in (files.book, files.other):
        assert [editor.marked(file, each["range"]) for each in editor.problems(file)] == ["rate"]
    assert editor.problems(files.apart) == []
    editor.close(files.shared)
    assert editor.problems(files.book) == editor.problems(files.other) == []


def test_a_warning_is_a_warning(editor, files):
    editor.type(files.book, BOOK.replace(", headroom: headroom", ""))
    (problem,) = editor.problems(files.book)
    assert (problem["severity"], editor.marked(files.book, problem["range"])) == (2, "headroom")


@pytest.mark.parametrize(
    "text", ["", "rules: [", "- a", "\t:\x00", "rules: 3\nexamples: [a, {name: []}]", "rules:\n  a:"]
)
def test_broken_yaml_stops_nothing(editor, files, text):
    editor.type(files.book, text)
    assert editor.problems(files.book)
    assert "could not be checked" not in str(editor.problems(files.book))
    end = {"line": 1, "character": 3}
    for method in ("hover", "definition", "completion"):
        editor.about(files.book, method, position=end)
    editor.about(files.book, "documentSymbol")
    assert actions(editor, files.book, end) == {}


def test_a_file_outside_any_rulebook_is_left_alone(editor, files, tmp_path):
    editor.type(tmp_path / "compose.yaml", "services: {}\n")
    assert editor.problems(tmp_path / "compose.yaml") == []
    assert editor.at(tmp_path / "compose.yaml", "|services", "completion") == []
    stray = files.shared.parent.parent / "stray.yaml"
    editor.type(stray, "rules: {}\n")
    assert "no rulebook takes in this file" in editor.problems(stray)[0]["message"]


def test_a_fault_of_our_own_is_shown(files, monkeypatch):
    from settlebook.editor import checking

    monkeypatch.setattr(checking.Rulebook, "compile", lambda *_: 1 / 0)
    workspace = checking.Workspace()
    workspace.touch(files.apart)
    list(workspace.compile_edited())
    assert "ZeroDivisionError" in workspace.diagnostics()[files.apart][0].message


@pytest.mark.parametrize(
    ("old", "new", "offered", "not_offered"),
    [
        ("* rate", "* max(ra|", {"rate", "reading", "sum", "duration", "site"}, {"kw", "formula", "MW"}),
        ("* rate", "* 3 USD/|", {"MWh", "kWh"}, {"rate"}),
        ("* rate", '* (if band = "|', {"low", "high"}, {"rate"}),
        ("* rate", "* sum(load over |", {"site", "month"}, {"rate"}),
        ("* rate", "* given(|", {"meter"}, {"rate"}),
        ("    source: Order 2", "    sou|", {"source", "versions"}, {"rate", "require"}),
        ("    source: Order 5", "    severity: |", {"error", "note"}, {"source"}),
        ("source: Order 4,", "un|", {"unit"}, {"rate"}),
        ("when: [load + spare]", "when: [load + hea|", {"headroom", "spare"}, {"when"}),
        ("{reading}.", "{rea|", {"reading"}, {"message"}),
        ("given: {load: 2 MW}", "given: {load: 2 MW, |", {"spare"}, {"expect"}),
        ("given: {load: 2 MW}", "for: {band: |}", {"low", "high"}, {"spare"}),
    ],
)
def test_completion_in_half_written_text(editor, files, old, new, offered, not_offered):
    text = BOOK.replace(old, new)
    editor.type(files.book, text.replace("|", ""))
    labels = {item["label"] for item in editor.at(files.book, text, "completion")}
    assert offered <= labels
    assert not labels & not_offered


def test_hover_gives_meaning_unit_per_source_and_versions(editor, files):
    def hover(marked):
        return editor.at(files.book, marked, "hover")["contents"]["value"]

    for part in ("The load at the rate.", "USD", "[site, hour]", "Order 2"):
        assert part in hover("charge: cha|rge")
    versions = "versions: [{from: 2020-01-01, value: 5 USD/MWh}, {from: 2025-06-01, value: 6 USD/MWh, source: Order 9}]"
    editor.type(files.shared, SHARED.replace("value: 5 USD/MWh", versions))
    editor.problems(files.shared)
    for part in ("From 2020-01-01 until 2025-06-01", "6 USD/MWh", "Order 9", r"\<b\>"):
        assert part in hover("* r|ate")
    reference = (ROOT / "docs/reference/language/rules.md").read_text("utf-8")
    assert reference.endswith(hover("  req|uire:") + "\n")
    editor.type(files.shared, SHARED + "rules: {x: {per: [day], source: s, formula: sum(duration over hour)}}\n")
    for marked, heading in (
        ("s|um(", "sum"),
        ("dur|ation", "interval_start"),
        ("o|ver hour", "over"),
        ("p|er: [day", "rules"),
    ):
        assert editor.at(files.shared, marked, "hover")["contents"]["value"].startswith(f"### `{heading}`")
    assert editor.at(files.book, "The lo|ad at", "hover") is None


def test_definition_and_uses_cross_files(editor, files):
    for marked, declared in (("* rate|", "  |rate:"), ("{rea|ding}", "as: |reading"), ("[si|te, hour]", "  |site:")):
        (found,) = editor.at(files.book, marked, "definition")
        assert file_of(found["uri"]) == files.shared
        assert found["range"]["start"] == editor.position(files.shared, declared)
    uses = editor.at(files.book, "* r|ate", "references", context={"includeDeclaration": False})
    assert [file_of(use["uri"]) for use in uses] == [files.book, files.other]


def test_rename_reaches_every_rulebook_that_shares_the_name(editor, files):
    editor.apply(editor.at(files.book, "* r|ate", "rename", newName="price"))
    assert editor.text(files.shared) == SHARED.replace("  rate:", "  price:")
    assert editor.text(files.book) == BOOK.replace("* rate", "* price")
    assert editor.text(files.other) == OTHER.replace(": rate", ": price")
    assert editor.text(files.apart) == APART


def test_rename_changes_formulas_and_leaves_prose_texts_and_headers(editor, files):
    editor.apply(editor.at(files.book, "then lo|ad", "rename", newName="demand"))
    expected = BOOK
    for use in ("load * dur", "[load +", "then load", "load >=", "{load}", ": load,", "{load: 2", "load * 2"):
        expected = expected.replace(use, use.replace("load", "demand"))
    assert editor.text(files.book) == expected
    assert editor.text(files.shared) == SHARED.replace("load: {", "load: {as: demand, ")
    assert list(editor.verdicts(files.book).values()) == ["✓ passes"]


@pytest.mark.parametrize(
    ("marked", "old", "new"),
    [
        ("else |spare", "spare:\n", "spare:\n        as: x\n"),
        ("if |note", "note: {}", "note: {as: x}"),
        ("{|reading}", "as: reading", "as: x"),
    ],
)
def test_a_column_is_renamed_through_as(editor, files, marked, old, new):
    editor.apply(editor.at(files.book, marked, "rename", newName="x"))
    assert editor.text(files.shared) == SHARED.replace(old, new)


@pytest.mark.parametrize(
    ("marked", "name", "why"),
    [
        ("* |rate", "charge", "already declared at acme/book/rulebook.yaml:5"),
        ("* |rate", "True", "word of the language"),
        ("* |rate", "a b", "cannot be a name"),
        ("[|site, hour]", "place", "can be renamed"),
        ("The |load at", "x", "no name here"),
    ],
)
def test_a_rename_is_refused_with_the_reason(editor, files, marked, name, why):
    with pytest.raises(Refused, match=why):
        editor.at(files.book, marked, "rename", newName=name)


def test_nothing_is_renamed_while_a_use_could_be_hidden(editor, files):
    editor.type(files.other, OTHER + "  more: [")
    with pytest.raises(Refused, match="acme/other"):
        editor.at(files.book, "* |rate", "rename", newName="price")


def test_the_outline(editor, files):
    found = {each["name"]: [c["name"] for c in each["children"]] for each in editor.about(files.book, "documentSymbol")}
    assert (found["rules"], found["examples"]) == (["charge", "size", "headroom"], ["Two MW"])


def test_an_example_shows_its_verdict_and_the_actual_value(editor, files):
    line = editor.position(files.book, "|Two MW")["line"]
    assert editor.verdicts(files.book) == {line: "✓ passes"}
    editor.type(files.shared, SHARED.replace("5 USD", "7 USD"))
    assert "✗ fails: `charge` is 14 USD" in editor.verdicts(files.book)[line]
    (problem,) = editor.problems(files.book)
    assert problem["range"]["start"] == editor.position(files.book, "{|charge: 10")
    assert "is 14 USD" in problem["message"]


def add_version(editor, file, marked):
    editor.apply(actions(editor, file, editor.position(file, marked))["Add a version from a date"])
    return yaml.load(editor.text(file), yaml.BaseLoader)


@pytest.mark.parametrize(
    ("name", "key"), [("charge", "formula"), ("size", "table"), ("headroom", "formula"), ("sane", "require")]
)
def test_a_plain_entry_gets_versions_and_an_example(editor, files, name, key):
    expected = yaml.load(BOOK, yaml.BaseLoader)
    entry = expected["checks" if name == "sane" else "rules"][name]
    body = {key: entry.pop(key)}
    entry["versions"] = [{"from": "2020-01-01", **body}, {"from": NEXT_MONTH, **body, "source": ""}]
    found = add_version(editor, files.book, f"  |{name}:")
    example = found["examples"].pop()
    assert found == expected
    assert (example["at"], example["expect"], example["given"]["load"]) == (f"{NEXT_MONTH} 00:00", {name: ""}, "")


def test_a_new_version_is_an_error_until_it_is_filled_in_and_can_have_another(editor, files):
    add_version(editor, files.shared, "|value: 5")
    assert "`source` is empty" in editor.problems(files.shared)[0]["message"]
    text = editor.text(files.shared)
    assert "value: 5 USD/MWh  # as filed" in text
    editor.type(files.shared, text.replace("source: \n", "source: Order 9\n").replace("rate: \n", "rate: 5 USD/MWh\n"))
    assert list(editor.verdicts(files.shared).values()) == ["✓ passes"]
    found = add_version(editor, files.shared, "  |rate:")
    days = [version["from"] for version in found["parameters"]["rate"]["versions"]]
    assert days[:2] == ["2020-01-01", NEXT_MONTH] and days[2] > NEXT_MONTH
    assert len(found["examples"]) == 2


def test_a_rulebook_that_extends_a_shipped_one(editor, tmp_path):
    file = tmp_path / "rules/acme/ours/rulebook.yaml"
    file.parent.mkdir(parents=True)
    text = "format: 1\nextends: pjm/storage\nrulebook: {title: Ours}\n"
    text += "rules:\n  twice: {per: [resource, 5min], source: Own, formula: 2 * mw}\n"
    file.write_text(text)
    editor.type(file, text)
    assert [each["severity"] for each in editor.problems(file)] == [2]
    (found,) = editor.at(file, "* |mw", "definition")
    assert editor.marked(file_of(found["uri"]), found["range"]) == "mw"
    with pytest.raises(Refused, match="shipped"):
        editor.at(file, "* |mw", "rename", newName="power")
    (file.parents[2] / PIN).write_bytes(pin_of({}))
    editor.type(file, text)
    assert "ships other rules" in editor.problems(file)[0]["message"]
    assert cli("check", "--pin", "--rules", file.parents[2]).exit_code == 0
    editor.tell("workspace/didChangeWatchedFiles", changes=[{"uri": (file.parents[2] / PIN).as_uri(), "type": 2}])
    assert [each["severity"] for each in editor.problems(file)] == [2]


def test_an_editor_that_can_watch_files_is_asked_to_watch_the_pin():
    watching = Editor({"workspace": {"didChangeWatchedFiles": {"dynamicRegistration": True}}})
    asked = watching.wait_for(lambda message: message.get("method") == "client/registerCapability")
    watching.stop()
    watchers = asked["params"]["registrations"][0]["registerOptions"]["watchers"]
    assert [each["globPattern"] for each in watchers] == ["**/*.{yaml,yml}", f"**/{PIN}"]


@pytest.mark.parametrize("sign", ["\u2028", "\u2029", "\x85"])
def test_only_a_line_break_starts_a_line(editor, files, sign):
    fee = f'  fee: {{source: "Order{sign}7", value: 5 USD}}\n'
    rule = f'  twice: {{source: "Order{sign}8", per: [month], formula: 2 * fea}}\n'
    editor.type(files.apart, f"{HEAD}parameters:\n{fee}rules:\n{rule}")
    [problem] = editor.problems(files.apart)
    assert (problem["range"]["start"]["line"], editor.marked(files.apart, problem["range"])) == (5, "fea")
    assert add_version(editor, files.apart, "  f|ee:")["parameters"]["fee"]["versions"][1]["value"] == "5 USD"


def test_a_bare_name_gets_a_version_on_top_of_its_base(editor, files):
    text = "format: 1\nextends: acme/book\nrulebook: {title: Ours}\nparameters:\n  rate:\n"
    editor.type(files.other, text)
    assert "rate" in [item["label"] for item in editor.at(files.other, "  ra|te:", "completion")]
    found = add_version(editor, files.other, "  |rate:")
    assert found["parameters"] == {"rate": {"versions": [{"from": NEXT_MONTH, "value": "5 USD/MWh", "source": ""}]}}
    text = editor.text(files.other).replace("source: \n", "source: Order 9\n").replace("5 USD", "6 USD")
    editor.type(files.other, text.replace("rate: \n", "rate: 6 USD/MWh\n"))
    assert list(editor.verdicts(files.other).values()) == ["✓ passes"]


def test_without_pygls_the_command_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "pygls", None)
    result = cli("lsp")
    assert result.exit_code == 2
    assert 'pip install "settlebook[editor]"' in result.output
