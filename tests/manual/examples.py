"""Runs the examples of the manual as they are printed.

A block's caption is the paragraph before it. The forms are:

- A `sh` block is typed. A `text` block after it has lines that it must print, in order; `...` skips some.
- A block whose caption ends with a file's name is saved as that file, or if that lies in `out/`, compared with it.
- Any other `yaml` block is part of a small rulebook.
- A caption that starts "With `--period P`" settles that rulebook. One that ends "`check` says:" or
  "`read` gives:" gives that command.
- A table whose headers are in lower case is a sheet. Its first columns are what the rule is per, a plain header is an
  input, and one in backticks is a formula with its results.
- A table headed "Formula" and "Result" has formulas that need no inputs.
"""

import json
import os
import re
import shlex
import subprocess
from dataclasses import dataclass, field
from pathlib import Path

import yaml

import settlebook
from settlebook.proof.examples import Trial
from support import FUTURE, GIT_USER, cli, saved

HEAD = "format: 1\nrulebook: {title: Example, time_zone: America/New_York, from: 2020-01-01}\n"
BOOK = Path("rules/example")
DAY = "2025-01-06"  # The day of a time that a sheet gives alone. It is a Monday.
ENTITIES = ("meter", "zone", "owner", "plant", "point", "tier", "case")
TIME_COLUMNS = {"day": "date", "month": "month", "year": "year"}
INTERVALS = ("5min", "15min", "20min", "30min", "hour", *TIME_COLUMNS)
PARTS = re.compile(r"^```(?P<kind>\w+)\n(?P<body>(?s:.*?))^```$|^(?P<table>(?:\|.*\n)+)", re.MULTILINE)


def sections(page):
    """A page's opening, and the text under each heading."""
    opening, *rest = re.split(r"^##+ ", page.read_text("utf-8").replace("2030", str(FUTURE.year)), flags=re.MULTILINE)
    return opening, dict(section.split("\n", 1) for section in rest)


@dataclass
class Reader:
    """Someone who does what a page says, in the working folder. `results` counts what was compared."""

    results: int = 0
    printed: str = ""
    code: int = 0
    fragments: list = field(default_factory=list)
    sheets: list = field(default_factory=list)

    def follow(self, text):
        position = 0
        for part in PARTS.finditer(text):
            caption = " ".join(text[position : part.start()].strip().split("\n\n")[-1].split())
            position = part.end()
            if part["table"]:
                self.table([[cell.strip() for cell in row[1:-1].split("|")] for row in part["table"].splitlines()])
            else:
                self.block(caption, part["kind"], part["body"])
        assert self.code == 0, self.printed
        return self

    def block(self, caption, kind, body):
        named = re.search(r"`([\w./-]+\.(?:yaml|csv|html))`[^`]*:$", caption)
        if period := re.match(r"With `--period (\S+)`", caption):
            self.settle(period[1])
        elif command := re.search(r"`(check|test|list)` says:$", caption):
            self.command(f"{command[1]} example --rules rules")
        elif caption.endswith("`read` gives:"):
            [data] = [path for path in Path("data").iterdir() if not path.name.endswith(".yaml")]
            self.command(f"read example {data.name.partition('.')[0]} {data} --rules rules", errors=kind == "text")
        if kind == "sh":
            self.type(body)
        elif named and (period or named[1].startswith("out/")):
            self.compare(body, Path("out" if period else "", named[1]).read_text("utf-8"), whole=True)
        elif kind == "text" or caption.endswith("`read` gives:"):
            assert bool(self.code) == bool(re.search(r"^error: |bill is .* (higher|lower)", body, re.M)), self.printed
            self.compare(body, self.printed, whole=kind == "csv")
            self.code = 0
        elif named:
            is_data = not named[1].endswith(".yaml") or named[1].endswith(".layout.yaml")
            folder = "" if "/" in named[1] else "data" if is_data else BOOK
            saved(Path(folder, named[1]), body)
        elif kind == "yaml":
            self.fragments.append(yaml.load(body, yaml.BaseLoader))
            saved(BOOK / f"part_{len(self.fragments)}.yaml", body)

    def compare(self, shown, actual, whole):
        """Each line that the page shows must be there, in order. `...` stands for any text."""
        lines = [re.escape(line.strip()).replace(r"\.\.\.", ".*") for line in shown.splitlines() if line.strip()]
        between = r"\s*\n\s*" if whole and "..." not in shown else r" *\n(?:.*\n)*? *"
        pattern = between.join(line for line in lines if line != ".*")
        edges = r"\A{}\s*\Z" if whole and "..." not in shown else r"(?m)^ *{} *$"
        assert re.search(edges.format(pattern), actual), f"The page shows\n{shown}\nbut the answer is\n{actual}"
        self.results += 1

    def type(self, lines):
        self.printed = ""
        for words in filter(None, (shlex.split(line, comments=True) for line in lines.splitlines())):
            assert self.code == 0, self.printed
            if words[0] == "cd":
                os.chdir(words[1])
            elif words[0] == "git":
                environment = {**os.environ, **GIT_USER}
                subprocess.run(["git", "-c", "commit.gpgsign=false", *words[1:]], env=environment, check=True)
            else:
                assert words[0] == "settlebook"
                self.give_head()
                done = cli(*words[1:])
                self.printed, self.code = self.printed + done.stdout + done.stderr, done.exit_code

    def give_head(self):
        if (self.fragments or self.sheets) and not (BOOK / "rulebook.yaml").exists():
            saved(BOOK / "rulebook.yaml", HEAD)

    def command(self, line, errors=True):
        self.give_head()
        done = cli(*line.split())
        self.printed, self.code = done.stdout + (done.stderr if errors or done.exit_code else ""), done.exit_code

    def settle(self, period):
        Path("data").mkdir(exist_ok=True)
        self.command(f"run example --rules rules --data data --period {period} --out out --overwrite")

    def table(self, rows):
        header, _, *rows = rows
        if header == ["Formula", "Result"]:
            self.sheets += [([formula], [[result]]) for formula, result in rows]
        elif all(re.fullmatch(r"[a-z0-9_]+|`.*`", name) for name in header):
            self.sheets.append((header, rows))
        else:
            assert not any(name.startswith("`") for name in header), f"A sheet's headers are in lower case: {header}"

    def prove(self):
        """Work out the sheets, and run the small rulebook's examples. It must teach nothing that is warned of."""
        if not self.sheets and not any("examples" in fragment for fragment in self.fragments):
            return self.results
        self.give_head()
        if self.sheets:
            saved(BOOK / "sheets.yaml", json.dumps(Sheets(self.sheets, self.fragments).document()))
        book = settlebook.load("example", "rules")
        assert [each.message for each in book.plan.warnings if "no output" not in each.message] == []
        for example in book.plan.examples:
            failures = [failure.message for failure in Trial(book, example).run().failures]
            assert ["is an error" in each for each in failures] == [True] * (example.name == "an error"), failures
        return self.results + len(book.plan.examples)


