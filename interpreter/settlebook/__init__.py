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
    from settlebook.run.rulebook import Book, load, rulebooks
    from settlebook.store.run_tables import Result

__version__ = VERSION
__all__ = [
    "Book",
    "DataError",
    "Diagnostic",
    "OutputError",
    "Result",
    "RuleError",
    "SettlebookError",
    "UsageError",
    "load",
    "rulebooks",
]

# Imported on first use, so that a command loads only the libraries that it needs.
_HOMES = {"Book": "run.rulebook", "load": "run.rulebook", "rulebooks": "run.rulebook", "Result": "store.run_tables"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'settlebook' has no attribute '{name}'")
    return getattr(import_module(f"settlebook.{_HOMES[name]}"), name)
