import re
import shutil

import pytest

from support import FIXTURES, ROOT, commit

pytestmark = pytest.mark.slow


def test_the_examples_of_the_python_page_run(rules, tmp_path, monkeypatch, capsys):
    commit(rules)
    shutil.copytree(FIXTURES, tmp_path / "fixtures")
    monkeypatch.chdir(tmp_path)
    exec(
        "".join(re.findall(r"```python\n(.*?)```", (ROOT / "docs/reference/python.md").read_text("utf-8"), re.DOTALL)),
        {},
    )
    assert "follows_dispatch = " in capsys.readouterr().out
    assert {path.name for path in (tmp_path / "out").iterdir()} == {"november", "november.html", "dispute.xlsx"}
