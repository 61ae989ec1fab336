import re
import shlex
import shutil

import pytest

from support import FIXTURES, ROOT, book_of, cli

README = (ROOT / "README.md").read_text("utf-8")


def test_the_demo_finds_the_one_planted_error_as_the_readme_shows(tmp_path, monkeypatch):
    for name in ("battery", "bills"):
        shutil.copytree(FIXTURES / name, tmp_path / "fixtures" / name)
    monkeypatch.chdir(tmp_path)
    commands = re.findall(r"\$\(BIN\)/settlebook ([^;\n]*)", (ROOT / "Makefile").read_text("utf-8"))
    run, report, reconcile = (cli(*shlex.split(command)) for command in commands)
    assert (run.exit_code, reconcile.exit_code, report.exit_code) == (0, 1, 0)
    assert "0 warnings" in run.output
    # The bill leaves out one day of 9 MW at 250 USD.
    assert "1 difference, 0 lines on one side only" in reconcile.output
    assert f"{9 * 250:,}.00 USD higher" in reconcile.output
    shown = re.search(r"```text\n(.*?)```", README, re.DOTALL)[1]
    assert set(shown.splitlines()) <= set(reconcile.output.splitlines())
    assert (tmp_path / "out/dispute.xlsx").is_file()
    assert "Revenue by product" in (tmp_path / "out/report.html").read_text("utf-8")


@pytest.mark.slow
@pytest.mark.parametrize("page", ["reference/causes.md", "how-to/check-a-bill.md"])
def test_the_pages_about_causes_show_what_their_commands_print(page, tmp_path, monkeypatch):
    shutil.copytree(FIXTURES, tmp_path / "fixtures")
    monkeypatch.chdir(tmp_path)
    cli("run", "pjm/battery", "--data", "fixtures/battery", "--period", "2025-11", "--out", "out/demo")
    blocks = re.findall(r"```(sh|text)\n(.*?)```", (ROOT / "docs" / page).read_text("utf-8"), re.DOTALL)
    assert "text" in dict(blocks)
    for kind, text in blocks:
        if kind == "sh":
            printed = "".join(cli(*shlex.split(command)[1:]).stdout for command in text.splitlines())
        else:
            assert {*text.splitlines()} - {"..."} <= {*printed.splitlines()}


def test_the_python_example_runs(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    exec(re.search(r"```python\n(.*?)```", README, re.DOTALL)[1], {})
    assert "MILL-CREEK" in capsys.readouterr().out


def test_the_rule_compiles():
    inputs = "entities: {resource: {}}\n"
    inputs += "inputs: {m: {per: [resource, 5min], columns: {mw: {unit: MW}, desired_mw: {unit: MW}}}}\n"
    assert (
        "follows_dispatch" in book_of(inputs + re.search(r"```yaml\n(.*?)```", README, re.DOTALL)[1]).plan.definitions
    )


def test_every_link_in_the_manual_leads_somewhere():
    broken = []
    for page in (ROOT / "README.md", *(ROOT / "docs").rglob("*.md")):
        for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            path = page.parent / target if target else page
            text = path.read_text("utf-8").lower() if anchor and path.is_file() else ""
            anchors = [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in re.findall(r"(?m)^#+ (.*)", text)]
            if not path.is_file() or (anchor and anchor not in anchors):
                broken.append((page.name, target, anchor))
    assert broken == []
