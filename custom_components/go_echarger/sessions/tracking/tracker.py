"""Sees cars come and go in a charger's readings. Pure: the time is an argument."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ...goe.enums import CarState, ChargingReason, Fault, Generation
from ...goe.model import ChargerState
from . import stored
from .book import Ledger
from .cards import CardReader
from .counter import Meter
from .outage import SILENCE_S, Outage
from .record import Session
from .signals import Progress, Signal, fault_of
from .tariff import Tariff

UNPLUG_S = 30.0
"""How long a car has to be gone. A phase switch looks like an unplug of about 10 s."""

CHECKPOINT_S = 3600.0
"""How often a growing session is saved. After a crash, the counters supply the rest."""

_FALSE_UNPLUG = (ChargingReason.PHASE_SWITCH, ChargingReason.SIMULATED_UNPLUG)


@dataclass(slots=True)
class Sighting:
    """The charger as last seen. The field names are also the stored format."""

    at: float | None = None
    """When energy was last booked."""
    left_at: float | None = None
    """Since when the car of the running session has been missing."""
    restarts: int | None = None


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
        self.ledger = Ledger(serial, tariff, Meter(correction, step=1000 * correction), on_session)
        self.seen = Sighting()
        self.fault: Fault | None = None
        self._on_signal = on_signal
        self._progress = Progress()
        self._outage: Outage | None = None
        self._read_at: float | None = None
        self._interrupted = False
        self._left_quietly = True
        self._saved: tuple[object, object] = ((0, None), None)
        self._saved_at = 0.0

    def save_is_due(self, now: float) -> bool:
        """Tell, once each time, whether a crash would now lose something that counters cannot."""
        ledger = self.ledger
        session = ledger.current
        course = ledger.revision, session and self.seen.restarts
        standing = course, session and session.energy_wh
        if standing == self._saved or (
            course == self._saved[0] and 0 <= now - self._saved_at < CHECKPOINT_S
        ):
            return False
        self._saved, self._saved_at = standing, now
        return True

    def dump(self) -> dict[str, Any]:
        """Return what has to outlast a restart."""
        ledger = self.ledger
        return {
            "session": ledger.current and stored.dump(ledger.current),
            "seen": stored.dump(self.seen),
            "meter": stored.dump(ledger.meter),
            "cards": {str(slot): energy for slot, energy in ledger.cards.energies.items()},
        }

    def restore(self, data: Any) -> None:
        """Carry on from dump(). Raises ValueError, and changes nothing, if that is damaged."""
        ledger = self.ledger
        try:
            current = None if data["session"] is None else stored.load(Session, data["session"])
            seen = stored.load(Sighting, data["seen"])
            meter = stored.load(Meter, data["meter"])
            energies = {int(slot): float(energy) for slot, energy in data["cards"].items()}
            meter.restart(ledger.meter.correction, running=current is not None)
        except (ArithmeticError, AttributeError, KeyError, TypeError) as error:
            raise ValueError(f"unexpected content ({error!r})") from error
        self.seen = seen
        ledger.current, ledger.meter, ledger.cards = current, meter, CardReader(energies)

    def interrupt(self) -> None:
        """Note that the charger is out of reach."""
        self._interrupted = True

    def update(self, now: float, state: ChargerState) -> None:
        """Take a reading."""
        ledger, seen, connected = self.ledger, self.seen, state.car_connected
        if connected is None:
            if state.car_state is not CarState.ERROR:
                return
            # A fault hides whether a car is there.
            connected = ledger.current is not None and seen.left_at is None
        elif not connected and state.charging_reason in _FALSE_UNPLUG:
            connected = ledger.current is not None and seen.left_at is None
        quiet = False
        if self._interrupted or self._read_at is None or now - self._read_at > SILENCE_S:
            quiet = self._resume(now, state, connected)

        signals = []
        if not connected:
            if ledger.current is not None and seen.left_at is None:
                seen.left_at, self._left_quietly = now, quiet
                ledger.current.unseen |= quiet
        elif (ledger.current is None or seen.left_at is not None) and self._arrive(now, state):
            ledger.open(now, unseen=quiet)
            self._progress = Progress()
            signals.append(Signal.PLUGGED_IN)
        self._read_at = now
        if ledger.cards.read(state):
            signals.append(Signal.AUTHORIZED)
        self._book(now, state)
        session = ledger.current
        if session is not None and (signal := self._progress.read(state, session.energy_wh)):
            signals.append(signal)
        if (fault := fault_of(state)) is not None and fault is not self.fault:
            if fault is not Fault.NONE and self.fault is not None:
                signals.append(Signal.FAULT)
            self.fault = fault
        if not quiet:
            for signal in signals:
                self._on_signal(signal, session)

        if seen.left_at is not None and now - seen.left_at >= UNPLUG_S and self._outage is None:
            self._unplug(seen.left_at, ledger.meter.verdict(), state)

    def _resume(self, now: float, state: ChargerState, connected: bool) -> bool:
        """Handle the first reading after a break. Returns whether its changes are old news."""
        self._interrupted = False
        ledger, seen = self.ledger, self.seen
        if seen.at is None:
            ledger.adopting = connected and state.car_state is not CarState.WAITING
            return True
        session = ledger.current
        self._outage = Outage(
            start=seen.at,
            end=now,
            was_empty=session is None or session.start > seen.at,
            found_empty=not connected,
            restarts=seen.restarts,
        )
        if self._read_at is not None and self._outage.brief:
            return False
        self._progress.resume(charged=session is not None and session.energy_wh > 0, state=state)
        return True

    def _arrive(self, now: float, state: ChargerState) -> bool:
        """Settle what came before a car appeared. Returns False if it had never left."""
        ledger, seen, outage = self.ledger, self.seen, self._outage
        left_at = seen.left_at
        if left_at is not None and (now - left_at <= UNPLUG_S or self._same_visit(left_at, state)):
            seen.left_at = None
            return False
        if outage is None:
            if seen.at is not None:
                ledger.catch_up(seen.at, state)
        elif left_at is not None or (outage.found_empty and state.session_energy_wh is None):
            # The new car's energy could no longer be told from the outage's.
            ledger.meter.read_jump(state)
            self._end_outage(outage, now, state)
        if seen.left_at is not None:
            self._unplug(seen.left_at, ledger.meter.verdict(total_is_late=True), state)
        return True

    def _same_visit(self, left_at: float, state: ChargerState) -> bool:
        """Tell whether one rare reading merely fell into a phase switch."""
        mark, counter = self.ledger.meter.mark, state.session_energy_wh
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
            self.ledger.read(now if seen.at is None else min(seen.at, now), now, state)
            seen.at, seen.restarts = now, state.restarts
        elif outage.settles(now, state, self.ledger.meter):
            self._end_outage(outage, now, state)

    def _end_outage(self, outage: Outage, now: float, state: ChargerState) -> None:
        seen, self._outage = self.seen, None
        self.ledger.bridge(outage, now, state)
        seen.at, seen.restarts = now, state.restarts
        if self.ledger.current is None:
            seen.left_at = None

    def _unplug(self, left_at: float, energy_wh: float, state: ChargerState) -> None:
        self.seen.left_at = None
        session = self.ledger.close(left_at, energy_wh, state)
        if self.ledger.cards.slot == session.card:
            self.ledger.cards.slot = None
        if not self._left_quietly:
            self._on_signal(Signal.UNPLUGGED, session)
