"""One rulebook with its data and period, as plain data and as the text that a user would write."""

import json
import re
from dataclasses import dataclass, replace

from reference.rulebook import Rulebook


def words(definition):
    return set(re.findall(r"\w+", json.dumps(definition)))


@dataclass(frozen=True)
class Case:
    document: dict
    data: dict
    period: str

    @property
    def rules(self):
        return self.document["rules"]

    def having(self, **sections):
        return replace(self, document=self.document | sections)

    def reference(self):
        return Rulebook(self.document, self.data, self.period)

    def lines(self):
        """The rule file's lines, each with the name that it defines. Flow-style YAML puts a definition on one line."""
        for section, content in self.document.items():
            if section in ("format", "rulebook", "examples"):
                yield None, f"{section}: {json.dumps(content)}"
            elif content:
                yield None, f"{section}:"
                yield from ((name, f"  {name}: {json.dumps(definition)}") for name, definition in content.items())

    def text(self):
        return "".join(f"{line}\n" for _, line in self.lines())

    def csv(self, table):
        rows = self.data[table]
        return "".join(",".join(line) + "\n" for line in [rows[0], *(row.values() for row in rows)])

    def without(self, names):
        """The case without some rules, nor any that use them."""
        names, used = set(names), {name: words(rule) for name, rule in self.rules.items()}
        while more := {name for name in used.keys() - names if used[name] & names}:
            names |= more
        return self.having(rules={name: rule for name, rule in self.rules.items() if name not in names})

    def only(self, *names):
        """The case with some rules and those that they use."""
        needed = [*names]
        for name in needed:
            needed += words(self.rules.get(name)).intersection(self.rules).difference(needed)
        return self.having(rules={other: rule for other, rule in self.rules.items() if other in needed})

    def shown(self, most=14):
        """The case for a person to read, with the first rows of each table."""
        tables = [
            f"# {name}.csv, {len(rows)} rows\n" + "".join(self.csv(name).splitlines(True)[: most + 1])
            for name, rows in self.data.items()
        ]
        plain = re.sub(r'"([\w.-]+)"(?=[]:,}])', r"\1", self.text())
        return f"# period {self.period}\n{plain}{''.join(tables)}"

    def save(self, folder):
        """Write it for `settlebook run t --rules FOLDER/rules --data FOLDER/data`."""
        files = {"rules/t/rulebook.yaml": self.text()} | {f"data/{name}.csv": self.csv(name) for name in self.data}
        for name, text in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(text, "utf-8")
