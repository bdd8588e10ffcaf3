"""What the copy refuses. A refusal names its cause and changes nothing."""

import logging

import pytest
import voluptuous as vol
from homeassistant.components.recorder import get_instance
from homeassistant.core import Context
from homeassistant.exceptions import Unauthorized
from homeassistant.helpers import entity_registry as er

from ..lab import fails_with
from .databases import FULL_DISK, ROOM_AGAIN
from .home import Home

GOOD = [(1231, 0), (1234, 3)]


async def refused(home, reason, *source, **data):
    before = await home.stored()
    with fails_with(f"history_{reason}"):
        await home.copy(*source, **data)
    assert await home.stored() == before


@pytest.mark.parametrize(
    ("label", "scale", "reason", "true_unit"),
    [
        ("kWh", 1000, "wrong_unit", "Wh"),
        ("Wh", 1, "wrong_unit", "kWh"),
        (None, 1000, "not_energy", "Wh"),
    ],
)
async def test_a_wrong_label_needs_the_true_unit(home, label, scale, reason, true_unit):
    await home.past([(state * scale, total * scale) for state, total in GOOD], unit=label)
    await home.install_ours()
    await home.hours(2)
    await refused(home, reason)
    await refused(home, reason, gap="skip", fix_spikes=True)
    if label is None:
        await refused(home, "wrong_unit", source_unit="kWh", gap="skip")
    await home.copy(source_unit=true_unit)
    await home.hours(1)
    assert await home.dashboard() == [0, 3, 2, 1]


async def test_a_thousandfold_by_chance(home):
    """Neither a session's 1.2 kWh nor a confirmed unit is taken for a mix-up."""
    await home.past([(0.01, 0), (10, 10), (1.2, 11.2)], "sensor.session")
    await home.past([(0.2, 0), (1.2, 1)], "sensor.young")
    await home.install_ours()
    await home.hours(1)
    await refused(home, "wrong_unit", "sensor.young", gap="skip")
    report = await home.copy("sensor.young", gap="skip", source_unit="kWh", dry_run=True)
    assert report["energy_kwh"] == 1
    assert (await home.copy("sensor.session", gap="skip"))["energy_kwh"] == 11.2


async def test_a_session_sensor_is_not_taken_for_a_gap(home):
    await home.past([(0, 0), (10, 10), (0, 10), (12, 22)], ago=100)
    await home.install_ours()
    await refused(home, "counters_differ")
    await refused(home, "counters_differ", gap="count")


async def test_bad_sources(home, caplog):
    await home.past([(1_228_000, 0), (1_231_000, 3000), (1234, 4234)], "sensor.mixed")
    await home.past(GOOD, "sensor.power", "W", has_sum=False)
    await home.past(GOOD, "sensor.water", "L")
    await home.past([], "sensor.empty")
    await home.past([(1997, 0), (2000, 3)], "sensor.ahead")
    await home.past([(997, 0), (1000, 3)], "sensor.behind")
    await home.install_ours()
    await home.hours(1, 1)
    await home.past([(1236, 0)], "sensor.younger")
    await refused(home, "unit_changes", "sensor.mixed", fix_spikes=True, gap="skip")
    await refused(home, "not_a_total", "sensor.power")
    await refused(home, "not_energy", "sensor.water")
    await refused(home, "no_statistics", "sensor.empty")
    await refused(home, "no_statistics", "no such thing")
    await refused(home, "counters_differ", "sensor.ahead")
    await refused(home, "counters_differ", "sensor.behind", gap="count")
    await refused(home, "nothing_older", "sensor.younger")
    await refused(home, "same_sensor", f" {home.ours.upper()} ")
    assert not [record for record in caplog.records if record.levelno >= logging.ERROR]


async def test_our_sensor_has_to_be_recorded(home):
    await home.past(GOOD)
    await home.rig.add()
    await refused(home, "not_recorded_yet")
    await refused(home, "no_sensor", card=7)
    await home.hours(1)
    await home.sql("DELETE FROM statistics_short_term")
    await refused(home, "not_recorded_yet")
    er.async_get(home.hass).async_update_entity(
        home.ours, disabled_by=er.RegistryEntryDisabler.USER
    )
    await refused(home, "no_sensor")


@pytest.mark.parametrize("recorder_config", [{"exclude": {"entity_globs": ["*_total_energy"]}}])
async def test_an_excluded_sensor(home):
    await home.past(GOOD)
    await home.install_ours()
    await refused(home, "excluded")


async def test_without_a_recorder(lab):
    home = Home(lab, await lab.add())
    with fails_with("history_no_recorder"):
        await home.copy()


async def test_only_administrators_and_valid_fields(home, hass_read_only_user):
    await home.past(GOOD)
    await home.install_ours()
    before = await home.stored()
    with pytest.raises(Unauthorized):
        await home.copy(context=Context(user_id=hass_read_only_user.id))
    for data in (
        {"correction_factor": 0},
        {"correction_factor": "nan"},
        {"gap": "double"},
        {"source_unit": "W"},
        {"device_id": [home.rig.device_id, "another"]},
    ):
        with pytest.raises(vol.Invalid):
            await home.copy(**data)
    with fails_with("not_a_charger"):
        await home.copy(device_id="unknown")
    assert await home.stored() == before
    assert (await home.copy(context=await home.lab.person()))["result"] == "copied"


async def test_a_database_failure_at_the_last_write_undoes_all(home):
    await home.past(GOOD)
    await home.install_ours()
    await home.hours(2)
    dialect = get_instance(home.hass).dialect_name
    for statement in FULL_DISK[dialect]:
        await home.sql(statement)
    await refused(home, "database_error")
    await home.sql(ROOM_AGAIN[dialect])
    await home.copy()
    await home.hours(1)
    assert await home.dashboard() == [0, 3, 2, 1]
