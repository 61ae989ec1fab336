"""The files of a new rules repository."""

from __future__ import annotations

import json
from importlib import resources
from pathlib import Path

from settlebook.language.document import File
from settlebook.language.folder import LAYOUT_SUFFIXES, RuleFolder
from settlebook.language.schema import grammar_file
from settlebook.store.atomic import replacing_file
from settlebook.values.errors import OutputError, Span, listing

_MODELINE = "# yaml-language-server: $schema="


def _files(rules: RuleFolder) -> dict[str, bytes]:
    fixtures = Path(str(resources.files("settlebook.fixtures")))
    starter = fixtures / "starter"
    editor = {"yaml.schemas": {"./schemas/rules.schema.json": ["rules/**/*.yaml", "!**/*.layout.yaml"]}}
    editor["yaml.schemas"]["./schemas/layout.schema.json"] = ["**/*.layout.yaml"]
    texts = {
        "README.md": starter.joinpath("README.md").read_text("utf-8"),
        ".github/workflows/rules.yml": starter.joinpath("workflow.yml").read_text("utf-8"),
        ".gitignore": "out/\n",
        ".vscode/settings.json": json.dumps(editor, indent=2) + "\n",
        ".vscode/extensions.json": json.dumps({"recommendations": ["redhat.vscode-yaml"]}) + "\n",
        **{f"schemas/{kind}.schema.json": grammar_file(f"{kind}.schema.json") for kind in ("rules", "layout")},
    }
    for path, content in rules.files.items():
        kind = "layout" if path.endswith(LAYOUT_SUFFIXES) else "rules"
        schema = f"{'../' * (path.count('/') + 1)}schemas/{kind}.schema.json"
        text = File.decode(path, content).text
        texts[f"rules/{path}"] = text if text.startswith(_MODELINE) else f"{_MODELINE}{schema}\n{text}"
    data = {f"data/{path.relative_to(fixtures).as_posix()}": path.read_bytes() for path in fixtures.glob("*/*.csv")}
    return {path: text.encode() for path, text in texts.items()} | data


def write_starter(folder: Path, rules: RuleFolder) -> list[str]:
    """The folder may exist, as a fresh clone does, but no file in it is replaced."""
    files = _files(rules)
    for optional in ("README.md", ".gitignore"):
        if (folder / optional).exists():
            del files[optional]
    if taken := sorted(path for path in files if (folder / path).exists()):
        raise OutputError.of(
            f"the folder already holds {listing(taken, 3)}", "choose another folder", Span(str(folder))
        )
    for path, content in files.items():
        with replacing_file(folder / path) as draft:
            draft.write_bytes(content)
    return sorted(files)
