"""Checks a table's correction files as wholes: their headers before they are read, and what was not used after."""

from __future__ import annotations

from collections.abc import Sequence

from settlebook.compile.plan.declared import Input
from settlebook.readers.formats.raw_file import BLANK, COMMENT, RawFile, refusal
from settlebook.readers.tables.scan.file_columns import check_header
from settlebook.values.errors import closest, listing
from settlebook.values.findings import Case, Findings, Topic
from settlebook.values.ledger_record import FileLedger

_NO_DATA = (BLANK, COMMENT, "a footer", "above the header", "blank, a heading or a footer")


def columns_lacking(table: Input, data: Sequence[RawFile], file: RawFile) -> tuple[str, ...]:
    """The columns that a whole row has and a correction file does not: the required ones, and those of the data."""
    whole = {name for each in data for name in each.binding.origins} | set(file.binding.lacking)
    return tuple(name for name in table.columns if name in whole and name not in file.binding.origins)


def check_correction_header(table: Input, file: RawFile, findings: Findings) -> None:
    """A correction may leave columns out. So a misspelt one must be refused, or it would leave the old value."""
    check_header(table, file, (), table.columns.keys(), False, findings)
    binding = file.binding
    unknown = [binding.header[at].strip() for at in binding.unused if binding.header[at].strip()]
    absent = [name for name in table.columns if name not in binding.origins]
    if unknown and absent:
        near = next(
            (f"is `{found}` meant to be `{name}`? " for name in absent if (found := closest(name, unknown))), ""
        )
        message = f"the corrections have the unknown column {listing(f'`{name}`' for name in unknown)}"
        help = f"{near}rename it, or list it under `unused` in a .layout.yaml beside the file"
        raise refusal(file.name, message, help, file.header_line)


def warn_of_unused(table: str, entry: FileLedger, findings: Findings) -> None:
    """Say which of a file's corrections had no effect. Data often has rows to spare, but corrections seldom do."""
    rows = entry["rows"]
    passed = [f"{count:,} {reason}" for reason, count in rows["passed_over"].items() if reason not in _NO_DATA]
    if passed or not rows["used"]:
        topic = Topic("warning", "unused_correction", f"{table}: corrections are not used", "check their keys")
        findings.say(topic, Case(entry["file"], text=", ".join(passed) or "the file has no rows"))
