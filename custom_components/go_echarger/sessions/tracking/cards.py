"""Which RFID card a session belongs to.

API v2 names the card of the open transaction. API v1 and Modbus name the last card used, even
days later and sometimes wrongly, so there the slot counts only with more evidence. New hardware
can count a card's energy for another slot, so its counters overrule no card that was seen in use.
"""

from ...goe.enums import AccessControl, CarState
from ...goe.model import Card, ChargerState

SMALLEST_MATCH_WH = 500.0


class CardReader:
    """Follows authorizations from reading to reading."""

    def __init__(self, energies: dict[int, float] | None = None) -> None:
        self.slot: int | None = None
        """The card that vouches for the present or the next session."""
        self.energies = energies or {}
        """Each card's counter before the present session."""
        self._reported: int | None = None
        self._authorized: bool | None = None
        self._noted: tuple[Card, ...] | None = None

    def read(self, state: ChargerState) -> bool:
        """Take a reading, and return whether it shows a new authorization."""
        slot, authorized = state.card_slot, state.authorized
        granted = False
        if slot is not None and slot != self._reported:
            granted = bool(slot) and self._reported is not None
            self.slot = slot if granted or (slot and authorized) else None
            self._reported = slot
        if authorized is not None and authorized is not self._authorized:
            granted = authorized and self._authorized is not None
            self._authorized = authorized
        if slot and not self.slot and state.car_state is CarState.CHARGING and last_card(state):
            # Charging needs a card here, so the last one was shown again.
            self.slot = slot
            granted = granted or authorized is None
        return granted

    def note_energies(self, cards: tuple[Card, ...] | None) -> None:
        """Remember the counters as they stand between sessions."""
        if cards is not self._noted:
            self._noted = cards
            self.energies |= {
                card.slot: card.energy_wh for card in cards or () if card.energy_wh is not None
            }

    def payer(
        self, slot: int | None, energy_wh: float, step_wh: float, state: ChargerState
    ) -> int | None:
        """Return the one card whose counter gained a session's energy, or else the given slot."""
        gains = {
            card.slot: gain
            for card in state.cards or ()
            if card.learned
            and card.energy_wh is not None
            and (gain := card.energy_wh - self.energies.get(card.slot, card.energy_wh)) > 0
        }
        if slot in gains or energy_wh < SMALLEST_MATCH_WH:
            return slot
        tolerance = step_wh + energy_wh / 20
        matches = [other for other, gain in gains.items() if abs(gain - energy_wh) <= tolerance]
        return matches[0] if len(matches) == 1 else slot


def last_card(state: ChargerState) -> int | None:
    """Return the card behind the latest charging, where none happens without one."""
    needed = state.access_control in (AccessControl.AUTHORIZATION, None)
    return (state.card_slot or None) if needed or state.authorized else None


def card_in(state: ChargerState, slot: int | None) -> Card | None:
    """Return the card in a slot."""
    for card in state.cards or ():
        if card.slot == slot:
            return card
    return None
