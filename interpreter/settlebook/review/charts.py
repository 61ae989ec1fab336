"""The points of a rulebook's charts, worked out again from a run's inputs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from settlebook.compile.plan.declared import Chart
from settlebook.evaluate.evaluator import Evaluator
from settlebook.evaluate.results.rows import Sheet, evaluate_rows, finished, stacked
from settlebook.evaluate.setting import Setting
from settlebook.run.blocks import Work
from settlebook.run.job import Job
from settlebook.store.encoding import ArrowTable, to_arrow
from settlebook.values.findings import Findings
from settlebook.values.threads import in_threads

_MOST_PANELS = 50


@dataclass
class Drawing:
    """Each panel's rows, as an Arrow table. `note` says what is left out."""

    chart: Chart
    panels: dict[str, ArrowTable]
    note: str = ""


def draw(job: Job, setting: Setting, chart: Chart, most_rows: int, first: Sequence[str]) -> Drawing:
    """Work out a chart's points. Panels are added until they hold `most_rows`, the members in `first` first."""
    output, findings, drawing = chart.output, Findings(), Drawing(chart, {})

    def table(sheets: Sequence[object]) -> ArrowTable:
        sheet = finished(output, stacked(output, [sheet for sheet in sheets if isinstance(sheet, Sheet)]))
        if sheet.length > most_rows:
            drawing.note = f"Only the first {most_rows:,} points are drawn. "
        return to_arrow(setting.plan.clock, output, sheet.part(0, most_rows)).content

    if not chart.panels:
        work = Work(replace(job, outputs=[output], checks=[]), setting, findings)
        results = in_threads(work.settle, work.blocks())
        drawing.panels[""] = table([sheet for settled in results for _, sheet in settled.sheets])
    else:
        members = setting.data.members[chart.panels]
        order = dict.fromkeys(
            [*(label for label in first if label in members.index), *members.labels[: members.listed]]
        )
        for label in list(order)[:_MOST_PANELS]:
            evaluator, position = Evaluator(setting), members.positions([label])
            frames = [
                setting.frame(rows.shape, output.version_at).with_members(chart.panels, position)
                for rows in output.rows
            ]
            found = table(
                [
                    evaluate_rows(evaluator, output, rows, frame, findings)
                    for rows, frame in zip(output.rows, frames, strict=True)
                ]
            )
            if drawing.panels and len(found) + sum(map(len, drawing.panels.values())) > most_rows:
                break
            drawing.panels[label] = found
        if len(drawing.panels) < len(order):
            drawing.note += f"To keep this file small, only {len(drawing.panels):,} of {len(order):,} are offered."
    if findings.failed:
        return Drawing(chart, {}, f"This chart cannot be drawn: {findings.diagnostics()[0].message}.")
    drawing.panels = {label: found for label, found in drawing.panels.items() if len(found)}
    return drawing
