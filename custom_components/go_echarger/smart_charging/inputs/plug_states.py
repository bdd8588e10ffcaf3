"""What the states of cars' plug and charging sensors say about the cable.

The words are from the integrations' source. Those such as `idle` or `not_charging` say nothing.
"""

import re

from homeassistant.const import ATTR_DEVICE_CLASS, STATE_OFF, STATE_ON
from homeassistant.core import State

_PLUGGED = {
    # Most integrations, and templates
    *("true", "connected", "plugged", "pluggedin", "charging", "scheduled", "paused", "stopped"),
    # Tesla Fleet, Teslemetry, Tessie and TeslaMate
    *("starting", "complete", "nopower", "iec", "sae", "gbac", "gbdc"),
    # Renault
    *("pluggedwaitingforcharge", "chargeinprogress", "chargeended", "waitingforaplannedcharge"),
    *("waitingforcurrentcharge", "v2gchargingnormal", "v2gchargingwaiting", "v2gdischarging"),
    # Volvo and Polestar
    *("providingpower", "poweravailablebutnotactivated", "smartcharging"),
    # BMW
    *("chargingactive", "chargingpaused", "waitingforcharging", "targetreached"),
    *("fullycharged", "finishedfullycharged", "finishednotfull"),
    # Volkswagen, Audi and Škoda
    *("ready", "readyforcharging", "conserving", "conservation"),
    *("chargepurposereachedandconservation", "chargepurposereachedandconservationcharging"),
    "chargepurposereachedandnotconservationcharging",
    # Stellantis, Ford, MG and Toyota
    *("slow", "quick", "inprogress", "chargingac", "chargingdc", "chargingfinished"),
    *("chargingstopped", "scheduledcharging", "chargecomplete"),
}
_UNPLUGGED = {
    *("false", "disconnected", "unplugged", "notconnected", "notplugged"),
    # Mercedes-Benz and Škoda
    *("vehiclenotplugged", "connectcable"),
}
# Off then means only that the car is not charging.
_CHARGING_CLASSES = {"battery_charging", "power"}


def is_plugged(state: State | None) -> bool | None:
    """Return whether a state says that the car is plugged in, or None if it does not say."""
    if state is None:
        return None
    word = re.sub(r"[\W_]", "", state.state.casefold())
    if word == STATE_OFF:
        return None if state.attributes.get(ATTR_DEVICE_CLASS) in _CHARGING_CLASSES else False
    return True if word == STATE_ON or word in _PLUGGED else False if word in _UNPLUGGED else None
