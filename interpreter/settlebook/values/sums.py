"""Sums of exact numbers, arranged so that only the totals leave machine integers."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from settlebook.values.arrays import Array, Groups, along, distinct, ranges, run_starts
from settlebook.values.exact import INT64, Exact, dtype_for

_SHORTEST_RUN = 200
_SAMPLE, _FEW_BOTTOMS, _COMMON_BITS = 1024, 256, 256


def summed(numbers: Exact, groups: Groups) -> Exact:
    """The sum of each group."""
    if numbers.den:
        if numbers.den.shape[groups.axis] == 1:
            return summed(numbers.top, groups).over(numbers.bottom)
        return _over_one_bottom(numbers, groups) or _in_pairs(numbers, groups)
    num, scale = numbers.num, numbers.scale
    if numbers.rest:
        return summed(Exact(num, scale, numbers.bound), groups) + summed(numbers.rest, groups)
    if numbers.bound is None:
        return Exact.of(groups.reduce(np.add, num, 0), scale)
    bound = numbers.bound * max(int(groups.sizes.max(initial=0)), 1)
    if bound <= INT64:
        return Exact(groups.reduce(np.add, num, 0, dtype_for(bound)), scale, bound)
    if (most := INT64 // numbers.bound) >= _SHORTEST_RUN:
        # Sum runs that are too short to overflow, and then their totals.
        edges = distinct(np.concatenate([groups.offsets, np.arange(0, groups.offsets[-1], most)]))[0]
        runs = replace(groups, offsets=edges).reduce(np.add, num, 0, np.int64).astype(object)
        of_runs = Groups(groups.axis, len(edges) - 1, np.searchsorted(edges, groups.offsets))
        return Exact.of(of_runs.reduce(np.add, runs, 0), scale)
    num = num.astype(np.int64, copy=False)
    high, low = (groups.reduce(np.add, half, 0).astype(object) for half in (num >> 32, num & 0xFFFFFFFF))
    return Exact.of(high * 2**32 + low, scale)


def running_sum(numbers: Exact, groups: Groups) -> Exact:
    """Each cell's sum with those before it in its group."""
    if numbers.den:
        if numbers.den.shape[groups.axis] == 1:
            return running_sum(numbers.top, groups).over(numbers.bottom)
        return _by_doubling(numbers, groups)
    value = numbers.whole()
    dtype = dtype_for(None if value.bound is None else value.bound * max(int(groups.offsets[-1]), 1))
    return Exact.of(groups.accumulate(value.num.astype(dtype), dtype), value.scale)


def _over_one_bottom(numbers: Exact, groups: Groups) -> Exact | None:
    """Sum quotients that have few bottoms along each line of the axis, as values read off one curve do. None if not.

    A line's terms are brought to one bottom. The factors for that are long, so they are applied some digits at a time.
    """
    bottom, terms, axis = numbers.bottom, numbers.top.terms(), groups.axis
    den, largest = bottom.num, bottom.bound or INT64
    width = 62 - (largest * int(groups.sizes.max(initial=1))).bit_length()
    lines = den.size // max(den.shape[axis], 1)
    if width < 12 or not den.size or largest * lines > INT64 // 2 or any(term.bound is None for term in terms):
        return None
    if len(distinct(np.moveaxis(den, axis, -1).flat[:_SAMPLE])[0]) > _FEW_BOTTOMS:
        return None
    line = np.arange(lines).reshape([1 if at == axis % den.ndim else length for at, length in enumerate(den.shape)])
    pairs, codes = distinct(den + line * (largest + 1))
    owners, bottoms = np.divmod(pairs, largest + 1)
    if len(pairs) > max(den.size // 8, _FEW_BOTTOMS):
        return None
    common = np.ones(lines, object)
    for at, own in enumerate(np.split(bottoms, np.flatnonzero(run_starts([owners]))[1:])):
        if len(own) > _FEW_BOTTOMS or (multiple := math.lcm(*own.tolist())).bit_length() > _COMMON_BITS:
            return None
        common[at] = multiple
    factors, shared = common[owners] // bottoms, Exact.of(common.reshape(line.shape))
    shifts = range(0, int(factors.max()).bit_length(), width)
    digits = [((factors >> shift) & (2**width - 1)).astype(np.int64)[codes] for shift in shifts]
    total = Exact.constant(0, den.ndim)
    for term in terms:
        wholes, left = np.divmod(term.num, den)
        total += summed(Exact.of(wholes, term.scale), groups) * shared
        for shift, own in zip(shifts, digits, strict=True):
            total += summed(Exact(own * left, term.scale * 2**shift, largest << width), groups)
    return total.over(shared)


def _taken(numbers: Exact, axis: int, places: Array, real: Array) -> Exact:
    """The numbers at some places along an axis, and 0 for each place that is not `real`."""
    picked = numbers.map(lambda array: array.take(places * real, axis))
    return picked if real.all() else picked.map(lambda array: array * along(real, axis, array.ndim))


def _in_pairs(numbers: Exact, groups: Groups) -> Exact:
    """Add neighbours again and again, so that the bottoms grow large only when few are left."""
    axis, sizes = groups.axis, groups.sizes
    if not sizes.any():
        return summed(Exact.constant(0, numbers.num.ndim), groups)
    numbers = numbers.map(groups.arrange)
    while sizes.max() > 1:
        halves, stops = (sizes + 1) // 2, np.cumsum(sizes)
        first = np.repeat(stops - sizes, halves) + 2 * ranges(halves * 0, halves)
        paired = first + 1 < np.repeat(stops, halves)
        numbers, sizes = _taken(numbers, axis, first, first >= 0) + _taken(numbers, axis, first + 1, paired), halves
    return _taken(numbers, axis, np.cumsum(sizes) - 1, sizes > 0)


def _by_doubling(numbers: Exact, groups: Groups) -> Exact:
    """Each cell adds the total that ends 1 place before it, then 2 places, then 4, and so on."""
    numbers, places = numbers.map(groups.arrange), np.arange(int(groups.offsets[-1]))
    for power in range(int(groups.sizes.max(initial=1) - 1).bit_length()):
        earlier = places - 2**power
        numbers += _taken(numbers, groups.axis, earlier, earlier >= groups.offsets[groups.owner])
    return numbers
