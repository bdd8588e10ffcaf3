"""Sees cars come and go in a charger's readings. Pure: the time is an argument."""

from collections.abc import Callable
from math import inf
from typing import Any

from ...goe.enums import CarState, ChargingReason, Fault, ForceState, Generation, PhaseMode
from ...goe.model import ChargerState
from . import stored
from .book import SessionBook
from .cards import CardReader
from .counter import EnergyCounter, most_energy
from .outage import SILENCE_S, Outage
from .record import Session, Sighting
from .signals import ChargeWatcher, Signal, fault_of
from .tariff import Tariff

UNPLUG_S = 30.0
"""How long a car has to be gone. A phase switch looks like an unplug of about 10 s."""

CHECKPOINT_S = 3600.0
"""How often a growing session is saved. After a crash, the counters supply the rest."""

_REPLUG_S = 15.0
_FALSE_UNPLUG = (ChargingReason.PHASE_SWITCH, ChargingReason.SIMULATED_UNPLUG)


class Tracker:
    """One charger's running session. Finished ones and signals go to the two callbacks."""

    def __init__(
        self,
        serial: str,
        tariff: Tariff,
        on_session: Callable[[Session], None],
        on_signal: Callable[[Signal, Session | None], None],
        correction: float = 1.0,
    ) -> None:
        self.book = SessionBook(
            serial, tariff, EnergyCounter(correction=correction, step=1000 * correction), on_session
        )
        self.seen = Sighting()
        self.fault: Fault | None = None
        self._on_signal = on_signal
        self._charge = ChargeWatcher()
        self._outage: Outage | None = None
        self._read_at: float | None = None
        self._interrupted = False
        self._was_forced = self._may_be_replugged = False
        self._left_quietly = True
        self._phase_mode: PhaseMode | None = None
        self._phases_set_at = -inf
        self._saved: tuple[object, object] = ((0, None), None)
        self._saved_at = 0.0

    @property
    def car_is_present(self) -> bool:
        """Whether the running session's car is there. One that is missing may yet come back."""
        return self.book.current is not None and self.seen.left_at is None

    def car_is_connected(self, state: ChargerState) -> bool | None:
        """Return what the last reading says, without the false unplugs that new hardware makes.

        One that the charger does not name as such needs its cable in, or a new phase mode.
        """
        if state.car_connected is not False or state.generation is not Generation.NEW:
            return state.car_connected
        if (left_at := self.seen.left_at) is None:
            return self.car_is_present
        may_be_false = bool(state.cable_current) or left_at - self._phases_set_at < UNPLUG_S
        return may_be_false and not self._left_quietly

    @property
    def is_up_to_date(self) -> bool:
        """Whether no outage is open, in which another car may have taken the session's place."""
        return self._read_at is not None and not self._interrupted and self._outage is None

    def save_is_due(self, now: float) -> bool:
        """Tell, once each time, whether a crash would now lose something that counters cannot."""
        book = self.book
        session = book.current
        course = book.revision, session and (self.seen.restarts, self.seen.stopped)
        standing = course, session and session.energy_wh
        if standing == self._saved or (
            course == self._saved[0] and 0 <= now - self._saved_at < CHECKPOINT_S
        ):
            return False
        self._saved, self._saved_at = standing, now
        return True

    def dump(self) -> dict[str, Any]:
        """Return what has to outlast a restart."""
        book = self.book
        return {
            "session": book.current and stored.SESSION.dump(book.current),
            "seen": stored.SIGHTING.dump(self.seen),
            "meter": stored.ENERGY_COUNTER.dump(book.energy_counter),
            "cards": {str(slot): energy for slot, energy in book.cards.energies.items()},
            "solar": stored.SOLAR_SPLIT.dump(book.solar),
        }

    def restore(self, data: Any) -> None:
        """Carry on from dump(). Raises ValueError, and changes nothing, if that is damaged."""
        book = self.book
        try:
            current = None if data["session"] is None else stored.SESSION.load(data["session"])
            seen = stored.SIGHTING.load(data["seen"])
            energy_counter = stored.ENERGY_COUNTER.load(data["meter"])
            energies = {int(slot): float(energy) for slot, energy in data["cards"].items()}
            solar = stored.SOLAR_SPLIT.load(data.get("solar", {}))
            energy_counter.restart(book.energy_counter.correction, running=current is not None)
        except (ArithmeticError, AttributeError, KeyError, TypeError) as error:
            raise ValueError(f"unexpected content ({error!r})") from error
        self.seen, book.solar = seen, solar
        solar.reachable = False
        book.current, book.energy_counter, book.cards = (
            current,
            energy_counter,
            CardReader(energies),
        )

    def restore_solar_total(self, data: Any) -> None:
        """Take only the solar total from dump(). Raises ValueError if that is damaged."""
        if isinstance(data, dict):
            self.book.solar.total_wh = stored.SOLAR_SPLIT.load(data.get("solar", {})).total_wh

    def interrupt(self) -> None:
        """Note that the charger is out of reach."""
        self._interrupted = True

    def update(self, now: float, state: ChargerState, *, is_commanding: bool = False) -> None:
        """Take a reading. `is_commanding` says that it may show a command of this integration."""
        book, seen, connected = self.book, self.seen, state.car_connected
        if self._phase_mode not in (None, state.phase_mode):
            self._phases_set_at = now
        self._phase_mode = state.phase_mode
        if connected is None:
            if state.car_state is not CarState.ERROR:
                return
            # A fault hides whether a car is there.
            connected = self.car_is_present
        elif not connected and state.charging_reason in _FALSE_UNPLUG:
            connected = self.car_is_present
        quiet = False
        if self._interrupted or self._read_at is None or now - self._read_at > SILENCE_S:
            quiet = self._resume(now, state, connected)

        replugged = self._may_be_replugged and self._counter_is_reset(now, state)
        self._may_be_replugged = not is_commanding and self._looks_replugged(now, state)
        self._was_forced = state.force_state in (ForceState.ON, ForceState.OFF)
        # The car counts as missing until the next reading has shown that this was no glitch.
        connected = connected and not self._may_be_replugged

        signals = []
        if not connected:
            if book.current is not None and seen.left_at is None:
                seen.left_at, self._left_quietly = now, quiet
                book.current.unseen |= quiet
        elif not self.car_is_present and self._arrive(now, state, replugged=replugged):
            book.open(now, unseen=quiet)
            self._charge = ChargeWatcher()
            signals.append(Signal.PLUGGED_IN)
        self._read_at = now
        if book.cards.read(state):
            signals.append(Signal.AUTHORIZED)
        self._book(now, state)
        session = book.current
        if session is not None and (signal := self._charge.read(state, session.energy_wh)):
            signals.append(signal)
        if (fault := fault_of(state)) is not None and fault is not self.fault:
            if fault is not Fault.NONE and self.fault is not None:
                signals.append(Signal.FAULT)
            self.fault = fault
        if not quiet:
            for signal in signals:
                self._on_signal(signal, session)

        if seen.left_at is not None and now - seen.left_at >= UNPLUG_S and self._outage is None:
            self._unplug(seen.left_at, book.energy_counter.verdict(), state)

    def _looks_replugged(self, now: float, state: ChargerState) -> bool:
        """Tell whether a car seems to have left and come between two readings.

        Unplugging ends a forced stop or start and resets the counter. Either alone has other
        causes, and both together happen in a restart too, or within a longer time.
        """
        was_lifted = self._was_forced and state.force_state is ForceState.NEUTRAL
        if not (was_lifted and self.car_is_present and self.is_up_to_date):
            return False
        has_run_on = state.restarts is not None and state.restarts == self.seen.restarts
        is_prompt = now - (self._read_at or 0) <= _REPLUG_S
        return has_run_on and is_prompt and self._counter_is_reset(now, state)

    def _counter_is_reset(self, now: float, state: ChargerState) -> bool:
        energy_counter, counter = self.book.energy_counter, state.session_energy_wh
        room = most_energy(now - energy_counter.marked_at)
        return counter is not None and 0 <= counter < min(energy_counter.mark or 0, room)

    def _resume(self, now: float, state: ChargerState, connected: bool) -> bool:
        """Handle the first reading after a break. Returns whether its changes are old news."""
        self._interrupted = False
        book, seen = self.book, self.seen
        if seen.at is None:
            book.adopting = connected and state.car_state is not CarState.WAITING
            return True
        session = book.current
        self._outage = Outage(
            start=seen.at,
            end=now,
            was_empty=session is None or session.start > seen.at,
            found_empty=not connected,
            restarts=seen.restarts,
            was_stopped=seen.stopped,
        )
        if self._read_at is not None and self._outage.brief:
            return False
        self._charge.resume(charged=session is not None and session.energy_wh > 0, state=state)
        return True

    def _arrive(self, now: float, state: ChargerState, *, replugged: bool) -> bool:
        """Settle what came before a car appeared. Returns False if it had never left."""
        book, seen, outage = self.book, self.seen, self._outage
        left_at = seen.left_at
        is_back = left_at is not None and (
            now - left_at <= UNPLUG_S or self._same_visit(left_at, state)
        )
        if is_back and not replugged:
            seen.left_at = None
            return False
        if outage is None:
            if seen.at is not None:
                book.catch_up(seen.at, state)
        elif left_at is not None or (outage.found_empty and state.session_energy_wh is None):
            # The new car's energy could no longer be told from the outage's.
            book.energy_counter.read_jump(state)
            self._end_outage(outage, now, state)
        if seen.left_at is not None:
            self._unplug(seen.left_at, book.energy_counter.verdict(total_is_late=True), state)
        return True

    def _same_visit(self, left_at: float, state: ChargerState) -> bool:
        """Tell whether one rare reading merely fell into a phase switch."""
        mark, counter = self.book.energy_counter.mark, state.session_energy_wh
        return (
            state.generation is not Generation.OLD
            and self._read_at == left_at
            and self._outage is None
            and mark is not None
            and counter is not None
            and 0 < mark <= counter
        )

    def _book(self, now: float, state: ChargerState) -> None:
        seen = self.seen
        if (outage := self._outage) is None:
            self.book.read(now if seen.at is None else min(seen.at, now), now, state)
            self.book.solar.caught_up(self.book.current)
            seen.note(now, state)
        elif outage.settles(now, state, self.book.energy_counter):
            self._end_outage(outage, now, state)

    def _end_outage(self, outage: Outage, now: float, state: ChargerState) -> None:
        seen, self._outage = self.seen, None
        self.book.bridge(outage, now, state)
        self.book.solar.caught_up(self.book.current)
        seen.note(now, state)
        if self.book.current is None:
            seen.left_at = None

    def _unplug(self, left_at: float, energy_wh: float, state: ChargerState) -> None:
        self.seen.left_at = None
        session = self.book.close(left_at, energy_wh, state)
        if self.book.cards.slot == session.card:
            self.book.cards.slot = None
        if not self._left_quietly:
            self._on_signal(Signal.UNPLUGGED, session)
