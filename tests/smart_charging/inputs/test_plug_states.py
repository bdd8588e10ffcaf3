"""What the makers' integrations call a car that is plugged in."""

import pytest
from homeassistant.core import State

from custom_components.go_echarger.smart_charging.inputs.plug_states import is_plugged


@pytest.mark.parametrize(
    ("state", "device_class", "plugged"),
    [
        ("on", "plug", True),
        ("off", "plug", False),
        ("off", "battery_charging", None),
        ("plugged_waiting_for_charge", None, True),
        ("NoPower", None, True),
        ("Charging (AC)", None, True),
        ("readyForCharging", None, True),
        ("FINISHED_NOT_FULL", None, True),
        ("DISCONNECTED", None, False),
        ("vehicle not plugged", None, False),
        ("not_charging", None, None),
        ("notReadyForCharging", None, None),
        ("0", None, None),
    ],
)
def test_the_makers_words(state, device_class, plugged):
    assert is_plugged(State("sensor.plug", state, {"device_class": device_class})) is plugged
