import os
import subprocess
import sys

import pytest

from support import ROOT, saved


@pytest.mark.parametrize(
    "back, code",
    [
        ("", 0),
        ("from sample import a\n", 1),
        ("def late():\n    from sample.a import thing\n", 1),
        ("from typing import TYPE_CHECKING\nif TYPE_CHECKING:\n    from .a import Thing\n", 1),
    ],
)
def test_a_circle_is_found_however_it_is_closed(tmp_path, back, code):
    for name, text in {"__init__": "", "a": "import sample.b\n", "b": back}.items():
        saved(tmp_path / f"sample/{name}.py", text)
    command = [sys.executable, ROOT / "tests/import_circles.py", "sample"]
    done = subprocess.run(command, env={**os.environ, "PYTHONPATH": str(tmp_path)}, capture_output=True, text=True)
    assert (done.returncode, "sample.a -> sample.b" in done.stderr) == (code, bool(code))
