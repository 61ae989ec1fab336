"""Arrays of exact rational numbers."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any, Literal

import numpy as np

from settlebook.values.arrays import Array, Rearrange, distinct
from settlebook.values.records import unique_record

Rounding = Literal["half_away", "half_even", "down", "up"]
INT64 = 2**63 - 1
ONE = Fraction(1)
_FEW_DIVISORS, _SAMPLE, _SMALL_MULTIPLE = 64, 1024, 2**20
_fractions: Any = np.frompyfunc(Fraction, 2, 1)


def dtype_for(bound: int | None) -> type:
    """The type of array that holds integers up to a bound."""
    return object if bound is None or bound > INT64 else np.int32 if bound < 2**31 else np.int64


def _has_fractions(array: Array) -> bool:
    return array.dtype == object and Fraction in set(map(type, array.flat))


def magnitude(array: Array) -> int:
    return max(int(array.max()), -int(array.min())) if array.size else 0


@unique_record
class Exact:
    """The numbers `num * scale`, where the scale is one positive fraction for the whole array.

    `num` holds machine integers no larger than `bound`. Where that would pass int64, it holds Python
    integers or fractions and `bound` is None. A product that just passes int64 stays in machine integers as
    two terms, this one plus `rest`, because the usual next step is a sum and each term can be summed alone.

    After a division by a value that varies, each cell is also divided by its own whole number in `den`. Read `num`
    only after `whole` or `steps`, which leave one term.
    """

    num: Array
    scale: Fraction
    bound: int | None
    rest: Exact | None = None
    den: Exact | None = None

    @classmethod
    def constant(cls, value: Fraction | int, ndim: int = 1) -> Exact:
        sign = (value > 0) - (value < 0)
        return cls(np.full((1,) * ndim, sign, np.int32), abs(Fraction(value)) or ONE, abs(sign))

    @classmethod
    def of(cls, num: Array, scale: Fraction = ONE) -> Exact:
        """From integers of any width, in the narrowest form that holds them."""
        if num.dtype != object:
            bound = magnitude(num)
            return cls(num, scale, bound) if bound <= INT64 else cls(num.astype(object), scale, None)
        sample = num.flat[:: max(num.size // 32, 1)]
        if all(item.denominator == 1 and abs(item) <= INT64 for item in sample):
            with suppress(OverflowError):
                if ((small := num.astype(np.int64)) == num).all() and magnitude(small) <= INT64:
                    return cls.of(small, scale)
        return cls(num, scale, None)

    @classmethod
    def from_fractions(cls, values: Sequence[Fraction]) -> Exact:
        denominator = math.lcm(*(value.denominator for value in values))
        return cls.of(np.array([int(v * denominator) for v in values], object), Fraction(1, denominator))

    @property
    def shape(self) -> tuple[int, ...]:
        return self.num.shape

    @property
    def top(self) -> Exact:
        """The numbers before each is divided by its `bottom`."""
        return Exact(self.num, self.scale, self.bound, self.rest) if self.den else self

    @property
    def bottom(self) -> Exact:
        # Zeroing a cell zeroes its denominator too.
        return self.den.map(lambda array: np.maximum(array, 1)) if self.den else Exact.constant(1, self.num.ndim)

    def terms(self) -> list[Exact]:
        """Arrays of one term each, whose sum is the `top`."""
        return [Exact(self.num, self.scale, self.bound), *(self.rest.terms() if self.rest else ())]

    def over(self, den: Exact) -> Exact:
        """These numbers, which have no denominators, divided by some positive whole numbers."""
        den = den.whole()
        # Denominators have no scale, so that they can be compared as they are.
        if den.scale != 1:
            den = Exact.of(aligned([den, Exact.constant(1, den.num.ndim)])[0][0])
        numbers = Exact.of(den.num) if den.bound is None else den
        return self if numbers.bound == 1 else Exact(self.num, self.scale, self.bound, self.rest, numbers)

    def item(self, index: int | tuple[int, ...]) -> Fraction:
        if self.den:
            shape = np.broadcast_shapes(self.shape, self.den.shape)
            top, den = (each.map(lambda array: np.broadcast_to(array, shape)) for each in (self.top, self.den))
            return top.item(index) / max(den.item(index), ONE)
        found = self.num[index]
        value = (found if self.num.dtype == object else int(found)) * self.scale
        return value + self.rest.item(index) if self.rest else value

    def digits(self) -> int:
        """About how many digits the longest numerator or denominator has, judged from a sample."""
        sample = [self.scale, *(self.num.flat[:: max(self.num.size // 256, 1)] if self.bound is None else ())]
        own = max(max(abs(number.numerator), number.denominator).bit_length() for number in sample) * 3 // 10
        return max(own, self.den.digits()) if self.den else own

    def map(self, function: Rearrange) -> Exact:
        """Move, repeat or zero cells, without computing on them."""
        rest, den = self.rest and self.rest.map(function), self.den and self.den.map(function)
        return Exact(function(self.num), self.scale, self.bound, rest, den)

    def whole(self) -> Exact:
        """The same numbers as one term. Those with denominators become fractions, which are slow."""
        if self.den:
            top = self.top.whole()
            return Exact(_fractions(top.num.astype(object), self.bottom.num.astype(object)), top.scale, None)
        return Exact(self.num, self.scale, self.bound) + self.rest.whole() if self.rest else self

    def tight(self) -> Exact:
        """The same numbers with the smallest numerators and their measured bound."""
        if self.bound is None or self.den:
            return self
        divisor = int(np.gcd.reduce(self.num, None)) if self.num.size else 1
        return Exact.of(self.num // divisor, self.scale * divisor) if divisor > 1 else Exact.of(self.num, self.scale)

    def scaled(self, factor: Fraction) -> Exact:
        if factor == 0:
            return Exact.constant(0, self.num.ndim)
        rest = self.rest and self.rest.scaled(factor)
        return Exact(self.num if factor > 0 else -self.num, self.scale * abs(factor), self.bound, rest, self.den)

    def __neg__(self) -> Exact:
        return self.scaled(-ONE)

    def __abs__(self) -> Exact:
        return replace(self.top.whole().map(np.abs), den=self.den)

    def __add__(self, other: Exact) -> Exact:
        return self._additive(np.add, other)

    def __sub__(self, other: Exact) -> Exact:
        return self._additive(np.subtract, other)

    def _additive(self, function: np.ufunc, other: Exact) -> Exact:
        if other.bound == 0 and other.num.size == 1 and not other.rest:
            return self
        if function is np.add and self.bound == 0 and self.num.size == 1 and not self.rest:
            return other
        if self.den or other.den:
            mine, theirs = _to_common_bottom(self, other)
            return (self.top * mine)._additive(function, other.top * theirs).over(self.bottom * mine)
        (left, right), scale, bound = aligned([self, other], added=True)
        return Exact(function(left, right, dtype=dtype_for(bound)), scale, bound)

    def __mul__(self, other: Exact) -> Exact:
        if self.den or other.den:
            return (self.top * other.top).over(self.bottom * other.bottom)
        for array, single in ((self, other), (other, self)):
            if single.num.size == 1:
                return array.scaled(single.item((0,) * single.num.ndim))
        left, right = self.whole(), other.whole()
        if left.bound is not None and right.bound is not None and left.bound * right.bound > INT64:
            left, right = left.tight(), right.tight()
        scale = left.scale * right.scale
        if left.bound is None or right.bound is None:
            return Exact(np.multiply(left.num, right.num, dtype=object), scale, None)
        bound = left.bound * right.bound
        if bound <= INT64:
            dtype = dtype_for(max(bound, left.bound, right.bound))
            return Exact(np.multiply(left.num, right.num, dtype=dtype), scale, bound)
        return _wide_product(left, right) if left.bound >= right.bound else _wide_product(right, left)

    def divide(self, other: Exact) -> tuple[Exact, Array]:
        """The quotient, and where the divisor is zero. The quotient means nothing there."""
        if other.den:
            return (self * other.bottom).divide(other.top)
        other = other.whole()
        zero = other.num == 0
        divisor = np.where(zero, 1, other.num)
        if other.bound is not None and len(np.unique(np.abs(divisor.flat[:_SAMPLE]))) <= _FEW_DIVISORS:
            values = distinct(np.abs(divisor))[0]
            multiple = math.lcm(*values.tolist()) if len(values) <= _FEW_DIVISORS else INT64 + 1
            if multiple <= max(_SMALL_MULTIPLE, int(values.max(initial=1))):
                return self * Exact(multiple // divisor.astype(np.int64), 1 / (other.scale * multiple), multiple), zero
        if _has_fractions(divisor):
            left = self.whole()
            return Exact(_fractions(left.num.astype(object), divisor), left.scale / other.scale, None), zero
        # A stand-in of 1 would hide what the real divisors have in common.
        sizes = Exact(np.abs(other.num), other.scale, other.bound).tight()
        top = self.top.scaled(1 / sizes.scale) * Exact(np.where(divisor < 0, -1, 1).astype(np.int32), ONE, 1)
        return top.over(self.bottom * Exact.of(np.maximum(sizes.num, 1))), zero

    def compare(self, function: np.ufunc, other: Exact) -> Array:
        if self.den or other.den:
            return (self.top * other.bottom).compare(function, other.top * self.bottom)
        (left, right), _, _ = aligned([self, other])
        return np.asarray(function(left, right), bool)

    def steps(self, step: Fraction, mode: Rounding = "half_away") -> Exact:
        """The numbers rounded to whole multiples of `step`, which becomes the scale."""
        value, den = self.top.whole(), self.bottom if self.den else None
        ratio = value.scale / step
        top, most = ratio.numerator, den.bound if den else 1
        largest = None if most is None else most * ratio.denominator
        bound = None if value.bound is None or largest is None else 2 * (max(value.bound, 1) * top + largest)
        if (dtype := dtype_for(bound)) is object:
            if (found := _by_long_division(value, self.bottom, ratio, mode)) is not None:
                return Exact.of(found, step)
        elif largest == 1:
            return Exact.of(np.multiply(value.num, top, dtype=dtype), step)
        num: Array = value.num.astype(dtype, copy=False)
        bottom: Array | int = den.num.astype(dtype, copy=False) * ratio.denominator if den else ratio.denominator
        if mode in ("down", "up"):
            return Exact.of(num * top // bottom if mode == "down" else -(num * -top // bottom), step)
        raised, twice = np.abs(num) * (2 * top) + bottom, 2 * bottom
        nearest = raised // twice
        if mode == "half_even":
            nearest = np.where(raised % twice == 0, nearest - nearest % 2, nearest)
        signs = 1 - 2 * np.asarray(num < 0, np.int8)
        return Exact.of(nearest, step).map(lambda sizes: sizes * signs)

    def whole_root(self) -> Exact:
        """The whole number nearest to each square root, with halves going up. A negative number gives 0."""
        # The nearest to the root of x is (r + 1) // 2, where r is the whole part of the root of 4x.
        num = np.maximum(self.scaled(Fraction(4)).steps(ONE, "down").num, 0)
        large = num > INT64 if num.dtype == object else np.zeros(num.shape, bool)
        small = np.where(large, 0, num).astype(np.int64)
        # A float comes within 1 of r, and integers then settle it.
        root = np.sqrt(small).astype(np.int64)
        root -= root * root > small
        root += small - root * root > 2 * root
        if large.any():
            root = root.astype(object)
            root[large] = [math.isqrt(number) for number in num[large]]
        return Exact.of((root + 1) // 2)

    def order_keys(self) -> Array:
        """Integers that are equal where the numbers are, and in their order."""
        if not self.den or _has_fractions(self.num):
            return self.whole().num
        # Two quotients that differ do so by at least one over the product of their bottoms.
        largest = self.den.bound or magnitude(self.den.num)
        top = self.top.whole()
        return Exact(top.num, ONE, top.bound, den=self.den).steps(Fraction(1, 4 ** largest.bit_length()), "down").num


def _to_common_bottom(left: Exact, right: Exact) -> tuple[Exact, Exact]:
    """What to multiply the top and bottom of each by, so that both have one bottom."""
    a, b = left.bottom, right.bottom
    if not left.den or not right.den:
        return b, a
    if left.den is right.den or np.all(a.num == b.num):
        return (Exact.constant(1, a.num.ndim),) * 2
    if a.bound and b.bound and a.bound * b.bound < 2**31:
        # Small bottoms are not worth the search for a common factor.
        unlike = a.num != b.num
        return Exact(np.where(unlike, b.num, 1), ONE, b.bound), Exact(np.where(unlike, a.num, 1), ONE, a.bound)
    shared = np.gcd(a.num, b.num)
    return Exact.of(b.num // shared), Exact.of(a.num // shared)


def _by_long_division(value: Exact, den: Exact, ratio: Fraction, mode: Rounding) -> Array | None:
    """`value.num * ratio / den`, rounded, in machine integers although the product would pass them. None if not."""
    if value.bound is None or den.bound is None or (largest := den.bound * ratio.denominator) > INT64 // 4:
        return None
    bottom, left = den.num.astype(np.int64) * ratio.denominator, ratio.numerator
    wholes, remainder = np.divmod(value.num.astype(np.int64), bottom)
    if (magnitude(wholes) + 1) * left > INT64 // 2:
        return None
    while left > 1:
        # As on paper: bring down as many digits as there is room for.
        factor = 1
        for prime in (2, 3, 5):
            while left % prime == 0 and factor * prime * largest <= INT64:
                factor, left = factor * prime, left // prime
        if factor == 1:
            if left * largest > INT64:
                return None
            factor, left = left, 1
        more, remainder = np.divmod(remainder * factor, bottom)
        wholes = wholes * factor + more
    if mode in ("down", "up"):
        return wholes + ((remainder > 0) & (mode == "up"))
    tie_goes_up = wholes % 2 == 1 if mode == "half_even" else wholes >= 0
    return wholes + ((2 * remainder > bottom) | ((2 * remainder == bottom) & tie_goes_up))


def _wide_product(large: Exact, small: Exact) -> Exact:
    """A product past int64: two machine-integer terms where that fits, Python integers otherwise."""
    assert large.bound is not None and small.bound is not None
    scale = large.scale * small.scale
    shift = (INT64 // small.bound).bit_length() - 1
    high_bound = ((large.bound >> shift) + 1) * small.bound
    if high_bound > INT64:
        return Exact(np.multiply(large.num, small.num, dtype=object), scale, None)
    num = large.num.astype(np.int64, copy=False)
    high = Exact((num >> shift) * small.num, scale * 2**shift, high_bound)
    return Exact((num & (2**shift - 1)) * small.num, scale, small.bound << shift, high)


def aligned(values: Sequence[Exact], added: bool = False) -> tuple[list[Array], Fraction, int | None]:
    """The numerators of several arrays over one scale, with a bound on each (or on their sum)."""
    values = [value.whole() for value in values]
    for attempt in range(2):
        # The common scale is the largest of which each is a whole multiple. Integers are much quicker than Fractions.
        ratios = [(0, 1) if value.bound == 0 else value.scale.as_integer_ratio() for value in values]
        top, bottom = math.gcd(*(a for a, _ in ratios)) or 1, math.lcm(*(b for _, b in ratios))
        factors = [a // top * (bottom // b) or 1 for a, b in ratios]
        bounds = [v.bound * factor for v, factor in zip(values, factors, strict=True) if v.bound is not None]
        bound = (sum if added else max)(bounds) if len(bounds) == len(values) else None
        if bound is None or bound <= INT64 or attempt:
            break
        values = [value.tight() for value in values]
    dtype = dtype_for(bound)
    scale = values[ratios.index((top, bottom))].scale if (top, bottom) in ratios else Fraction(top, bottom)
    arrays = [
        np.multiply(value.num, factor, dtype=dtype)
        if factor != 1
        else value.num.astype(object, copy=False)
        if dtype is object
        else value.num
        for value, factor in zip(values, factors, strict=True)
    ]
    return arrays, scale, None if dtype is object else bound


def decimal_text(value: Fraction, decimals: int | None = None, grouped: bool = False) -> str:
    """A number for people. Without `decimals` it is exact, or cut at nine places and marked with dots."""
    places = 9 if decimals is None else decimals
    steps, left = divmod(abs(value.numerator) * 10**places, value.denominator)
    whole, part = divmod(steps + (decimals is not None and 2 * left >= value.denominator), 10**places)
    digits = str(part).rjust(places, "0") if places else ""
    if decimals is None:
        digits = digits + "..." if left else digits.rstrip("0")
    sign = "-" if value.numerator < 0 and (whole or part or decimals is None) else ""
    return sign + (f"{whole:,}" if grouped else str(whole)) + (f".{digits}" if digits else "")
