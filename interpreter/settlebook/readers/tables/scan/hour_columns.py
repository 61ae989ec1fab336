"""Files with one row a day and a column for each interval, turned into one row for each interval."""

from __future__ import annotations

from itertools import accumulate
from typing import NamedTuple

import numpy as np

from settlebook.readers.cells.arrow_buffers import Coded, from_strings, rows_of
from settlebook.readers.cells.spellings import is_no_value
from settlebook.readers.formats.raw_file import Batch
from settlebook.readers.layouts.binding import Binding
from settlebook.readers.tables.scan.time_column import slot_names
from settlebook.readers.tables.storage.row_storage import taken
from settlebook.values.arrays import Array


class Melted(NamedTuple):
    """A row for each cell of the interval columns: the header of its interval, and whether it is `empty`."""

    batch: Batch
    hours: Coded
    empty: Array


def melted(batch: Batch, binding: Binding) -> Melted | None:
    """Melt a batch that has a column for each interval. Its values are then at the first interval's position."""
    wide = next((origin for origin in binding.origins.values() if origin.hours), None)
    if wide is None:
        return None
    cells = [Coded.of(batch.columns[at]) for at in wide.hours]
    texts = [text for coded in cells for text in coded.texts]
    firsts = accumulate((len(coded.texts) for coded in cells), initial=0)
    codes = np.stack([coded.codes.astype(np.int32) + first for coded, first in zip(cells, firsts, strict=False)], 1)
    rows, hours = np.divmod(np.arange(codes.size), len(cells))
    columns = {at: rows_of(array, rows) for at, array in batch.columns.items() if at not in wide.hours}
    columns[wide.hours[0]] = rows_of(from_strings(texts), codes.reshape(-1))
    empty = np.array([is_no_value(text) for text in texts])[codes.reshape(-1)]
    return Melted(Batch(columns, taken(batch.lines, rows)), Coded(hours, slot_names(binding.header, wide.hours)), empty)
