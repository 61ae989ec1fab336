"""A new repository, driven by the commands in the guide and in its own workflow."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from jsonschema import Draft202012Validator

from support import FUTURE, GIT_USER, ROOT, add_tolerance, cli, edit, saved

needs_shell = pytest.mark.skipif(not shutil.which("bash") or not shutil.which("git"), reason="needs bash and git")


def shell(script, folder, **variables):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = {**os.environ, **GIT_USER, "PATH": path, **variables}
    return subprocess.run(["bash", "-ec", script], cwd=folder, env=environment, capture_output=True, text=True)


@needs_shell
def test_the_guide_and_then_the_workflow(tmp_path):
    guide = (ROOT / "docs/change-a-rule.md").read_text("utf-8").replace("2030", str(FUTURE.year))
    start, *steps = re.findall(r"```sh\n(.*?)```", guide, re.DOTALL)
    version, example = re.findall(r"```yaml\n(.*?)```", guide, re.DOTALL)
    assert shell(start, tmp_path).returncode == 0
    team = tmp_path / "tariff"
    path, last = team / "rules/pjm/storage/dispatch.yaml", "        source: manual_27, section 8.1\n"
    path.write_text(path.read_text().replace(last, last + version, 1) + example)
    done = shell("".join(steps), team)
    assert done.returncode == 0, done.stderr
    expected = ["Coming changes", "MILL-CREEK pays", "MILL-CREEK, 2025-11-01 01:00: dispatched_mwh", "<= 5% *"]
    assert [words for words in expected if words not in done.stdout] == []

    job = yaml.safe_load((team / ".github/workflows/rules.yml").read_text())["jobs"]["prove"]
    install, *gate = [step["run"] for step in job["steps"] if "run" in step]
    merge = "git checkout -b new && git commit -am Change && git checkout - && git merge --no-ff new -m Merge"
    assert shell(merge, team).returncode == 0
    variables = {"BASE": job["env"]["BASE"], "SOURCE": "", "GITHUB_STEP_SUMMARY": str(tmp_path / "summary.md")}
    assert "SETTLEBOOK_SOURCE" in shell(install, team, **variables).stderr
    assert shell("\n".join(gate), team, **variables).returncode == 0
    assert "| MILL-CREEK | schedule_1a |" in (tmp_path / "summary.md").read_text()
    edit(path, "value: 10%", "value: 9%")
    assert "::error file=rules/pjm/storage/dispatch.yaml,line=" in shell("\n".join(gate), team, **variables).stdout


def test_each_rule_file_points_at_a_schema_that_accepts_it(tmp_path):
    cli("init", tmp_path)
    paths = sorted((tmp_path / "rules").rglob("*.yaml"))
    assert len(paths) == len(list((ROOT / "rules").rglob("*.yaml")))
    for path in paths:
        schema = json.loads((path.parent / path.read_text().splitlines()[0].split("$schema=")[1]).read_text())
        # An editor types numbers and flags, and leaves dates as text.
        Draft202012Validator(schema).validate(json.loads(json.dumps(yaml.load(path.read_text(), Editor))))


class Editor(yaml.SafeLoader):
    yaml_constructors = {
        **yaml.SafeLoader.yaml_constructors,
        "tag:yaml.org,2002:timestamp": yaml.SafeLoader.construct_scalar,
    }


def test_init_replaces_nothing(tmp_path, monkeypatch):
    saved(tmp_path / "README.md", "Ours")
    assert cli("init", tmp_path).exit_code == 0
    add_tolerance(tmp_path / "rules", FUTURE)
    assert (cli("init", tmp_path).exit_code, (tmp_path / "README.md").read_text()) == (1, "Ours")
    monkeypatch.chdir(tmp_path)
    assert "pass --rules rules" in cli("check", "pjm/storage").stderr
    assert "Coming changes" in cli("check", "pjm/storage", "--rules", ".").stdout
