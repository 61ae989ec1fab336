"""Reads the arguments that several functions of the API take."""

from __future__ import annotations

import os
from collections.abc import Mapping
from datetime import date, datetime

from settlebook.language.folder import RuleFolder
from settlebook.values.errors import UsageError

PathLike = str | os.PathLike[str]
# A rules folder, or None for the shipped rules.
Rules = PathLike | RuleFolder | None


def rule_folder(rules: Rules) -> RuleFolder:
    return rules if isinstance(rules, RuleFolder) else RuleFolder.open(rules)


def day_of(given: date | str | None) -> date | None:
    """A date, from a date, a datetime or text such as "2026-06-01"."""
    if isinstance(given, datetime):
        return given.date()
    if given is None or isinstance(given, date):
        return given
    try:
        return date.fromisoformat(given)
    except (TypeError, ValueError):
        raise UsageError.of(f"cannot read the date `{given}`", "write it as in 2026-06-01") from None


def input_tables(inputs: Mapping[str, object] | None) -> Mapping[str, object]:
    if not isinstance(inputs, Mapping | None):
        raise UsageError.of(
            "`inputs` must map table names to data", 'write {"TABLE": frame}, or pass a folder as data='
        )
    return inputs or {}
