"""Turns flat dataclasses into JSON objects and, checked, back again."""

from dataclasses import fields
from functools import cache
from typing import Any, cast, get_args

LARGEST_NUMBER = 1e11
"""Above every energy, cost and Unix time, and small enough to be a date."""


def dump(item: Any) -> dict[str, Any]:
    """Return the fields that differ from their defaults."""
    return {
        field.name: value
        for field in fields(item)
        if (value := getattr(item, field.name)) != field.default
    }


def load[T](kind: type[T], data: object) -> T:
    """Rebuild what dump() gave. Raises ValueError for anything else."""
    if not isinstance(data, dict):
        raise ValueError(f"expected an object, found {type(data).__name__}")
    allowed = _field_types(cast(type, kind))
    for name, value in data.items():
        found = type(value)
        if found not in allowed.get(name, ()) or (
            found in (int, float) and not abs(value) < LARGEST_NUMBER
        ):
            raise ValueError(f"unexpected value for {name!r}")
    try:
        return kind(**data)
    except TypeError as error:
        raise ValueError("a required value is missing") from error


@cache
def _field_types(kind: Any) -> dict[str, set[Any]]:
    types = {field.name: set(get_args(field.type) or (field.type,)) for field in fields(kind)}
    return {
        name: options | {int} if float in options else options for name, options in types.items()
    }
