"""Reads a raw column as exact numbers. Plain cells convert all at once, and only odd ones are parsed singly."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Generic, TypeVar

import numpy as np
import pyarrow as pa

from settlebook.evaluate.cells.values import Data
from settlebook.evaluate.data.tables import BAD, EMPTY
from settlebook.readers.cells import arrow_kernels
from settlebook.readers.cells.arrow_buffers import Coded, from_numpy, is_text, nulls, rows_of, text_bytes, to_numpy
from settlebook.readers.cells.arrow_types import ArrowArray
from settlebook.values.arrays import Array
from settlebook.values.exact import INT64, Exact

_SAMPLE = 512
_SAFE_FLOAT = 2.0**46
_FLOAT_DIGITS = 15
_Cells = TypeVar("_Cells", bound=Data, covariant=True)


@dataclass
class Converted(Generic[_Cells]):
    """A column in its declared type.

    `states` marks empty and bad cells, and may be None if there are none. `rounded` marks the cells that lost
    decimals, and `unknown` those that name no member and were taken as empty. `why` says what is wrong with the bad
    cell in a given row.
    """

    data: _Cells
    states: Array | None = None
    rounded: Array | None = None
    why: Callable[[int], str] = field(default=lambda row: "")
    unknown: Array | None = None


def to_numbers(
    array: ArrowArray, decimals: int, parse: Callable[[str], Fraction], point: Callable[[], bool]
) -> Converted[Exact]:
    """Read a column of any Arrow type as exact numbers, rounded to `decimals` places.

    `parse` reads one odd cell, such as `$1,234.50`. `point` says whether the file's decimal mark is a point; it is a
    function because finding out may take a pass over the file.
    """
    if pa.types.is_dictionary(array.type):
        array = array.dictionary_decode()
    if pa.types.is_float32(array.type) or pa.types.is_float16(array.type):
        array, point = array.cast(pa.string()), lambda: True
    odd = nulls(array)
    if pa.types.is_integer(array.type):
        values, places = to_numpy(array), 0
    elif pa.types.is_float64(array.type):
        return _floats(array, odd, decimals, parse)
    elif pa.types.is_decimal128(array.type) and 0 <= array.type.scale <= decimals:
        values, wide = _decimal_words(array)
        places, odd = array.type.scale, _either(odd, wide)
    elif is_text(array) and len(array) and point():
        if odd is None and (floats := _short_text(array)) is not None:
            return _floats(floats, None, decimals, Fraction)
        values, places, odd = _plain_text(array, decimals, odd)
    else:
        values, places, odd = np.zeros(len(array), np.int64), decimals, np.ones(len(array), bool)
    return _with_odd_cells(array, values, places, odd, decimals, parse)


def printed_decimals(array: ArrowArray, numbers: Exact, mark: Callable[[], str]) -> int:
    """The most decimals that a column shows: those that its `numbers` need, or the zeros that its first cells add."""
    numbers = numbers.whole().tight()
    scale = numbers.scale if numbers.bound != 0 else 1
    needed = next(places for places in itertools.count() if (scale * 10**places).denominator == 1)
    if pa.types.is_decimal(array.type):
        return max(needed, int(array.type.scale))
    cells = (cell for cell in array[:_SAMPLE].to_pylist() if isinstance(cell, str))
    shown = (re.search(rf"{re.escape(mark())}(\d+)(?![\deE])", cell) for cell in cells)
    return max([needed, *(len(found[1]) for found in shown if found)])


def _either(first: Array | None, second: Array | None) -> Array | None:
    """Join two masks with `or`, where None marks nothing."""
    return first if second is None else second if first is None else first | second


def _decimal_words(array: ArrowArray) -> tuple[Array, Array | None]:
    """Return the low 64 bits of each 128-bit decimal, and a mask of those that need more."""
    words = to_numpy(array, (np.int64, 2)).reshape(-1, 2)
    wide = words[:, 1] != words[:, 0] >> 63
    return words[:, 0], wide if wide.any() else None


def _short_text(array: ArrowArray) -> ArrowArray | None:
    """Parse short plain numbers as floats, or return None if any cell is not one.

    Arrow parses floats fastest, and a number of up to 15 digits can be recovered from its float exactly.
    """
    edges, content = text_bytes(array)
    if len(content) and content.max() <= ord("9") and np.diff(edges).max() <= _FLOAT_DIGITS:
        with suppress(pa.ArrowInvalid):
            return arrow_kernels.cast(array, pa.float64())
    return None


def _plain_text(array: ArrowArray, decimals: int, blank: Array | None) -> tuple[Array, int, Array | None]:
    """Parse the plain cells. Return them as integers, their decimal places, and a mask of the other cells.

    Arrow's cast to decimal overflows silently on long numbers and exponents, so it gets only cells that fit.
    """
    from pyarrow import compute

    fits = compute.match_substring_regex(array, rf"^-?[0-9]{{1,{18 - decimals}}}(\.[0-9]{{0,{decimals}}})?$")
    plain = to_numpy(fits) if blank is None else to_numpy(fits) & ~blank
    values = np.zeros(len(array), np.int64)
    values[plain] = _decimal_words(array.filter(from_numpy(plain)).cast(pa.decimal128(38, decimals)))[0]
    return values, decimals, ~plain


def _floats(
    array: ArrowArray, blank: Array | None, decimals: int, parse: Callable[[str], Fraction]
) -> Converted[Exact]:
    """Read floats as the decimals that they were written as: 0.1 is exactly one tenth.

    A float is taken as n / 10**d if that division gives the same float back. The usual d is found from a sample, and
    then checked on every cell. Cells with more places are rounded.
    """
    floats = to_numpy(array)
    sample = floats[:: max(len(floats) // _SAMPLE, 1)]
    with np.errstate(all="ignore"):
        usual = next((d for d in range(decimals) if (np.rint(sample * 10.0**d) / 10.0**d == sample).all()), decimals)
        for places in dict.fromkeys((usual, decimals)):
            scaled = floats * 10.0**places
            whole = np.rint(scaled, out=scaled)
            bound = max(whole.max(initial=0), -whole.min(initial=0))
            if blank is None and bound < _SAFE_FLOAT:
                values = Exact(
                    whole.astype(np.int32 if bound < 2**31 else np.int64), Fraction(1, 10**places), int(bound)
                )
                if (np.divide(whole, 10.0**places, out=whole) == floats).all():
                    return Converted(values.tight() if len(floats) <= 8 * _SAMPLE else values)
        scaled = floats * 10.0**decimals
        whole = np.rint(scaled)
        # Near a tie, or with too many digits, float arithmetic could round the wrong way. Read those cells as text.
        clear = (np.abs(scaled - whole) < 0.48) & (np.abs(whole) < _SAFE_FLOAT)
        clear = clear if blank is None else clear & ~blank
        result = _with_odd_cells(array, np.where(clear, whole, 0).astype(np.int64), decimals, ~clear, decimals, parse)
        result.rounded = _either(result.rounded, clear & (whole / 10.0**decimals != floats))
    return result


def _with_odd_cells(
    array: ArrowArray, values: Array, places: int, odd: Array | None, decimals: int, parse: Callable[[str], Fraction]
) -> Converted[Exact]:
    """Parse the cells marked `odd` from their text, and merge them with the `values` that are already read.

    `values` have `places` decimals. Halves round away from zero.
    """
    if odd is None or not odd.any():
        return Converted(Exact.of(values, Fraction(1, 10**places)))
    rows = np.flatnonzero(odd)
    coded = Coded.of(array if len(rows) == len(array) else rows_of(array, rows))
    numbers, states, rounded, reasons = [], [], [], {}
    for text in coded.texts:
        exact, state = Fraction(0), 0 if text.strip() else EMPTY
        try:
            exact = exact if state else parse(text) * 10**decimals
        except ValueError as problem:
            state, reasons[text] = BAD, f"`{text[:60]}` {problem}"
        numbers.append(int(abs(exact) + Fraction(1, 2)) * (-1 if exact < 0 else 1))
        states.append(state)
        rounded.append(exact.denominator != 1)
    known = Exact.of(np.where(odd, 0, values))
    factor = 10 ** (decimals - places)
    dtype = np.int64 if known.bound is not None and max([known.bound * factor, *map(abs, numbers)]) <= INT64 else object
    merged = known.num.astype(dtype) * factor
    merged[rows] = coded.lookup(numbers, dtype)
    result = Converted(
        Exact.of(merged, Fraction(1, 10**decimals)).tight(), np.zeros(len(array), np.int8), np.zeros(len(array), bool)
    )
    result.states[rows], result.rounded[rows] = coded.lookup(states, np.int8), coded.lookup(rounded, bool)  # type: ignore[index]
    result.why = lambda row: reasons[coded.text(int(np.searchsorted(rows, row)))]
    return result
