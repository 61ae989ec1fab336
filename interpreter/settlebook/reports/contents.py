"""What `list` prints about one rulebook."""

from __future__ import annotations

from settlebook.compile.plan.plan import Plan
from settlebook.proof.contents import contents
from settlebook.reports import text


def write_contents(plan: Plan, page: text.Page) -> None:
    found = contents(plan)
    page.line(f"{plan.name}: {plan.title}")
    page.line(f"From {plan.start}, {plan.status.replace('_', ' ')}; local time is {plan.clock.zone}.")
    if entities := [[item["name"], item["words"]] for item in found["entities"]]:
        page.titled_table("Entities", [""] * 2, entities)
    for table in found["inputs"]:
        rows = [
            [
                c["name"],
                c["type"],
                (f"default {c['default']}" if c["default"] else "optional") if c["optional"] else "",
                " ".join([c["about"], *c["notes"]]).strip(),
            ]
            for c in table["columns"]
        ]
        page.titled_table(f"Input {table['name']} {table['per']}{' (optional)' * table['optional']}", [""] * 4, rows)
        for note in table["notes"]:
            page.line(f"  {note}")
    for output in found["outputs"]:
        columns = [list(column.values()) for column in output["columns"]]
        page.titled_table(f"Output {output['name']}: {output['about']}", [""] * 3, columns)
    dated = [
        [v["name"], v["from"], v["until"], v["value"] if len(v["value"]) < 40 and "\n" not in v["value"] else "..."]
        for v in found["dated"]
    ]
    if openings := [[item["name"], item["words"]] for item in found["openings"]]:
        page.titled_table("Carried values", ["name", "opening"], openings)
    page.titled_table("Dated versions", ["name", "from", "until", "value"], dated)


def contents_lines(plan: Plan) -> list[str]:
    write_contents(plan, page := text.Page())
    return page.lines
