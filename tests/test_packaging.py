"""The wheel holds every file of the product. `make installed` then runs it."""

import shutil
import subprocess
import sys
import zipfile

import pytest

from support import ROOT

pytestmark = pytest.mark.slow

PLACES = {
    "interpreter/settlebook": "settlebook",
    "docs": "settlebook/manual",
    **{name: f"settlebook/{name}" for name in ("rules", "grammar", "fixtures")},
}


def test_the_wheel_has_each_file_that_is_there_and_none_that_is_gone(tmp_path):
    source = tmp_path / "source"
    others = shutil.ignore_patterns(".venv", ".git", "*_cache", "out", "build", "tests", "*.egg-info")
    shutil.copytree(ROOT, source, ignore=others)
    for new in ("interpreter/settlebook/new/__init__.py", "interpreter/settlebook/new/page.svg", "rules/new/a.yml"):
        (source / new).parent.mkdir(exist_ok=True)
        (source / new).touch()
    (source / "build/lib/settlebook").mkdir(parents=True)
    (source / "build/lib/settlebook/left_by_an_earlier_build.py").touch()
    expected = {
        f"{place}/{path.relative_to(source / folder).as_posix()}"
        for folder, place in PLACES.items()
        for path in (source / folder).rglob("*")
        if path.is_file() and path.suffix != ".pyc" and path.name != ".DS_Store"
    }
    build = [sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "--no-build-isolation", "-w", tmp_path, source]
    subprocess.run(build, check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert {name for name in wheel.namelist() if ".dist-info/" not in name} == expected
