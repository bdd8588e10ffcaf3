"""Simulated time, the same on every day and on every machine.

It stands still while the event loop, a thread or a broker has work to do. Once all of them wait,
it moves straight to the loop's next timer. So a sleep or a timeout costs no real time, and a slow
machine cannot make one expire.
"""

import socket
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime, timedelta
from unittest.mock import patch

from freezegun import freeze_time

from .activity import others_are_idle

START = datetime(2026, 10, 14, 17, 20, 30, tzinfo=UTC)
"""A Wednesday, and 10:20 in the time zone that Home Assistant has in tests."""

_TURN_S = 1e-6
"""What one turn of the event loop takes, so that what happens later has a later time."""
_LOOK_AGAIN_S = 0.0005


class Clock:
    def __init__(self, frozen):
        self._frozen = frozen
        self._timestamp = START.timestamp()
        self._jobs = set()

    def time(self):
        return self._timestamp

    def jump(self, seconds):
        """Move the time at once. The timers in between all fire late, on the loop's next turn."""
        self._frozen.time_to_freeze += timedelta(seconds=seconds)
        self._timestamp = self._frozen.time_to_freeze.replace(tzinfo=UTC).timestamp()

    @contextmanager
    def driving(self, loop):
        """Be the time of an event loop."""
        select, run_in_executor = loop._selector.select, loop.run_in_executor

        def run_job(*args):
            job = run_in_executor(*args)
            self._jobs.add(job)
            job.add_done_callback(self._jobs.discard)
            return job

        with (
            patch.object(loop, "time", self.time),
            patch.object(loop, "run_in_executor", run_job),
            patch.object(loop._selector, "select", lambda timeout: self._wait(select, timeout)),
        ):
            yield

    def _wait(self, select, timeout):
        """Stand in for the loop's wait for its sockets, which ends at its next timer."""
        self.jump(_TURN_S)
        if not timeout:
            return select(timeout)
        events = select(0)
        while not events:
            if self._jobs:
                events = select(None)  # The end of a job wakes the loop.
            elif not others_are_idle():
                events = select(_LOOK_AGAIN_S)
            elif not (events := select(0)):
                self.jump(timeout)
                break
        return events


@contextmanager
def simulated_time(loop):
    """Put an event loop, `time` and `datetime` on a new clock."""
    with ExitStack() as stack:
        for target, replacement in (
            # MQTT keep-alives concern a real broker, so paho keeps real time. By default freezegun
            # would extend that to whatever paho or a thread calls, and mix the two clocks.
            ("freezegun.api.call_stack_inspection_limit", 0),
            # Hashing every name in every module, as freezegun does, takes 30 ms a test.
            ("freezegun.api._get_module_attributes_hash", _module_size),
            ("socket.create_connection", _connect_without_delay),
        ):
            stack.enter_context(patch(target, replacement))
        clock = Clock(stack.enter_context(freeze_time(START, ignore=["paho", "_pytest"])))
        stack.enter_context(patch("freezegun.api._get_fake_monotonic", clock.time))
        stack.enter_context(clock.driving(loop))
        yield clock


def _module_size(module):
    return id(module), len(getattr(module, "__dict__", ()))


def _connect_without_delay(*args, connect=socket.create_connection, **options):
    """paho leaves Nagle's algorithm on, which holds data back for 40 ms while all seems idle."""
    connection = connect(*args, **options)
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return connection
