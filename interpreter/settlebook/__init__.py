"""Settlebook: wholesale electricity settlement from dated YAML rules, in exact numbers.

>>> book = settlebook.load("market/tariff")
>>> result = book.run(data="downloads", period="2025-11")
>>> result["statement"]
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from settlebook.values.errors import DataError, Diagnostic, OutputError, RuleError, SettlebookError, UsageError
from settlebook.values.version import VERSION

if TYPE_CHECKING:
    from settlebook.api.book import Book, load, rulebooks
    from settlebook.api.comparison import Diff, diff, diff_rules
    from settlebook.api.explanation import Explanation
    from settlebook.api.folders import Listing, describe, docs, init
    from settlebook.api.input_table import InputTable
    from settlebook.api.layout_proposal import LayoutProposal
    from settlebook.api.proofs import CheckResult, TestResult, check, test
    from settlebook.api.publication import Publication
    from settlebook.api.reconciliation import Reconciliation
    from settlebook.api.report import Report
    from settlebook.api.result import Result, open_run, reconcile

__version__ = VERSION
__all__ = [
    "Book",
    "CheckResult",
    "DataError",
    "Diagnostic",
    "Diff",
    "Explanation",
    "InputTable",
    "LayoutProposal",
    "Listing",
    "OutputError",
    "Publication",
    "Reconciliation",
    "Report",
    "Result",
    "RuleError",
    "SettlebookError",
    "TestResult",
    "UsageError",
    "check",
    "describe",
    "diff",
    "diff_rules",
    "docs",
    "init",
    "load",
    "open_run",
    "reconcile",
    "rulebooks",
    "test",
]

# The names in each file of api/. They are imported on first use, so that a command loads only what it needs.
_HOMES = {
    "book": ["Book", "load", "rulebooks"],
    "result": ["Result", "open_run", "reconcile"],
    "comparison": ["Diff", "diff", "diff_rules"],
    "explanation": ["Explanation"],
    "reconciliation": ["Reconciliation"],
    "publication": ["Publication"],
    "report": ["Report"],
    "input_table": ["InputTable"],
    "layout_proposal": ["LayoutProposal"],
    "proofs": ["CheckResult", "TestResult", "check", "test"],
    "folders": ["Listing", "describe", "docs", "init"],
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"settlebook.api.{home}"), name)
    raise AttributeError(f"module 'settlebook' has no attribute '{name}'")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
