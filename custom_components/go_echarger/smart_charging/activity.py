"""Has Home Assistant's Activity page name smart charging as the cause of what it changes.

That page takes the first event in a context for the cause of the others. logbook.py words it.
"""

from enum import StrEnum, auto

from homeassistant.const import ATTR_DEVICE_ID
from homeassistant.core import Context, HomeAssistant, callback

from ..const import DOMAIN
from ..coordinator import GoeCoordinator
from ..devices import device_id_of
from .decisions.model import CURRENT, Order, Status

EVENT = f"{DOMAIN}_smart_charging"
REASON = "reason"


class Errand(StrEnum):
    """Why smart charging calls another integration. For a charger, the reason is its status."""

    HOLD_BATTERY = auto()
    RELEASE_BATTERY = auto()
    WAKE_CAR = auto()


@callback
def new_cause(
    hass: HomeAssistant, reason: Status | Errand, device_id: str | None = None
) -> Context:
    """Announce a change, and return the context in which to make it."""
    context, device = Context(), {ATTR_DEVICE_ID: device_id} if device_id else {}
    hass.bus.async_fire(EVENT, {REASON: reason.value, **device}, context=context)
    return context


class ChargerCauses:
    """The causes of one charger's orders. A current that follows the sun is announced only once."""

    def __init__(self, coordinator: GoeCoordinator) -> None:
        self._coordinator = coordinator
        self._last: tuple[Status, Context] | None = None

    def of(self, order: Order, reason: Status) -> Context:
        """Return the context for an order that is about to be carried out."""
        only_adjusts = all(setting is CURRENT for setting, _ in order.writes)
        if not (self._last and self._last[0] is reason and only_adjusts):
            coordinator = self._coordinator
            self._last = reason, new_cause(coordinator.hass, reason, device_id_of(coordinator))
        return self._last[1]
