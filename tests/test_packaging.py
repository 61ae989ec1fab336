"""The wheel holds everything that a run needs."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import click

from support import ROOT, records


def test_a_wheel_runs_outside_the_checkout(tmp_path, day):
    source, target = tmp_path / "source", tmp_path / "installed"
    shutil.copytree(
        ROOT, source, ignore=shutil.ignore_patterns(".*", "out", "build", "tests", "*.egg-info", "__pycache__")
    )
    subprocess.run(
        [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--no-build-isolation", "--target", target, source],
        check=True,
    )
    shutil.rmtree(source)
    # Without site, the editable install of the checkout is out of sight.
    paths = os.pathsep.join([str(target), str(Path(click.__file__).parent.parent)])
    command = [
        sys.executable,
        "-S",
        "-m",
        "settlebook",
        "run",
        "pjm/storage",
        "--data",
        day,
        "--period",
        "2025-11-03",
        "--out",
        "out",
    ]
    subprocess.run(command, check=True, cwd=tmp_path, env={**os.environ, "PYTHONPATH": paths})
    assert records(tmp_path / "out/energy.csv")[0]["balancing_amount"] == "5184.00"
    shipped = [
        path.relative_to(ROOT)
        for folder in ("rules", "fixtures")
        for path in (ROOT / folder).rglob("*")
        if path.suffix in (".yaml", ".csv")
    ]
    assert [path for path in shipped if not (target / "settlebook" / path).is_file()] == []
