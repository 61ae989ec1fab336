"""A progress bar for runs that last, in a terminal."""

from __future__ import annotations

import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from settlebook.values.errors import printable

QUIET_SECONDS = 1.0


@contextmanager
def progress_bar() -> Iterator[Callable[[str, int, int | None], None] | None]:
    if not sys.stderr.isatty():
        yield None
        return
    start = time.monotonic()
    bars: list[Any] = []
    done: Counter[str] = Counter()

    def advance(step: str, count: int, total: int | None) -> None:
        done[step] += count
        if time.monotonic() - start < QUIET_SECONDS:
            return
        if not bars:
            bars.append(stack.enter_context(_bar()))
        bar, amount = bars[0], f"{done[step] * 100 // total}%" if total else f"{done[step]:,} rows"
        if not bar.tasks or bar.tasks[0].description != printable(step):
            for task in bar.task_ids:
                bar.remove_task(task)
            bar.add_task(printable(step), total=total, amount=amount)
        bar.update(bar.task_ids[0], completed=done[step], amount=amount)

    with ExitStack() as stack:
        yield advance


def _bar() -> Any:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeRemainingColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TextColumn("{task.fields[amount]}")
    return Progress(*columns, TimeRemainingColumn(), console=Console(stderr=True), transient=True)
