"""Files with one row a day and a column for each interval, turned into one row for each interval."""

from __future__ import annotations

import numpy as np
import pyarrow as pa

from settlebook.readers.cells.arrow_buffers import Coded, from_strings, rows_of
from settlebook.readers.formats.raw_file import Batch
from settlebook.readers.layouts.header_matching import Origin
from settlebook.readers.tables.row_storage import taken

_NO_VALUE = ("", "-", "null", "n/a")


def melted(batch: Batch, origins: dict[str, Origin]) -> tuple[Batch, Coded | None]:
    """Turn a batch with a column for each interval into one with a row for each interval that has a value.

    Returns the new batch, whose values are at the first interval's position, and the header of each row's interval.
    Any other batch comes back unchanged, with None.
    """
    wide = next((origin for origin in origins.values() if origin.hours), None)
    if wide is None:
        return batch, None
    cells = [Coded.of(batch.columns[at]) for at in wide.hours]
    filled = [
        np.flatnonzero(coded.lookup([text.strip().lower() not in _NO_VALUE for text in coded.texts], bool))
        for coded in cells
    ]
    rows = np.concatenate(filled)
    order = np.argsort(rows, kind="stable")
    values = pa.concat_arrays(
        [rows_of(from_strings(coded.texts), coded.codes[own]) for coded, own in zip(cells, filled, strict=True)]
    )
    columns = {at: rows_of(array, rows[order]) for at, array in batch.columns.items() if at not in wide.hours}
    columns[wide.hours[0]] = rows_of(values, order)
    hours = np.repeat(np.arange(len(filled)), [len(own) for own in filled])[order]
    return Batch(columns, taken(batch.lines, rows[order])), Coded(hours, list(wide.hour_names))
