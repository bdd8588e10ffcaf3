"""Keeps a journal small. However busy a charger is, its last days keep their outline."""

from collections.abc import Hashable, Sequence
from itertools import groupby

from ...prices.slot import HOUR
from .entry import Entry

MOST_ENTRIES = 1500
KEPT_S = 7 * 24 * HOUR
SURELY_KEPT_S = 3 * 24 * HOUR
# A journal that is full is brought down to this, so that it is not thinned for each entry.
_ROOMY = 1300
# Thinning keeps the first and the last of each kind within the first of these that is enough.
_SPANS_S = (HOUR, 6 * HOUR, SURELY_KEPT_S)


def with_entry(entries: Sequence[Entry], new: Entry) -> list[Entry]:
    """Return a journal with one more entry. Of a run of the same kind, the two ends stay."""
    kept = [entry for entry in entries if new.time - entry.time <= KEPT_S]
    if len(kept) >= 2 and _kind(kept[-2]) == _kind(kept[-1]) == _kind(new):
        is_one_run = new.time - kept[-2].time < HOUR
        new = new._replace(left_out=kept.pop().left_out + 1) if is_one_run else new
    kept.append(new)
    if len(kept) <= MOST_ENTRIES:
        return kept
    kept = [entry for entry in kept if new.time - entry.time <= SURELY_KEPT_S]
    for span_s in _SPANS_S:
        kept = _thinned(kept, span_s)
    return kept[-MOST_ENTRIES:]


def _kind(entry: Entry) -> Hashable:
    switched = entry.value if isinstance(entry.value, bool | str) else None
    what = entry.event, entry.setting, switched, entry.by, entry.error
    return what, entry.status, entry.charger_reason, entry.fault


def _thinned(entries: list[Entry], span_s: float) -> list[Entry]:
    """Thin out one span after the other, the oldest first, until there is room."""
    kept: list[Entry] = []
    too_many = len(entries) - _ROOMY
    for _, group in groupby(entries, lambda entry: entry.time // span_s):
        span = list(group)
        outline = _first_and_last(span) if too_many > 0 else span
        too_many -= len(span) - len(outline)
        kept += outline
    return kept


def _first_and_last(entries: Sequence[Entry]) -> list[Entry]:
    places: dict[Hashable, list[int]] = {}
    for place, entry in enumerate(entries):
        places.setdefault(_kind(entry), []).append(place)
    kept = {}
    for first, *later in places.values():
        kept[first] = entries[first]
        if later:
            left_out = sum(entries[place].left_out + 1 for place in later) - 1
            kept[later[-1]] = entries[later[-1]]._replace(left_out=left_out)
    return [kept[place] for place in sorted(kept)]
