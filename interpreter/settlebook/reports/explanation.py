"""An explanation as an indented tree."""

from __future__ import annotations

import shlex
import textwrap
from collections.abc import Callable, Iterator

from settlebook.review.explain import Step
from settlebook.values.errors import printable


def explanation_lines(
    step: Step, command: Callable[[list[str]], str], above: str | None = None, indent: str = ""
) -> Iterator[str]:
    """Word a step and those below it. A step names its cell only where that differs from the step `above`.

    `command` words how to explain a value that lies too deep to show.
    """
    cell = (
        f" for {step.cell}"
        if step.cell and not (above and (above == step.cell or above.startswith(f"{step.cell} at ")))
        else ""
    )
    origin = "; ".join(filter(None, (step.version and f"version {step.version}", step.source, step.place)))
    brief = "; ".join(filter(None, (origin if not step.source else "", step.note)))
    yield printable(f"{indent}{step.name} = {step.value}{cell}" + (f"  ({brief})" if brief and not step.source else ""))
    details = [
        step.rounded,
        step.source and step.note,
        step.formula not in ("", step.value) and f"= {step.formula}",
        step.filled.strip('"') not in ("", step.value, step.formula) and f"= {step.filled}",
        *(branch if branch.startswith("where ") else f"branch: {branch}" for branch in step.branches),
        step.source and origin,
        step.reading and f"reading: {textwrap.shorten(step.reading, 300)}",
        step.deeper and f"deeper: {command(shlex.split(step.deeper))}",
    ]
    yield from (printable(f"{indent}  | {line}") for line in details if line)
    for below in step.steps:
        yield from explanation_lines(below, command, step.cell or above, f"{indent}  ")
