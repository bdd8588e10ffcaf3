"""The serialiser for stored records."""

import json
from datetime import time
from math import inf, nan
from typing import NamedTuple

import pytest

from custom_components.go_echarger import formats
from custom_components.go_echarger.formats import (
    FLAG,
    NUMBER,
    TEXT,
    WHOLE_NUMBER,
    Field,
    Format,
    many,
    optional,
)
from custom_components.go_echarger.goe.enums import PhaseMode


class Trip(NamedTuple):
    km: float
    stops: int = 0
    note: str = ""


KEYS = {"km": NUMBER, "halts": Field("stops", WHOLE_NUMBER)}
FULL, SPARSE = Format(Trip, KEYS), Format(Trip, KEYS, sparse=True)
MODE = formats.choice(PhaseMode)


def rows(names, table):
    return pytest.mark.parametrize(names, table.values(), ids=table.keys())


@rows(
    ("kind", "value", "stored"),
    {
        "the largest numbers": (NUMBER, -1e11 + 1, -1e11 + 1),
        "a whole number": (WHOLE_NUMBER, 3, 3),
        "a flag": (FLAG, False, False),
        "a time of day": (formats.TIME_OF_DAY, time(6, 30), "06:30:00"),
        "a choice by its value": (MODE, PhaseMode.SINGLE, "single"),
        "nothing": (optional(TEXT), None, None),
        "0 is something": (optional(NUMBER), 0.0, 0),
        "a tuple as a list": (many(MODE), (PhaseMode.AUTO,), ["auto"]),
        "a full record has its defaults": (FULL, Trip(5), {"km": 5, "halts": 0}),
        "a sparse one leaves them out": (SPARSE, Trip(0), {"km": 0}),
        "a renamed field keeps its key": (SPARSE, Trip(5, 2), {"km": 5, "halts": 2}),
    },
)
def test_round_trips(kind, value, stored):
    assert json.loads(json.dumps(kind.dump(value))) == stored
    assert (kind.load(stored), type(kind.load(stored))) == (value, type(value))


@rows(
    ("kind", "stored", "message"),
    {
        "a flag is no number": (NUMBER, True, "number"),
        "nor is a text": (NUMBER, "1", "number"),
        "nor nan": (NUMBER, nan, "number"),
        "nor infinity": (WHOLE_NUMBER, inf, "number"),
        "a number too large": (NUMBER, -1e11, "size"),
        "a fraction": (WHOLE_NUMBER, 1.5, "whole"),
        "a number is no flag": (FLAG, 1, "bool"),
        "nothing is no text": (TEXT, None, "str"),
        "a number is no time": (formats.TIME_OF_DAY, 7, "str"),
        "an unknown choice": (MODE, "two", "two"),
        "a text is no list": (many(TEXT), "ab", "list"),
        "one bad item": (many(optional(NUMBER)), [1, "x"], "number"),
        "a list is no record": (FULL, [], "'km'"),
        "nor a sparse one": (SPARSE, [], "dict"),
        "a bad value names its key": (FULL, {"km": 5, "halts": "x"}, "'halts'"),
        "a missing key": (FULL, {"km": 5}, "'halts'"),
        "an unknown key in a sparse record": (SPARSE, {"km": 5, "stops": 1}, "'stops'"),
        "a sparse record lacks what is required": (SPARSE, {}, "required"),
    },
)
def test_damage(kind, stored, message):
    with pytest.raises(ValueError, match=message):
        kind.load(stored)


def test_a_full_format_passes_over_the_keys_of_a_later_release():
    assert FULL.load({"km": 5, "halts": 2, "note": "new"}) == Trip(5, 2)


def test_a_key_whose_field_was_renamed_fails_at_once():
    with pytest.raises(KeyError, match="halts"):
        Format(Trip, {"halts": WHOLE_NUMBER})
