"""Dataclasses that are quick to define. Python compiles six methods for a frozen one, at every start."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from operator import attrgetter
from typing import Any, Generic, TypeVar, dataclass_transform

_Class = TypeVar("_Class", bound=type)
_Found = TypeVar("_Found")


def _shown(self: Any) -> str:
    shown = (f"{each.name}={getattr(self, each.name)!r}" for each in fields(self) if each.repr)
    return f"{type(self).__qualname__}({', '.join(shown)})"


@dataclass_transform(frozen_default=True, eq_default=False, field_specifiers=(field,))
def unique_record(cls: _Class) -> _Class:
    """A dataclass that equals only itself. It is mypy that keeps its fields from being changed."""
    if "__repr__" not in vars(cls):
        cls.__repr__ = _shown  # type: ignore[assignment]
    cls.__doc__ = cls.__doc__ or cls.__name__  # Otherwise one is made from its signature.
    dataclass(cls, repr=False, eq=False)
    return cls


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def record(cls: _Class) -> _Class:
    """Like `unique_record`, but equal to any other of its class with the same fields."""
    made: Any = unique_record(cls)
    values = attrgetter("__class__", *(each.name for each in fields(made) if each.compare))
    made.__eq__ = lambda self, other: self is other or (type(other) is type(self) and values(self) == values(other))
    made.__hash__ = lambda self: hash(values(self))
    return cls


class cached(Generic[_Found]):  # noqa: N801 (it is used like `property`)
    """A property that is worked out once. Unlike `cached_property` before Python 3.12, it makes no thread wait."""

    def __init__(self, compute: Callable[[Any], _Found]) -> None:
        self.compute, self.__doc__ = compute, compute.__doc__

    def __get__(self, instance: Any, owner: type | None = None) -> _Found:
        if instance is None:
            return self  # type: ignore[return-value]
        found = instance.__dict__[self.compute.__name__] = self.compute(instance)
        return found
