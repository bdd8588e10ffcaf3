"""The one way from a record to stored JSON and back. It imports nothing from Home Assistant.

A `Format` lists a record's stored keys. A key fills the field of the same name, unless it says
otherwise with `Field`. So renaming a field fails on import, and never changes a file by accident.
"""

from collections.abc import Callable, Mapping
from datetime import time
from enum import StrEnum
from inspect import signature
from typing import Any, NamedTuple, Protocol

LARGEST_NUMBER = 1e11
"""Above every energy, cost and Unix time, and small enough to be a date."""


class Kind[T](Protocol):
    """How one sort of value is stored."""

    def load(self, stored: Any, /) -> T:
        """Return the value. Raises ValueError for anything that `dump` could not have given."""

    def dump(self, value: T, /) -> Any:
        """Return plain JSON data."""


class Converted[T](NamedTuple):
    """A kind that is made of its two functions."""

    to_value: Callable[[Any], T]
    to_stored: Callable[[T], Any] = lambda value: value

    def load(self, stored: Any) -> T:
        """Return the value, or raise ValueError."""
        return self.to_value(stored)

    def dump(self, value: T) -> Any:
        """Return plain JSON data."""
        return self.to_stored(value)


def _checked[T](stored: Any, kind: type[T]) -> T:
    if not isinstance(stored, kind):
        raise ValueError(f"expected {kind.__name__}, found {type(stored).__name__}")
    return stored


def _number(stored: Any) -> float:
    if type(stored) not in (int, float) or not abs(stored) < LARGEST_NUMBER:
        raise ValueError("expected a number of ordinary size")
    return float(stored)


def _whole_number(stored: Any) -> int:
    if type(stored) is not int and not _number(stored).is_integer():
        raise ValueError("expected a whole number")
    return int(stored)


NUMBER = Converted(_number)
WHOLE_NUMBER = Converted(_whole_number)
FLAG = Converted(lambda stored: _checked(stored, bool))
TEXT = Converted(lambda stored: _checked(stored, str))
OBJECT = Converted(lambda stored: _checked(stored, dict))
"""A JSON object that is kept as it is."""
TIME_OF_DAY = Converted(lambda stored: time.fromisoformat(TEXT.load(stored)), time.isoformat)


def choice[E: StrEnum](members: type[E]) -> Kind[E]:
    """Return the kind for an enum, whose values are then a part of the format."""
    return Converted(members, str)


def optional[T](kind: Kind[T]) -> Kind[T | None]:
    """Return the kind for a value that may be None."""
    return Converted(
        lambda stored: None if stored is None else kind.load(stored),
        lambda value: None if value is None else kind.dump(value),
    )


def many[T](kind: Kind[T]) -> Kind[tuple[T, ...]]:
    """Return the kind for a tuple, which is stored as a list."""
    return Converted(
        lambda stored: tuple(map(kind.load, _checked(stored, list))),
        lambda values: [kind.dump(value) for value in values],
    )


class Field(NamedTuple):
    """Stands in place of a kind, where the field is not named as its stored key is."""

    name: str
    kind: Kind[Any]


class Format[T]:
    """The stored keys of a named tuple or a dataclass. Its other fields keep their defaults.

    A `sparse` format leaves out the values that equal their defaults. It refuses a key that it
    does not know, since one that was garbled would otherwise pass for a default.
    """

    def __init__(
        self,
        record: Callable[..., T],
        keys: Mapping[str, Kind[Any] | Field],
        *,
        sparse: bool = False,
    ) -> None:
        parameters = signature(record).parameters
        self._record, self._sparse = record, sparse
        self._fields = {
            key: each if isinstance(each, Field) else Field(key, each) for key, each in keys.items()
        }
        self._defaults = {name: parameters[name].default for name, _ in self._fields.values()}

    def load(self, stored: Any) -> T:
        """Return the record. Raises ValueError, naming the key, if it is damaged."""
        values = {}
        for key in OBJECT.load(stored) if self._sparse else self._fields:
            try:
                name, kind = self._fields[key]
                values[name] = kind.load(stored[key])
            except (KeyError, TypeError, ValueError) as error:
                raise ValueError(f"unexpected value for {key!r}") from error
        try:
            return self._record(**values)
        except TypeError as error:
            raise ValueError("a required value is missing") from error

    def dump(self, record: T) -> dict[str, Any]:
        """Return a JSON object."""
        return {
            key: kind.dump(value)
            for key, (name, kind) in self._fields.items()
            if (value := getattr(record, name)) != self._defaults[name] or not self._sparse
        }
