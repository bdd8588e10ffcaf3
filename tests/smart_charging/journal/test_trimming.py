"""A journal stays small, and keeps the outline of its last days."""

from itertools import cycle

from custom_components.go_echarger.smart_charging.journal.entry import Actor, Entry, Event
from custom_components.go_echarger.smart_charging.journal.trimming import MOST_ENTRIES, with_entry

DAY = 86_400


def status(at, name):
    return Entry(time=at, event=Event.STATUS, status=name)


def current(at, amps):
    what = {"by": Actor.AUTOMATION, "setting": "charging_current", "value": amps}
    return Entry(time=at, event=Event.SETTING, status="manual", **what)


def journal(entries):
    kept = []
    for entry in entries:
        kept = with_entry(kept, entry)
    return kept


def test_a_quiet_charger_keeps_a_week():
    kept = journal(status(day * DAY, f"day {day}") for day in range(10))
    assert [entry.status for entry in kept] == [f"day {day}" for day in range(2, 10)]


def test_of_an_automation_s_many_values_the_first_and_the_last_of_an_hour_stay():
    kept = journal(current(at, 6 + at // 10 % 10) for at in range(0, 3600, 10))
    assert [(entry.value, entry.left_out) for entry in kept] == [(6, 0), (15, 358)]


def test_a_switch_that_goes_on_and_off_is_no_run():
    entries = [current(at, at % 2 == 0)._replace(setting="allow_charging") for at in range(6)]
    assert journal(entries) == entries


def test_three_days_of_flicker_keep_what_is_rare_and_each_hour_s_end():
    flicker = cycle(["following_surplus", "bridging", "limited_by_fuse"])
    entries = [status(at, next(flicker)) for at in range(0, 3 * DAY, 50)]
    entries[7] = status(entries[7].time, "overridden")
    kept = journal(entries)
    assert MOST_ENTRIES * 0.8 < len(kept) <= MOST_ENTRIES
    assert (kept[0], kept[-100:]) == (entries[0], entries[-100:])
    assert entries[7] in kept
    assert sum(entry.left_out + 1 for entry in kept) == len(entries)

    def last_of_each_hour(some):
        return {entry.time // 3600: entry.status for entry in some}

    assert last_of_each_hour(kept) == last_of_each_hour(entries)


def test_even_without_any_repeat_the_size_is_bounded():
    kept = journal(status(at, str(at)) for at in range(MOST_ENTRIES + 5))
    assert (len(kept), kept[-1].time) == (MOST_ENTRIES, MOST_ENTRIES + 4)