class Sheets:
    """Turns sheets into input tables, rules and examples."""

    def __init__(self, sheets, fragments):
        self.declared = {name for fragment in fragments for name in fragment.get("entities", ())}
        self.years = {name for fragment in fragments for name in fragment.get("years", ())}
        self.entities, self.inputs, self.rules, self.cases = {}, {}, {}, []
        self.data = {path.stem: path.read_text("utf-8") for path in Path("data").glob("*.csv")}
        for header, rows in sheets:
            if not self.is_key(header[0]):
                header, rows = ["case", *header], [[str(number), *row] for number, row in enumerate(rows)]
            # A zone after a meter is that meter's zone.
            count = next(
                (at for at, name in enumerate(header) if not self.is_key(name) or (at and name == "zone")), len(header)
            )
            rows = [dict(zip(header, map(dated, row), strict=True)) for row in rows]
            self.add_inputs(header[:count], [name for name in header[count:] if "`" not in name], rows)
            for formula in (name for name in header[count:] if "`" in name):
                self.add_rule(header[:count], formula, rows)

    def is_key(self, name):
        return name in (*ENTITIES, *INTERVALS, *self.declared, *self.years)

    def add_inputs(self, keys, names, rows):
        self.entities |= {name: {} for name in (*keys, *names) if name in ENTITIES and name not in self.declared}
        if not names and keys != ["case"]:
            return
        table = f"table_{len(self.inputs)}"
        columns = {name: {} if name in ENTITIES else column([row[name] for row in rows]) for name in names}
        self.inputs[table] = {"per": keys, "columns": columns} | ({"lists": keys[0]} if "zone" in names else {})
        header = [TIME_COLUMNS.get(key, "interval_start") if key in INTERVALS else key for key in keys]
        lines = [[*header, *names], *([*map(row.get, keys), *(bare(row[name]) for name in names)] for row in rows)]
        self.data[table] = "".join(",".join(line) + "\n" for line in lines)

    def add_rule(self, keys, formula, rows):
        name, per = f"result_{len(self.rules)}", keys
        if not any(key in (*INTERVALS, *self.years) for key in keys):
            per = [*keys, "day"]
        self.rules[name] = {"per": per, "source": "The manual", "formula": formula.strip("`")}
        for row in (row for row in rows if row[formula]):
            times = [row[key] for key in keys if key in INTERVALS]
            time = times[0] + {4: "-01-01", 7: "-01"}.get(len(times[0]), "") if times else DAY
            members = {key: row[key] for key in keys if key not in INTERVALS}
            result = "missing" if row[formula] == "an error" else row[formula]
            self.cases.append({"name": row[formula], "at": time, "for": members, "expect": {name: result}})

    def document(self):
        examples = [case | {"data": self.data} for case in self.cases]
        return {"entities": self.entities, "inputs": self.inputs, "rules": self.rules, "examples": examples}


def dated(cell):
    return f"{DAY} {cell}" if re.fullmatch(r"\d\d:\d\d", cell) else cell


def bare(cell):
    """A value as a data file has it, without its unit."""
    return "" if cell == "blank" else re.sub(r"^(-?[\d.]+) ?[A-Za-z%].*", r"\1", cell)


def column(cells):
    first = next(cell for cell in cells if cell != "blank")
    kinds = {"flag": "true|false", "date": r"\d{4}-\d\d-\d\d", "time": r"\d{4}-.*", "number": r"-?[\d.]+", "text": ".*"}
    kind = {"type": next(kind for kind, pattern in kinds.items() if re.fullmatch(pattern, first))}
    unit = re.fullmatch(r"-?[\d.]+ ?([A-Za-z%].*)", first)
    return ({"unit": unit[1]} if unit else kind) | ({"optional": "true"} if "blank" in cells else {})
