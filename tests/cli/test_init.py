"""A new repository, driven by the commands in the guide and in its own workflow."""

import json
import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest
import yaml
from jsonschema import Draft202012Validator

import settlebook
from support import FIXTURES, FUTURE, GIT_USER, PERIODS, ROOT, cli, edit, saved

pytestmark = pytest.mark.slow

needs_shell = pytest.mark.skipif(not shutil.which("bash") or not shutil.which("git"), reason="needs bash and git")


def typed(script, monkeypatch, **variables):
    """Run a script's lines, with `settlebook` in this process, which spares its start. Returns what each printed."""
    printed = []
    for line in script.strip().splitlines():
        line, _, summary = re.sub(r"\$(\w+)", lambda found: variables[found[1]], line).partition(">>")
        program, *words = shlex.split(line)
        if program == "cd":
            monkeypatch.chdir(*words)
        elif program == "git":
            subprocess.run([program, *words], env={**os.environ, **GIT_USER}, capture_output=True, check=True)
        else:
            assert program == "settlebook"
            done = cli(*words)
            assert done.exit_code == 0, done.output
            assert shlex.split(summary) in ([], [variables.get("GITHUB_STEP_SUMMARY")])
            printed.append(done.stdout)
    return "".join(printed)


@needs_shell
def test_the_guide_and_then_the_workflow(tmp_path, monkeypatch):
    guide = (ROOT / "docs/how-to/change-a-rule.md").read_text("utf-8").replace("2030", str(FUTURE.year))
    start, *steps, upgrade = re.findall(r"```sh\n(.*?)```", guide, re.DOTALL)
    monkeypatch.setenv("SETTLEBOOK_CACHE", str(tmp_path / "cache"))
    monkeypatch.chdir(tmp_path)
    typed(start, monkeypatch)
    assert [path.as_posix() for path in Path("rules").rglob("*.yaml")] == ["rules/ours/storage/rulebook.yaml"]
    order = saved(Path("rules/ours/storage/order.yaml"), *re.findall(r"```yaml\n(.*?)```", guide, re.DOTALL))
    printed = typed("".join(steps), monkeypatch)
    expected = ["Coming changes", "MILL-CREEK pays", "MILL-CREEK, 2025-11-01 01:00: dispatched_mwh", "<= 5% *"]
    assert [words for words in expected if words not in printed] == []
    assert "No rule changes its meaning" in typed(upgrade, monkeypatch)

    job = yaml.safe_load(Path(".github/workflows/rules.yml").read_text())["jobs"]["prove"]
    install, *gate = [step["run"].strip() for step in job["steps"] if "run" in step]
    refused = subprocess.run(["bash", "-c", install], env={**os.environ, "SOURCE": ""}, capture_output=True, text=True)
    assert "SETTLEBOOK_SOURCE" in refused.stderr
    merge = ["git checkout -", "git merge --no-ff order -m Merge"]
    summary = typed("\n".join([*merge, *gate]), monkeypatch, BASE=job["env"]["BASE"], GITHUB_STEP_SUMMARY="summary")
    assert all(f"| MILL-CREEK | {charge} |" in summary for charge in ("schedule_1a", "schedule_9_1"))
    edit(order, f"from: {FUTURE}, value", "from: 2024-01-01, value")
    done = cli(*shlex.split(gate[0].replace("$BASE", "HEAD"))[1:])
    assert (done.exit_code, "::error file=rules/ours/storage/order.yaml,line=" in done.stdout) == (1, True)


def test_each_rule_file_points_at_a_schema_that_accepts_it(tmp_path):
    cli("init", tmp_path)
    cli("init", tmp_path / "extension", "--extend", "pjm/peaks")
    paths = sorted((tmp_path / "rules").rglob("*.yaml"))
    assert len(paths) == len(list((ROOT / "rules").rglob("*.yaml")))
    for path in [*paths, tmp_path / "extension/rules/ours/peaks/rulebook.yaml"]:
        schema = json.loads((path.parent / path.read_text().splitlines()[0].split("$schema=")[1]).read_text())
        # An editor types numbers and flags, and leaves dates as text.
        Draft202012Validator(schema).validate(json.loads(json.dumps(yaml.load(path.read_text(), Editor))))


def test_the_samples_are_shipped():
    samples = json.loads((FIXTURES / "starter/samples.json").read_text())
    assert {*samples} <= {*settlebook.rulebooks()}
    assert all(any((FIXTURES / sample["data"]).glob("*.csv")) for sample in samples.values())
    periods = {sample["data"]: sample["period"] for sample in samples.values()}
    assert all(PERIODS.get(name, period) == period for name, period in periods.items())


class Editor(getattr(yaml, "CSafeLoader", yaml.SafeLoader)):
    yaml_constructors = {
        **yaml.SafeLoader.yaml_constructors,
        "tag:yaml.org,2002:timestamp": yaml.SafeLoader.construct_scalar,
    }


def test_init_replaces_nothing(tmp_path):
    saved(tmp_path / "README.md", "Ours")
    assert cli("init", tmp_path).exit_code == 0
    again = cli("init", tmp_path)
    assert (again.exit_code, (tmp_path / "README.md").read_text()) == (1, "Ours")
    assert "the folder already holds" in again.stderr


@pytest.mark.parametrize(
    ("words", "said"), [(["pjm/storge"], "pjm/storage"), (["pjm/peaks", "--rules", "."], "leave out --rules")]
)
def test_init_writes_nothing_for_a_base_that_is_not_shipped(tmp_path, words, said):
    done = cli("init", tmp_path, "--extend", *words)
    assert (done.exit_code, said in done.stderr, list(tmp_path.iterdir())) == (2, True, [])
