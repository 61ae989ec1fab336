"""The few Arrow functions that every run calls.

An array's own methods import `pyarrow.compute`, which writes the help of 300 functions first. These spare that time.
"""

from __future__ import annotations

from collections.abc import Sequence

from settlebook.readers.cells.arrow_types import ArrowArray, ArrowType

try:
    from pyarrow._compute import CastOptions, JoinOptions, call_function
except ImportError:
    from pyarrow.compute import CastOptions, JoinOptions, call_function


def take(array: ArrowArray, rows: ArrowArray) -> ArrowArray:
    return call_function("take", [array, rows])


def cast(array: ArrowArray, type: ArrowType) -> ArrowArray:
    return call_function("cast", [array], CastOptions.safe(type))


def dictionary_encode(array: ArrowArray) -> ArrowArray:
    return call_function("dictionary_encode", [array])


def join(columns: Sequence[ArrowArray], separator: ArrowArray) -> ArrowArray:
    """Each row's texts with a separator between them. A null is an empty text."""
    return call_function("binary_join_element_wise", [*columns, separator], JoinOptions("replace"))
