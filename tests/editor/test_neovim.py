"""A real editor, set up with the lines that the manual gives."""

import json
import os
import re
import subprocess
import sysconfig

import pytest

from programs import works
from support import HEAD, ROOT

pytestmark = pytest.mark.slow

RULES = """\
parameters:
  rate: {value: 5 USD, source: Order 1}
outputs:
  fees: {per: [month], columns: {fee: rate * 2}}
examples:
  - {name: Twice, at: 2024-01-01, expect: {rate * 2: 10 USD}}
"""
STEPS = """
local function wait(done) assert(vim.wait(120000, done, 20), "no answer") end
local function lens() return vim.lsp.codelens.get(vim.api.nvim_get_current_buf())[1] end
local seen = {}
vim.cmd("edit rules/acme/fees/rulebook.yaml")
wait(lens)
seen.verdict = lens().command.title
vim.cmd("%s/fee: rate/fee: rtae/")
wait(function() return #vim.diagnostic.get(0) > 0 end)
local problem = vim.diagnostic.get(0)[1]
seen.marked = vim.fn.getline(problem.lnum + 1):sub(problem.col + 1, problem.end_col)
vim.api.nvim_win_set_cursor(0, {problem.lnum + 1, problem.col})
vim.ui.select = function(items, _, choose) choose(items[1]) end
vim.lsp.buf.code_action()
wait(function() return #vim.diagnostic.get(0) == 0 end)
seen.fixed = vim.fn.getline(problem.lnum + 1)
vim.fn.writefile({vim.fn.json_encode(seen)}, "seen.json")
"""


@pytest.mark.skipif(not works("nvim", "NVIM"), reason="Neovim is not installed")
def test_neovim_shows_a_verdict_marks_a_slip_and_fixes_it(tmp_path):
    book = tmp_path / "rules/acme/fees/rulebook.yaml"
    book.parent.mkdir(parents=True)
    book.write_text(HEAD + RULES)
    manual = (ROOT / "docs/how-to/editor.md").read_text("utf-8")
    (tmp_path / "init.lua").write_text(re.search(r"```lua\n(.*?)```", manual, re.DOTALL)[1])
    (tmp_path / "steps.lua").write_text(STEPS)
    own = {f"XDG_{kind}_HOME": str(tmp_path / "home") for kind in ("CONFIG", "DATA", "CACHE", "STATE")}
    own["PATH"] = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    command = ["nvim", "--headless", "-n", "-i", "NONE", "-u", "init.lua", "-c", "luafile steps.lua", "-c", "qa!"]
    done = subprocess.run(
        command, cwd=tmp_path, env=os.environ | own, stdin=subprocess.DEVNULL, capture_output=True, timeout=400
    )
    assert (tmp_path / "seen.json").is_file(), done.stderr
    seen = json.loads((tmp_path / "seen.json").read_text("utf-8"))
    assert seen == {"verdict": "✓ passes", "marked": "rtae", "fixed": RULES.splitlines()[3]}
