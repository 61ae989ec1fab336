"""The files of a new rules repository."""

from __future__ import annotations

import json
from importlib import resources
from pathlib import Path

from settlebook.language.document import File
from settlebook.language.folder import FORMAT, HEAD, LAYOUT_SUFFIXES, RuleFolder
from settlebook.language.pin import PIN, pin_of
from settlebook.language.schema import grammar_file
from settlebook.proof.past import heading_of
from settlebook.store.atomic import replacing_file
from settlebook.values.errors import OutputError, Span, listing

EMPTY_BOOK = "ours/tariff"
_MODELINE = "# yaml-language-server: $schema="


def extension_name(base: str) -> str:
    """What `init` calls the rulebook that extends a shipped one."""
    return f"ours/{base.rpartition('/')[2]}"


def _extension(shipped: RuleFolder, base: str) -> RuleFolder:
    """A rules folder with one rulebook, which extends a shipped one and changes nothing yet."""
    pin = pin_of({path: shipped.files[path] for path in shipped.paths_for(base)})
    title = json.dumps(f"{heading_of(shipped, base, 'title')}, with our changes", ensure_ascii=False)
    head = f"format: {FORMAT}\nextends: {base}\n\nrulebook:\n  title: {title}\n"
    return RuleFolder("", "", {f"{extension_name(base)}/{HEAD}": head.encode()}, pin=pin)


def _fixtures() -> Path:
    return Path(str(resources.files("settlebook.fixtures")))


def empty_files() -> dict[str, bytes]:
    """A repository with one small rulebook and its sample data, which the tutorial starts from."""
    folder = _fixtures() / "starter/empty"
    data = {f"data/{path.name}": path.read_bytes() for path in folder.glob("data/*.csv")}
    return _repository(RuleFolder.open(folder / "rules"), f"{EMPTY_BOOK} --data data --period 2025-01") | data


def starter_files(rules: RuleFolder, base: str | None) -> dict[str, bytes]:
    """A repository with a copy of some rules, or with an extension of their rulebook `base`."""
    fixtures = _fixtures()
    # Each shipped rulebook's sample data and its period. A copy of all the rules shows the first.
    samples = json.loads((fixtures / "starter/samples.json").read_text("utf-8"))
    rules = rules if base is None else _extension(rules, base)
    book = base or next(iter(samples))
    sample = samples.get(book)
    trial = extension_name(book) if base else book
    trial += f" --data data/{sample['data']} --period {sample['period']}" if sample else ""
    tables = list(fixtures.glob(f"{sample['data'] if base else '*'}/*.csv")) if sample else []
    if sample and "bill" in sample:
        tables.append(fixtures / sample["bill"])
    if sample and "detail" in sample:
        tables += fixtures.glob(f"{sample['detail']}/*.csv")
    data = {f"data/{path.relative_to(fixtures).as_posix()}": path.read_bytes() for path in tables}
    return _repository(rules, trial) | data


def _repository(rules: RuleFolder, trial: str) -> dict[str, bytes]:
    """The rules, and what every repository has around them. `trial` says what CI settles to show a change's cost."""
    starter = _fixtures() / "starter"
    editor = {"yaml.schemas": {"./schemas/rules.schema.json": ["rules/**/*.yaml", "!**/*.layout.yaml"]}}
    editor["yaml.schemas"]["./schemas/layout.schema.json"] = ["**/*.layout.yaml"]
    texts = {
        "README.md": starter.joinpath("README.md").read_text("utf-8").replace("{trial}", trial),
        ".github/workflows/rules.yml": starter.joinpath("workflow.yml").read_text("utf-8").replace("{trial}", trial),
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
    pin = {} if rules.pin is None else {f"rules/{PIN}": rules.pin}
    return {path: text.encode() for path, text in texts.items()} | pin


def write_starter(folder: Path, files: dict[str, bytes]) -> list[str]:
    """The folder may exist, as a fresh clone does, but no file in it is replaced."""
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
