"""JSON: a list of rows, a reply that holds such a list, or one row a line. Rows are numbered from 1."""

from __future__ import annotations

import json
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from settlebook.language.document import marked_encoding
from settlebook.readers.formats.places.file_bytes import FileBytes
from settlebook.readers.formats.raw_file import RawFile, Unread, file_of_rows, refusal
from settlebook.readers.layouts.header_matching import Matcher
from settlebook.values.errors import listing
from settlebook.values.records import record

_SPACE = re.compile(r"\s*")
_PAGING = ("links", "totalRows", "startRow", "rowCount", "searchSpecification")
_FORM = 'write a list of rows, such as [{"name": "A", "value": 1}]'


@record
class _Page(RawFile):
    """A reply with `rows` of the `total` rows that its query found, from row `first` on."""

    rows: int = 0
    total: int = 0
    first: str = ""

    @staticmethod
    def together(files: list[RawFile]) -> list[RawFile]:
        return _with_pages_counted(files)


def _documents(name: str, content: bytes) -> Iterator[object]:
    """Parse each JSON value in the file. Numbers are kept as they are written, so that none becomes a float."""

    def unique(pairs: list[tuple[str, object]]) -> dict[str, object]:
        if len(found := dict(pairs)) < len(pairs):
            twice = Counter(key for key, _ in pairs).most_common(1)[0][0]
            raise refusal(name, f"an object has `{twice}` twice", "remove one")
        return found

    decoder = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=unique)
    try:
        text, at = content.decode(marked_encoding(content) or "utf-8"), 0
        while (space := _SPACE.match(text, at)) and space.end() < len(text):
            document, at = decoder.raw_decode(text, space.end())
            yield document
    except (ValueError, RecursionError) as error:
        line = getattr(error, "lineno", 0)
        raise refusal(name, f"the JSON is damaged: {error}", "download it again", line) from None


def _text(value: object) -> str:
    if isinstance(value, dict | list):
        return "(a list or object)"
    return "" if value is None else value if isinstance(value, str) else str(value).lower()


def _holds_rows(value: object) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict)


def _nests_rows(row: dict[str, object]) -> bool:
    return any(isinstance(value, dict | list) for value in row.values())


def _rows_in(name: str, document: object) -> list[object]:
    """Find the rows in one JSON value: it is a list of them, holds one such list, or is itself a row."""
    if not isinstance(document, dict):
        return document if isinstance(document, list) else [document]
    if isinstance(items := document.get("items"), list):
        return items
    lists = [key for key, value in document.items() if key != "links" and _holds_rows(value)]
    if len(lists) > 1:
        raise refusal(name, f"the JSON holds several lists of rows: {listing(lists)}", "save the right one by itself")
    return list(document[lists[0]]) if lists else [document]


def open_file(file: FileBytes, matcher: Matcher) -> list[RawFile]:
    content = file.whole()
    documents = list(_documents(file.name, content))
    found = [row for document in documents for row in _rows_in(file.name, document)]
    records = [row for row in found if isinstance(row, dict)]
    if len(records) < len(found):
        raise refusal(file.name, "the JSON holds something other than rows with named cells", _FORM)
    header = list({key: None for row in records for key in row}) or list(matcher.table.headers)
    if len(header) * len(records) > 10 * len(content):
        raise refusal(file.name, "the rows of the JSON do not share their names", _FORM)
    rows = [header, *([_text(row.get(key)) for key in header] for row in records)]
    if any(map(_nests_rows, records[:1])) and not matcher.bind(header).score.complete:
        raise refusal(
            file.name,
            "the JSON is nested, and values inside other objects are not read",
            _FORM,
        )
    opened = replace(file_of_rows(file.name, rows, 0, matcher.bind(header), range(len(rows))), header_line=0)
    reply = documents[0] if isinstance(documents[0], dict) else {}
    if records[:1] != [reply]:
        beside = [key for key, value in reply.items() if key not in _PAGING and value != found]
        opened = replace(
            opened, unread=[Unread("column", "it stands outside the rows", 1, key, "note") for key in beside]
        )
    if not re.fullmatch("[0-9]{1,15}", total := _text(reply.get("totalRows"))):
        return [opened]
    return [_Page(**vars(opened), rows=len(records), total=int(total), first=_text(reply.get("startRow")))]


def _with_pages_counted(files: list[RawFile]) -> list[RawFile]:
    """Warn where the pages of a reply, taken together, hold fewer rows than its query found."""
    pages = {(file.total, file.first or file.name): file.rows for file in files if isinstance(file, _Page)}
    held: Counter[int] = Counter()
    for (total, _), rows in pages.items():
        held[total] += rows

    def counted(file: _Page) -> RawFile:
        if file.rows >= file.total or held[file.total] >= file.total:
            return file
        reason = f"only {held[file.total]:,} of the reply's {file.total:,} rows are here: download its other pages too"
        return replace(file, unread=(*file.unread, Unread("rows", reason, 0, severity="warning")))

    return [counted(file) if isinstance(file, _Page) else file for file in files]
