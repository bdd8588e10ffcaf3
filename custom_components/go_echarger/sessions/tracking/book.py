"""Books one charger's energy to sessions: the running one, the last one, or one never seen."""

from collections.abc import Callable
from copy import copy

from ...goe.enums import CarState, Generation
from ...goe.model import ChargerState
from .cards import CardReader, card_in, last_card
from .counter import LATEST_TOTAL_S, MAX_POWER_W, SLACK_WH, EnergyCounter
from .outage import Outage
from .record import Session
from .solar import SolarSplit
from .tariff import Tariff

LATE_READINGS = 3
"""Readings after an unplug in which a rise of the total still belongs to that session."""
SHORTEST_VISIT_S = 60.0
LONGEST_STAY_S = 7 * 86_400.0


class SessionBook:
    """Is told when cars come and go, and works out what each one took."""

    def __init__(
        self,
        serial: str,
        tariff: Tariff,
        energy_counter: EnergyCounter,
        on_session: Callable[[Session], None],
    ) -> None:
        self.current: Session | None = None
        self.energy_counter = energy_counter
        self.cards = CardReader()
        self.solar = SolarSplit()
        self.has_grid_meter = False
        self.adopting = False
        """Whether the running session is older than all records."""
        self.revision = 0
        """Rises with every change other than a session's steady growth."""
        self._serial = serial
        self._tariff = tariff
        self._on_session = on_session
        self._previous: Session | None = None
        self._late_readings = 0
        self._was_charging = False
        self._between_resolutions = False

    def open(self, start: float, *, unseen: bool) -> Session:
        """Begin a session."""
        self._late_readings = 0
        self.revision += 1
        self.current = Session(
            serial=self._serial, start=start, currency=self._tariff.currency, unseen=unseen
        )
        self.solar.forget_samples()
        if self.has_grid_meter:
            self.solar.begin(self.current)
        return self.current

    def reprice(self) -> None:
        """Apply the present price to all of the running session."""
        if self.current is not None and (price := self._tariff.price) is not None:
            self.solar.reprice(self.current, price, self._tariff.currency)

    def change_connection(self) -> None:
        """Go on with a total of another resolution. A finer one shows what the other held back."""
        self._between_resolutions = True
        if self.current is None:
            self._late_readings = LATE_READINGS

    def expects_late_energy(self, now: float) -> bool:
        """Tell whether a rise of the total could still belong to the last session."""
        return self._late_readings > 0 or now - self.energy_counter.busy_at < LATEST_TOTAL_S

    def close(self, end: float, energy_wh: float, state: ChargerState) -> Session:
        """End the running session with its final energy."""
        session, self.current = self.current, None
        assert session is not None
        self.adopting, self._late_readings = False, LATE_READINGS
        self._book(session, energy_wh, self._tariff.price)
        self.solar.finish(session)
        is_certain = session.card is not None and state.generation is Generation.NEW
        self._record(
            session, end, session.card if is_certain else self._payer(session, state), state
        )
        return session

    def read(self, since: float, now: float, state: ChargerState) -> None:
        """Book what was charged since the reading before."""
        energy_counter, session, counter = (
            self.energy_counter,
            self.current,
            state.session_energy_wh,
        )
        anchored = energy_counter.anchor is not None
        rose = energy_counter.read_total(state)
        if self._between_resolutions:
            # Under a car, the first rise leads from one's step to the other's, and tells nothing.
            if session is not None or not rose:
                energy_counter.forget_step()
            self._between_resolutions = not rose
        if not anchored and energy_counter.anchor is not None:
            self.revision += 1
        charging = state.car_state is CarState.CHARGING
        if session is not None and self.adopting and counter is not None:
            self.adopting = False
            energy_counter.adopt(now, counter)
            price = self._tariff.settle(now - LONGEST_STAY_S, now, evenly=False)
            self.solar.unwatched = True
            self._book_unseen(session, energy_counter.counted, price)
            return
        price = self._tariff.settle(since, now, evenly=True)
        if session is None:
            energy_counter.rest(now, counter)
            if rose:
                self._book_without_car(since, now, state, price)
            self._late_readings = max(0, self._late_readings - 1)
            self.cards.note_energies(state.cards)
        else:
            self.revision += energy_counter.count(now, counter)
            if (energy := energy_counter.estimate()) > session.energy_wh:
                self._book(session, energy, price)
            # A change came at some time between the two readings: take the middle.
            session.charging_s += (now - since) * (self._was_charging + charging) / 2
            if (power := state.power_w) and session.peak_w < power <= MAX_POWER_W:
                session.peak_w = power
            if self.cards.slot is not None and self.cards.slot != session.card:
                self._change_card(now, session, state)
            if not self.cards.energies:
                self.cards.note_energies(state.cards)
        self._was_charging = charging

    def catch_up(self, since: float, state: ChargerState) -> None:
        """Before a car is let in, book what the total shows late."""
        if self.energy_counter.read_jump(state) and self.current is None:
            self._book_without_car(since - SHORTEST_VISIT_S, since, state, self._tariff.price)

    def bridge(self, outage: Outage, now: float, state: ChargerState) -> None:
        """Share out what was charged in an outage, once the counters can be believed again."""
        energy_counter, session = self.energy_counter, self.current
        price = self._tariff.settle(outage.start, now, evenly=outage.brief)
        booked = session.energy_wh if session else 0.0
        gained = (
            0.0 if energy_counter.rise is None else energy_counter.rise + outage.lag_wh - booked
        )
        latest = energy_counter.bridge(now, outage.counter, gained)

        # What was charged before the counter began anew may belong to an earlier session.
        earlier = energy_counter.estimate(without=latest - outage.lag_wh if latest else 0.0)
        split = False
        if session is None or outage.was_empty:
            separate = latest is not None and outage.long
            if earlier >= energy_counter.margin and (separate or (session and outage.found_empty)):
                self._record_unseen(outage.start, outage.end, earlier, price, state)
                split = True
        elif latest is not None and self._is_another_visit(session, earlier, latest, state, outage):
            self._book_outage(session, earlier, price, outage.end - outage.start)
            session.unseen = True
            self.close(outage.end, session.energy_wh, state)
            session = None if outage.found_empty else self.open(outage.end, unseen=True)
            split = True

        if latest is not None:
            energy_counter.counted += latest
            energy_counter.leftover, energy_counter.doubted = session is None, True
            self.revision += 1
        energy_counter.counted = energy = energy_counter.estimate()
        self._was_charging = state.car_state is CarState.CHARGING
        if session is not None:
            if session.card is None and energy >= SLACK_WH:
                _assign(session, self.cards.slot or last_card(state), state)
            if self._was_charging and (power := state.power_w) and power <= MAX_POWER_W:
                session.peak_w = max(session.peak_w, power)
            self._book_outage(session, energy, price, now - outage.start)
        elif energy >= SLACK_WH:
            start = outage.end if split else outage.start
            self._record_unseen(start, outage.end, energy, price, state, last_card(state))
        else:
            energy_counter.counted = 0.0
        self._late_readings = 0

    def _is_another_visit(
        self, session: Session, earlier: float, latest: float, state: ChargerState, outage: Outage
    ) -> bool:
        """Tell a counter that began anew for another car from one that was merely reset."""
        if outage.found_empty and latest < SLACK_WH:
            return False
        if session.card and (self.cards.slot or last_card(state)) not in (None, session.card):
            return True
        if session.energy_wh < SLACK_WH and earlier < self.energy_counter.margin:
            # The car was still waiting, and the counter began with its charge.
            return False
        return (outage.long or outage.was_stopped) and not outage.was_power_cut(state)

    def _book_without_car(
        self, since: float, now: float, state: ChargerState, price: float | None
    ) -> None:
        """Place energy that the total shows late, or that a visit between two readings took."""
        energy_counter, previous = self.energy_counter, self._previous
        if (energy := energy_counter.estimate()) <= 0:
            return
        if previous is not None and (
            self._late_readings
            or (now - since < SHORTEST_VISIT_S and now - energy_counter.busy_at < LATEST_TOTAL_S)
        ):
            self._book(previous, previous.energy_wh + energy, price)
            self.solar.finish(previous)
            self._settle(previous, energy)
        elif energy >= SLACK_WH:
            counter = state.session_energy_wh
            if counter is not None and abs(counter - energy) < energy_counter.step:
                energy = counter
            self._record_unseen(since, now, energy, price, state, last_card(state))

    def _change_card(self, now: float, session: Session, state: ChargerState) -> None:
        if session.card is not None and session.energy_wh >= SLACK_WH:
            # Another card is another payer, even if the change of cars fell between readings.
            self.close(now, session.energy_wh, state)
            self.energy_counter.leftover = False
            session = self.open(now, unseen=False)
        _assign(session, self.cards.slot, state)
        self.revision += 1

    def _book_outage(
        self, session: Session, energy_wh: float, price: float | None, seconds: float
    ) -> None:
        """Book unseen energy, and the time that it takes at the session's power."""
        gained = max(energy_wh - session.energy_wh, 0.0)
        self._book_unseen(session, session.energy_wh + gained, price)
        if session.peak_w:
            session.charging_s += min(max(seconds, 0.0), gained / session.peak_w * 3600)

    def _book(self, session: Session, energy_wh: float, price: float | None) -> None:
        self.solar.book(session, energy_wh, price, self._tariff.currency)

    def _book_unseen(self, session: Session, energy_wh: float, price: float | None) -> None:
        self._note_unseen(session, energy_wh)
        self._book(session, energy_wh, price)

    def _note_unseen(self, session: Session, energy_wh: float) -> None:
        if (gained := energy_wh - session.energy_wh) >= SLACK_WH:
            session.unseen = True
            session.unseen_wh += gained
            self.revision += 1

    def _record_unseen(
        self,
        start: float,
        end: float,
        energy_wh: float,
        price: float | None,
        state: ChargerState,
        slot: int | None = None,
    ) -> None:
        session = Session(serial=self._serial, start=start, card=slot, unseen=True)
        self._note_unseen(session, energy_wh)
        # Nobody sampled the solar share of a visit that nobody saw.
        session.book(energy_wh, price, self._tariff.currency)
        self._record(session, end, self._payer(session, state), state)

    def _payer(self, session: Session, state: ChargerState) -> int | None:
        return self.cards.payer(session.card, session.energy_wh, self.energy_counter.step, state)

    def _record(self, session: Session, end: float, slot: int | None, state: ChargerState) -> None:
        session.end = max(end, session.start)
        _assign(session, slot, state)
        self._settle(session, session.energy_wh)

    def _settle(self, session: Session, energy_wh: float) -> None:
        """Take energy off the books, and hand over the session that it went to."""
        self.energy_counter.close(energy_wh)
        if session.card in self.cards.energies:
            self.cards.energies[session.card] += energy_wh
        self._previous = session
        self.revision += 1
        self._on_session(copy(session))


def _assign(session: Session, slot: int | None, state: ChargerState) -> None:
    card = card_in(state, slot)
    if card is not None or slot != session.card:
        session.card_name = card.name if card else None
    session.card = slot
