import re

from support import ROOT, book_of

README = (ROOT / "README.md").read_text("utf-8")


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
    for page in (ROOT / "README.md", *(ROOT / "docs").rglob("*.md")):
        for target, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text("utf-8")):
            assert (page.parent / target).is_file(), (page.name, target)
            if anchor:
                assert f"# {anchor.replace('-', ' ')}\n" in (page.parent / target).read_text("utf-8").lower()
