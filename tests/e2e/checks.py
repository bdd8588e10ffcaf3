"""What every way of running the integration has to pass."""

import re

import pytest

from demo.configuration import DOMAIN, ROOT
from demo.run import Demo
from demo.waiting import until

RECORD_START = re.compile(r"^(?=\d{4}-\d\d-\d\d \d\d:)", re.MULTILINE)
SERIOUS = re.compile(r"\S+ \S+ (ERROR|CRITICAL) ")
# Home Assistant says this of every custom integration.
UNTESTED_NOTICE = "which has not been tested by Home Assistant"


async def check_main_job(demo: Demo, name: str) -> None:
    """Change the current, stop and resume; the car and the power sensor have to follow."""
    client, charger = demo.client, demo.chargers[name].simulator
    current = await demo.entity_id(name, "charging_current")
    allow = await demo.entity_id(name, "allow_charging")
    power = await demo.entity_id(name, "power")

    async def car_draws(amps: int) -> None:
        watts = pytest.approx(3 * charger.voltage * amps, rel=0.02)

        async def shown() -> bool:
            state = await client.state(power)
            return state not in ("unknown", "unavailable") and float(state) == watts

        await until(lambda: charger.power_w == watts, f"the {name} charger's car to draw {amps} A")
        await until(shown, f"{power} to show {amps} A on three phases")

    await car_draws(16)

    await client.call("number.set_value", entity_id=current, value=8)
    assert float(await client.state(current)) == 8
    await car_draws(8)

    await client.call("switch.turn_off", entity_id=allow)
    assert await client.state(allow) == "off"
    await car_draws(0)

    await client.call("switch.turn_on", entity_id=allow)
    await client.call("number.set_value", entity_id=current, value=16)
    await car_draws(16)


def complaints(log: str) -> list[str]:
    """Return every error, and every warning that names us: blocking calls, deprecations."""
    records = RECORD_START.split(log)
    return [r for r in records if (SERIOUS.match(r) and not _is_closed_tab(r)) or _names_us(r)]


def _is_closed_tab(record: str) -> bool:
    """Home Assistant logs this if a tab reloads in mid-message. Only browsers get compression."""
    return "ClientConnectionResetError" in record and "_send_compressed_frame" in record


def _names_us(record: str) -> bool:
    # The checkout's own folder may be named after the domain.
    lines = record.replace(f"{ROOT}/", "").splitlines()
    return any(DOMAIN in line and UNTESTED_NOTICE not in line for line in lines)
