"""One value of a run, taken down to its inputs."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict
from datetime import date

from settlebook.api.answer import Answer
from settlebook.reports.explanation import explanation_lines, outline_lines
from settlebook.reports.text import rules_phrase
from settlebook.review.explaining import questions
from settlebook.review.explaining.outline import Outline
from settlebook.review.replay import Replay
from settlebook.values.errors import UsageError

_DEEPEST = 60


class Explanation(Answer):
    """What `Result.explain` gives. Print it to read it.

    `value` is the value as text, with its unit. `step` is the top of the working, and each step has its own `steps`.
    `compared` names the run's columns that the value was checked against, and `agrees` says that they hold it.
    """

    def __init__(
        self,
        replay: Replay,
        name: str,
        keys: Mapping[str, object],
        at: object,
        terms: int,
        depth: int,
        whole: bool = False,
    ) -> None:
        if terms < 1 or not 1 <= depth <= _DEEPEST:
            help = f"give `terms` from 1 up, and `depth` from 1 to {_DEEPEST}"
            raise UsageError.of(f"cannot show {terms} terms to a depth of {depth}", help)
        typed = {key: _typed(value) for key, value in keys.items()}
        found = questions.explain(replay, name, typed, None if at is None else _typed(at), terms, depth, whole)
        self._told = found.told
        self._replay, self.step, self.value = replay, found.step, found.step.value
        self.compared, self.diagnostics, self.agrees = found.compared, found.disagreements, not found.disagreements

    def summary(self) -> list[str]:
        replay = self._replay
        notice = [f"{replay.manifest['notice']}."] if replay.manifest.get("notice") else []
        source = f"From {rules_phrase(replay.book.folder.label)}."
        if isinstance(self._told, Outline):
            source += f" {'--all' if replay.result.folder else 'all=True'} shows the whole working."
            return [*outline_lines(self._told, replay.how_to_explain), " ".join([*notice, source])]
        return [*explanation_lines(self._told, replay.how_to_explain), "", *notice, source]

    def as_json(self) -> dict[str, object]:
        checked = {"compared": self.compared, "diagnostics": self.diagnostics}
        return {"ok": self.agrees, "rules": self._replay.book.folder.label, **asdict(self.step), **checked}


def _typed(value: object) -> str:
    """A key as it would be typed in a command, so that a cell of a result's table can be passed as it is."""
    if isinstance(value, date):
        return value.isoformat()
    return "" if value is None else str(value)
