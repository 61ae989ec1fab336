"""Files with one row a day and a column for each hour ending, turned into one row an hour."""

from __future__ import annotations

import numpy as np
import pyarrow as pa

from settlebook.readers.cells import spellings
from settlebook.readers.cells.arrow_buffers import Coded, from_numpy, from_strings
from settlebook.readers.formats.raw_file import Batch
from settlebook.readers.layouts.header_matching import Origin
from settlebook.readers.tables.row_storage import taken

_NO_VALUE = ("", "-", "null", "n/a")


def melted(batch: Batch, origins: dict[str, Origin]) -> tuple[Batch, Coded | None]:
    """Turn a batch with a column for each hour into one with a row for each hour that has a value.

    Returns the new batch, whose values are at the first hour's position, and each row's hour ending. Any other batch
    comes back unchanged, with None.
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
        [from_strings(coded.texts).take(from_numpy(coded.codes[own])) for coded, own in zip(cells, filled, strict=True)]
    )
    columns = {at: array.take(from_numpy(rows[order])) for at, array in batch.columns.items() if at not in wide.hours}
    columns[wide.hours[0]] = values.take(from_numpy(order))
    hours = np.repeat(np.arange(len(filled)), [len(own) for own in filled])[order]
    return Batch(columns, taken(batch.lines, rows[order])), Coded(hours, _labels(wide.hour_names))


def _labels(names: tuple[str, ...]) -> list[str]:
    """Label each hour column: `2`, or `2a` and `2*` for the first and second pass of a repeated hour.

    Where an hour has two columns, the first without a mark is its first pass.
    """
    hours = [spellings.hour_ending(name) or (0, 0) for name in names]
    labels = []
    for at, (hour, which) in enumerate(hours):
        twins = [other for other, (number, _) in enumerate(hours) if number == hour]
        if not which and len(twins) > 1:
            which = 2 if any(other < at and not hours[other][1] for other in twins) else 1
        labels.append(f"{hour}{('', 'a', '*')[which]}")
    return labels
