"""Hostile values for the decoders, alone and inside sound input, and what a result must be."""

import json
import math
from copy import deepcopy
from dataclasses import fields, is_dataclass

from homeassistant.helpers.json import json_bytes
from hypothesis import strategies as st

EDGES = (
    *(None, True, False, 0, 1, -1, 0.5, -0.0, 5e-324, 1e308, -1e308, math.nan, math.inf, -math.inf),
    *(255, 65_535, 2**32, 10**12, 10**15 - 1, 2**63, 2**64, -(2**63) - 1, 10**400),
    *("", " ", "nan", "1e999", "²", "٣", "9" * 5000, "\0", "\ud800", "a\udfffb", "x" * 300),
    *("041.0", "042", "050", "60.4", "mqtt://[", "a:b:c", "mqtt://a:99999", "C", [], {}, [[]]),
)


def nested(depth):
    return json.loads("[" * depth + "]" * depth)


numbers = st.integers(-5, 300) | st.integers() | st.floats()
scalars = st.sampled_from(EDGES) | numbers | numbers.map(str) | st.text(max_size=8)
names = st.sampled_from(["car", "sse", "data", "success", "error", "\ud800"]) | st.text(max_size=3)
any_json = (
    scalars
    | st.recursive(
        scalars,
        lambda inner: st.lists(inner, max_size=4) | st.dictionaries(names, inner, max_size=4),
        max_leaves=8,
    )
    | st.integers(2, 40).map(nested)
)


def _places(value, path=()):
    """Yield the path to every member, at any depth."""
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield (*path, key)
            yield from _places(value[key], (*path, key))


def mutated(sound, values=any_json):
    """Return a strategy for a sound value with a few of its members replaced or removed."""
    places = list(_places(sound))
    # A key with many members must not crowd out the others.
    by_key = [st.sampled_from([p for p in places if p[0] == key]) for key in sound]
    place = st.sampled_from(by_key).flatmap(lambda inside: inside)

    def apply(changes):
        result = deepcopy(sound)
        # The deepest and last come first, so that every path still leads somewhere.
        for path in sorted(changes, key=places.index, reverse=True):
            holder = result
            for key in path[:-1]:
                holder = holder[key]
            if changes[path] is ...:
                del holder[path[-1]]
            else:
                holder[path[-1]] = deepcopy(changes[path])
        return result

    return st.dictionaries(place, values | st.just(...), min_size=1, max_size=5).map(apply)


def filled(sound, value):
    """Return a sound value's shape, with one value in every leaf."""
    if isinstance(sound, dict):
        return {key: filled(member, value) for key, member in sound.items()}
    return [filled(member, value) for member in sound] if isinstance(sound, list) else value


def encoded(values):
    """Return a strategy for JSON as sent: whole, with bare surrogates, cut off or overwritten."""
    whole = values.map(lambda value: json.dumps(value).encode())
    bare = values.map(lambda v: json.dumps(v, ensure_ascii=False).encode(errors="surrogatepass"))
    damaged = st.builds(
        lambda body, at, patch, rest: (
            body[: at % len(body)] + patch + body[at % len(body) :] * rest
        ),
        whole,
        st.integers(0, 10_000),
        st.binary(max_size=3),
        st.booleans(),
    )
    return whole | bare | damaged


def assert_showable(value, where=None):
    """Check that a value can be a state or an attribute."""
    if is_dataclass(value):
        for field in fields(value):
            if (member := getattr(value, field.name)) is not None:
                assert_showable(member, field.name)
    elif isinstance(value, dict):
        assert_showable(list(value.values()), where)
    elif isinstance(value, tuple | list | frozenset):
        for member in value:
            assert_showable(member, where)
    else:
        json_bytes(value)
        assert not isinstance(value, float) or math.isfinite(value), where
        assert not isinstance(value, str) or (len(value) <= 255 and value.isprintable()), where
