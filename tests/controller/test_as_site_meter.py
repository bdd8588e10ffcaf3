"""The Controller as smart charging's meter."""

import pytest

from ..flows.forms import suggested
from ..lab import DOMAIN
from ..smart_charging.home import Home, offer, status
from . import meter


class MeteredHome(Home):
    """A house whose only meter is the Controller."""

    controller = None

    def publish(self):
        if self.controller:
            sun = self.sun_w / 3
            self.controller.sim.set(grid=[amps * 230 - sun for amps in self.amps], solar=[sun] * 3)

    async def settle(self):
        await super().settle()
        await self.hass.async_block_till_done(wait_background_tasks=True)


@pytest.fixture
async def home(lab):
    home = MeteredHome(lab)
    home.controller = await meter.add(lab, solar=(0, 0, 0))
    return home


async def suggestions(lab):
    flows = lab.hass.config_entries.flow
    flow = await flows.async_init(DOMAIN, context={"source": "user"})
    form = await flows.async_configure(flow["flow_id"], {"next_step_id": "smart_charging"})
    flows.async_abort(flow["flow_id"])
    return suggested(form["data_schema"])


async def test_the_form_suggests_it_and_can_be_sent_as_it_is(lab, home):
    ids = home.controller.entity_id
    values = await suggestions(lab)
    assert values == {
        "grid_power": ids("grid_power"),
        "grid_power_inverted": False,
        "solar_power": ids("solar_power"),
        "limits": {f"grid_current_l{n}": ids(f"grid_current_l{n}") for n in (1, 2, 3)},
    }
    await home.site(values)
    assert "grid_current_l1" not in home.entry.options["limits"]


async def test_an_existing_site_keeps_its_meter_and_is_offered_the_currents(lab, home):
    home.put("sensor.grid", 0, "W")
    await home.site()
    form = await lab.hass.config_entries.options.async_init(home.entry.entry_id)
    values = suggested(form["data_schema"])
    assert (values["grid_power"], "solar_power" in values) == ("sensor.grid", False)
    assert values["limits"]["grid_current_l1"] == home.controller.entity_id("grid_current_l1")


async def test_of_two_at_the_grid_none_is_suggested(lab, home):
    await (await meter.serve(lab, type(home.controller.sim)("900002"))).add()
    assert await suggestions(lab) == {}


@pytest.mark.long
async def test_the_car_follows_the_sun_and_the_fuse_holds(lab, home):
    rig = await home.charger(via="websocket")
    values = await suggestions(lab)
    home.sun_w = 7300
    await home.site(values | {"limits": values["limits"] | {"main_fuse": 25}})
    await home.set(rig, "charge_mode", "solar")
    await home.run(300)
    assert (offer(rig), abs(home.grid_w) < 690) == (10, True)

    home.sun_w = 0
    await home.set(rig, "charge_mode", "manual")
    await home.run(120)
    assert offer(rig) == 16
    home.house_a = [0, 17, 0]
    await home.run(15)
    assert (max(home.amps) <= 25, status(rig), home.issues) == (True, "limited_by_fuse", {})
