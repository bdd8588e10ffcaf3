"""One download is enough to say why a car is empty, and it names nobody."""

import json
import os

import pytest
from homeassistant.helpers.json import json_dumps, save_json

from custom_components.go_echarger.diagnostics import async_get_config_entry_diagnostics

from ..simulator import Car
from .drivers import Driven
from .home import fuse


async def download(hass, entry):
    return json.loads(json_dumps(await async_get_config_entry_diagnostics(hass, entry)))


async def test_nobody_and_nothing_is_named(home):
    rig = await home.lab.serve("gemini", serial="654321")
    rig.sim.learn_card(1, "Annika")
    await rig.add()
    home.rigs.append(rig)
    home.put("sensor.mainstreet_5_price", 0.3, "USD/kWh")
    await rig.options(price_entity="sensor.mainstreet_5_price")
    await home.site(price_sensor="sensor.mainstreet_5_price", **fuse(25))
    await home.vehicle("Herbie", card="Annika")
    await home.set(rig, "charge_mode", "planned")
    for _ in range(2):
        rig.sim.unplug()
        await home.run(60)
        rig.sim.plug_in(Car())
        rig.sim.present_card(1)
        await home.set(rig, "vehicle", "Herbie")
        await home.run(60)

    own, site = await download(home.hass, rig.entry), await download(home.hass, home.entry)
    text = json.dumps([own, site]).lower()
    assert [each for each in ("654321", "annika", "herbie", "mainstreet") if each in text] == []
    assert own["journal"] == (await rig.act("get_journal"))["entries"]
    assert [(each["card"], each["end"] is None) for each in own["sessions"]] == [
        (1, False),
        (1, True),
    ]
    assert own["smart_charging"]["options"]["limits"]["main_fuse"] == 25
    assert own["smart_charging"]["options"]["grid_power"]["unit"] == "W"
    assert own["smart_charging"]["charger"]["status"] == site["chargers"][0]["status"]
    assert [each["reported_level"] for each in site["vehicles"].values()] == [50]


async def switched_off(home, nights, rig):
    await home.set(rig, "allow_charging", False, by_person=False)


async def heat_pump(home, nights, rig):
    home.house_a = [22, 22, 22]


async def card_needed(home, nights, rig):
    rig.sim.set("acs", 1)


async def wifi_gone(home, nights, rig):
    await rig.server.stop()


async def commands_refused(home, nights, rig):
    rig.sim.refuse_writes = True


async def home_assistant_down(home, nights, rig):
    await home.hass.config_entries.async_unload(home.entry.entry_id)


async def fast_asleep(home, nights, rig):
    rig.sim.car.sleeps_after_s, rig.sim.car.wakes = 600, False


@pytest.mark.long
@pytest.mark.parametrize(
    ("cause", "told"),
    [
        (switched_off, {"status": "overridden", "by": "automation", "value": False}),
        (heat_pump, {"status": "paused_by_fuse", "house_amps": [22, 22, 22]}),
        (card_needed, {"status": "waiting_for_authorization"}),
        (wifi_gone, {"event": "offline"}),
        (commands_refused, {"event": "command_failed", "setting": "allow_charging"}),
        (home_assistant_down, {"event": "stopped"}),
        (fast_asleep, {"status": "waking_car"}),
    ],
    ids=lambda each: getattr(each, "__name__", ""),
)
async def test_why_the_car_is_empty(home, nights, cause, told):
    """The file is downloaded once the car has gone, and all is well again."""
    car = Driven(60)
    rig = await nights.set_up(car, hour=1, site=fuse(25))
    await nights.arrive(car)
    await nights.until(1.5)
    await cause(home, nights, rig)
    await nights.until(7.2, step=120)
    assert car.level < 62
    await rig.server.stop()
    await rig.server.start()
    home.house_a, rig.sim.refuse_writes = [0, 0, 0], False
    rig.sim.unplug()
    await home.reload()
    await nights.run(900)

    report = await download(home.hass, rig.entry)
    if folder := os.environ.get("DOWNLOADS"):
        save_json(f"{folder}/{cause.__name__}.json", report)
    night = [each for each in report["journal"] if "01:29" <= each["time"][11:16] < "07:00"]
    assert [each for each in night if told.items() <= each.items()]
    assert report["sessions"][-1]["energy_kwh"] < 1
