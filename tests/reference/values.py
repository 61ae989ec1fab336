"""What a cell holds: a Fraction, a flag, a text, a Moment or a Fault."""

import math
from dataclasses import dataclass, field
from enum import Enum
from fractions import Fraction


class Fault(Enum):
    BLANK = 1
    MISSING = 2
    ERROR = 3

    def __repr__(self):
        return self.name.lower()


BLANK, MISSING, ERROR = Fault


@dataclass(frozen=True, order=True, slots=True)
class Moment:
    """A time, date or month, by its first instant in seconds since 1970."""

    instant: int
    kind: str = field(default="time", compare=False)


class Unclear(Exception):
    """The manual gives this formula no single meaning, so `check` should have refused it."""


def faulty(value):
    return type(value) is Fault


def worst(values):
    """The worst fault among some values, or None."""
    faults = [value for value in values if type(value) is Fault]
    return max(faults, key=lambda fault: fault.value) if faults else None


def half_away(number):
    return math.floor(abs(number) + Fraction(1, 2)) * (1 if number >= 0 else -1)


class TooSlow(Exception):
    """A rule has more terms than the reference is allowed to visit, or would send it round in a circle."""
