"""Every action and route, used by people with fewer rights than the owner."""

import csv
import io
import json
from dataclasses import dataclass
from datetime import timedelta

import pytest
from homeassistant.auth.models import Group, User
from homeassistant.auth.permissions import PermissionLookup
from homeassistant.components.frontend import DATA_EXTRA_MODULE_URL
from homeassistant.const import EVENT_COMPONENT_LOADED
from homeassistant.core import Context
from homeassistant.exceptions import Unauthorized, UnknownUser
from homeassistant.helpers import area_registry as ar
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import entity_registry as er
from homeassistant.setup import async_setup_component
from homeassistant.util import dt as dt_util
from pytest_homeassistant_custom_component.common import CLIENT_ID, MockUser

from custom_components.go_echarger import PLATFORMS

from .dashboard.asking import ask
from .dashboard.pages import named, ours
from .lab import DOMAIN, Lab, Rig
from .sessions.visits import log_file
from .smart_charging.home import Home

READS = {"get_sessions": {}, "export_sessions": {}, "get_dashboard": {}}
READS_OF_ONE = {"get_journal": {}}
COMMANDS = {
    "authorize": {},
    "set_plan": {},
    "set_charging_power": {"power": 5000},
    "set_schedule": {"days": "sunday", "mode": "block", "start": "01:00", "end": "02:00"},
}
FOR_ADMINISTRATORS = {
    "check_charger": {},
    "set_parameter": {"key": "lbr", "value": 7},
    "configure_mqtt": {"host": "127.0.0.1"},
    "copy_energy_history": {"source": "sensor.old"},
}
DOWNLOAD = f"/api/{DOMAIN}/sessions.csv"
SCRIPTS = f"/{DOMAIN}/{{version}}/{{name}}"
QUESTIONS = ("plan", "sessions")
MINE, THEIRS, REMOVED = "000001", "000002", "000003"
CONTROLS = ("button", "number", "select", "switch", "text", "time")


@dataclass
class Garage:
    """Two chargers, and a log with one session for each of them and for a removed one."""

    lab: Lab
    mine: Rig
    theirs: Rig
    browser: object = None
    connect: object = None

    def user(self, entities):
        """Add a user with this policy for entities."""
        group = Group(name="Tenants", policy={"entities": entities})
        hass = self.lab.hass
        user = MockUser(groups=[group]).add_to_hass(hass)
        user.perm_lookup = PermissionLookup(er.async_get(hass), dr.async_get(hass))
        return user

    def tenant(self):
        return self.user({"device_ids": {self.mine.device_id: True}})

    async def call(self, user, action, **data):
        context = Context(user_id=user.id if isinstance(user, User) else user)
        call = self.lab.hass.services.async_call(
            DOMAIN, action, data, blocking=True, context=context, return_response=True
        )
        return await call

    async def serials(self, user, **filters):
        answer = await self.call(user, "get_sessions", **filters)
        assert answer["totals"]["count"] == len(answer["cards"]) == len(answer["sessions"])
        return [session["serial"] for session in answer["sessions"]]

    async def token(self, user):
        auth = self.lab.hass.auth
        return auth.async_create_access_token(
            await auth.async_create_refresh_token(user, CLIENT_ID)
        )

    async def ask(self, user, question, **fields):
        """Return what a card is told, or else the code of the refusal."""
        return await ask(self.connect, question, await self.token(user), **fields)

    async def download(self, address, user=None):
        """Return the serials in the file, or else the status."""
        headers = {"Authorization": f"Bearer {await self.token(user)}"} if user else {}
        response = await self.browser.get(address, headers=headers)
        if response.status != 200:
            return response.status
        return [row[1] for row in csv.reader(io.StringIO(await response.text()))][1:]


def routes(hass):
    addresses = {
        (route.method, route.resource.canonical) for route in hass.http.app.router.routes()
    }
    commands = {("WEBSOCKET", command) for command in hass.data["websocket_api"]}
    return {route for route in addresses | commands if route[0] != "OPTIONS"}


@pytest.fixture
async def routes_of_others(lab, hass):
    for domain in ("http", "websocket_api", "diagnostics", "calendar", *PLATFORMS):
        assert await async_setup_component(hass, domain, {})
    return routes(hass)


@pytest.fixture
async def garage(lab, hass, hass_storage, routes_of_others, hass_client_no_auth, hass_ws_client):
    rows = [
        {"serial": serial, "start": 1.75e9 + index, "end": 1.76e9, "energy_wh": 1000}
        for index, serial in enumerate((MINE, THEIRS, REMOVED))
    ]
    hass_storage[f"{DOMAIN}.sessions.2025"] = json.loads(log_file(rows))
    garage = Garage(lab, await lab.add("gemini", serial=MINE), await lab.add("041", serial=THEIRS))
    # The interface's own package is not part of this environment.
    hass.data[DATA_EXTRA_MODULE_URL] = set()
    hass.bus.async_fire(EVENT_COMPONENT_LOADED, {"component": "frontend"})
    await hass.async_block_till_done()
    garage.browser = await hass_client_no_auth()
    garage.connect = hass_ws_client
    return garage


async def test_a_read_only_user_on_every_action_and_route(
    garage, hass, hass_read_only_user, routes_of_others
):
    """A new action or route fails here until it is listed, and so checked, in this file."""
    await Home(garage.lab).site()
    actions = hass.services.async_services_for_domain(DOMAIN).keys()
    assert actions == {*READS, *READS_OF_ONE, *COMMANDS, *FOR_ADMINISTRATORS}
    assert routes(hass) - routes_of_others == {
        *(("GET", address) for address in (DOWNLOAD, SCRIPTS)),
        *(("WEBSOCKET", f"{DOMAIN}/{question}") for question in QUESTIONS),
    }

    for action, data in (COMMANDS | FOR_ADMINISTRATORS).items():
        with pytest.raises(Unauthorized):
            await garage.call(hass_read_only_user, action, device_id=garage.mine.device_id, **data)
    for action, data in READS.items():
        assert await garage.call(hass_read_only_user, action, **data)
    assert await garage.download(DOWNLOAD, hass_read_only_user) == [MINE, THEIRS, REMOVED]
    assert await garage.download(DOWNLOAD) == 401
    for question in QUESTIONS:
        assert await garage.ask(hass_read_only_user, question, device_id=garage.mine.device_id)
    plan = await garage.ask(hass_read_only_user, "plan", device_id=garage.mine.device_id)
    assert not any(plan["smart"]["controls"].values())
    [loader] = hass.data[DATA_EXTRA_MODULE_URL]
    script = await (await garage.browser.get(loader)).text()
    assert "get_dashboard" in script
    assert MINE not in script, "it needs no login, so it holds nothing about this home"
    assert not garage.mine.sim.writes


async def test_an_unknown_user_can_do_nothing(garage):
    for action, data in (READS | READS_OF_ONE | COMMANDS | FOR_ADMINISTRATORS).items():
        target = {} if action in READS else {"device_id": garage.mine.device_id}
        with pytest.raises(UnknownUser):
            await garage.call("deleted", action, **target, **data)
    assert not garage.mine.sim.writes


async def test_a_user_without_any_permission_learns_nothing(garage):
    await Home(garage.lab).site()
    user = garage.user({})
    for action, data in READS.items():
        if action == "get_dashboard":
            [view] = (await garage.call(user, action))["views"]
            assert view.keys() == {"cards"}
            assert not named(view)
        else:
            with pytest.raises(Unauthorized):
                await garage.call(user, action, **data)
    assert await garage.download(DOWNLOAD, user) == 403
    for question in QUESTIONS:
        assert await garage.ask(user, question, device_id=garage.mine.device_id) == "unauthorized"
    assert await garage.ask(user, "sessions") == "unauthorized"


async def test_an_ordinary_user_commands_and_reads(garage, hass):
    user = MockUser(groups=[await hass.auth.async_get_group("system-users")]).add_to_hass(hass)
    target = {"device_id": garage.mine.device_id}
    await garage.mine.plug_in()
    await Home(garage.lab).site()
    for action, data in COMMANDS.items():
        [charger] = (await garage.call(user, action, **target, **data))["chargers"]
        assert charger["serial"] == MINE
    assert garage.mine.state("charging_current") == "7"
    assert await garage.serials(user) == [MINE, THEIRS, REMOVED]
    for action, data in FOR_ADMINISTRATORS.items():
        with pytest.raises(Unauthorized):
            await garage.call(user, action, **target, **data)


@pytest.mark.parametrize("by", ["device_ids", "area_ids", "entity_ids"])
async def test_a_policy_for_one_charger(garage, hass, by):
    mine, theirs = garage.mine, garage.theirs
    area = ar.async_get(hass).async_create("Carport")
    dr.async_get(hass).async_update_device(mine.device_id, area_id=area.id)
    ids = {
        "device_ids": [mine.device_id],
        "area_ids": [area.id],
        "entity_ids": [entry.entity_id for entry in mine.entities.values() if not entry.disabled],
    }
    user = garage.user({by: dict.fromkeys(ids[by], True)})

    with pytest.raises(Unauthorized):
        await garage.call(
            user, "set_charging_power", device_id=[mine.device_id, theirs.device_id], power=5000
        )
    assert not mine.sim.writes
    assert not theirs.sim.writes
    await garage.call(user, "set_charging_power", device_id=mine.device_id, power=5000)
    assert mine.sim.writes

    assert await garage.serials(user) == await garage.serials(user, serial=1) == [MINE]
    assert await garage.download(DOWNLOAD, user) == [MINE]
    for filters in (
        {"device_id": theirs.device_id},
        {"serial": f"{MINE},{THEIRS}"},
        {"serial": REMOVED},
    ):
        for action in ("get_sessions", "export_sessions"):
            with pytest.raises(Unauthorized):
                await garage.call(user, action, **filters)
        [(field, value)] = filters.items()
        assert await garage.download(f"{DOWNLOAD}?{field}={value}", user) == 403


async def test_one_entity_does_not_open_the_whole_charger(garage):
    mine = garage.mine
    allowed = [mine.entity_id("led_brightness"), mine.entity_id("power")]
    user = garage.user({"entity_ids": dict.fromkeys(allowed, True)})
    with pytest.raises(Unauthorized):
        await garage.call(user, "authorize", device_id=mine.device_id)
    with pytest.raises(Unauthorized):
        await garage.serials(user)
    [view] = (await garage.call(user, "get_dashboard"))["views"]
    assert named(view) == {mine.entity_id("power")}
    assert not ours(view)
    assert await garage.ask(user, "plan", device_id=mine.device_id) == "unauthorized"


async def test_reading_and_commanding_are_granted_apart(garage):
    target = {"device_id": garage.mine.device_id, "power": 5000}
    reader = garage.user({"domains": {"sensor": {"read": True}}})
    assert await garage.serials(reader) == [MINE, THEIRS]
    with pytest.raises(Unauthorized):
        await garage.call(reader, "set_charging_power", **target)

    operator = garage.user({"domains": {domain: {"control": True} for domain in CONTROLS}})
    await garage.call(operator, "set_charging_power", **target)
    assert garage.mine.sim.writes
    with pytest.raises(Unauthorized):
        await garage.serials(operator)


async def test_removing_a_charger_closes_its_log_to_a_tenant(garage, hass, hass_read_only_user):
    user = garage.tenant()
    await hass.config_entries.async_unload(garage.mine.entry.entry_id)
    assert await garage.serials(user) == [MINE]
    await hass.config_entries.async_remove(garage.mine.entry.entry_id)
    with pytest.raises(Unauthorized):
        await garage.serials(user)
    assert await garage.serials(hass_read_only_user, serial=MINE) == [MINE]


async def test_the_dashboard_leaves_out_other_chargers_and_the_grid_meter(garage):
    await Home(garage.lab).site()
    views = (await garage.call(garage.tenant(), "get_dashboard"))["views"]
    assert [view["path"] for view in views] == ["overview", f"charger-{MINE}"]
    assert named(views) <= {entry.entity_id for entry in garage.mine.entities.values()}
    assert garage.theirs.device_id not in json.dumps(views)


async def test_the_sessions_card_tells_a_tenant_of_no_other_charger(garage):
    user, month = garage.tenant(), {"month": "2025-06-01"}
    answer = await garage.ask(user, "sessions", **month)
    assert answer["totals"]["count"] == 1
    assert THEIRS not in json.dumps(answer)
    assert await garage.download(answer["download"], user) == [MINE]
    for filters in ({"device_id": garage.theirs.device_id}, {"serial": REMOVED}):
        assert await garage.ask(user, "sessions", **month, **filters) == "unauthorized"


async def test_the_plan_card_keeps_prices_and_the_vehicle_from_a_tenant(
    garage, hass_read_only_user
):
    home, mine = Home(garage.lab), {"device_id": garage.mine.device_id, "chart": True}
    hours = [dt_util.utcnow() + timedelta(hours=ahead) for ahead in range(-1, 24)]
    home.put("sensor.price", 0.3, "EUR/kWh", data=[{"start": at, "price": 0.3} for at in hours])
    await garage.mine.plug_in()
    await home.site(price_sensor="sensor.price")
    vehicle = await home.vehicle(level=43)

    everything = (await garage.ask(hass_read_only_user, "plan", **mine))["smart"]
    assert (everything["goal"]["unit"], everything["bars"][1][2]) == ("%", 0.3)

    user = garage.tenant()
    smart = (await garage.ask(user, "plan", **mine))["smart"]
    assert smart["goal"]["unit"] == "kWh"
    assert {price for _, _, price, _ in smart["bars"]} == {None}
    assert vehicle.entity_id("target_level") not in smart["controls"].values()
    assert smart["controls"]["mode"] == garage.mine.entity_id("charge_mode")
    assert await garage.ask(user, "plan", device_id=garage.theirs.device_id) == "unauthorized"


async def test_a_link_gives_no_more_than_its_caller_may_read(garage):
    """Called from a script, with no login at hand to sign with."""
    link = (await garage.call(garage.tenant(), "export_sessions"))["url"]
    assert await garage.download(link) == [MINE]
    assert await garage.download(link.replace(MINE, THEIRS)) == 401
    assert await garage.download(link.replace(f"serial={MINE}&", "")) == 401


async def test_a_link_ends_with_the_login_that_made_it(garage, hass, hass_ws_client):
    user = garage.tenant()
    socket = await hass_ws_client(access_token=await garage.token(user))
    await socket.send_json_auto_id(
        {
            "type": "call_service",
            "domain": DOMAIN,
            "service": "export_sessions",
            "return_response": True,
        }
    )
    link = (await socket.receive_json())["result"]["response"]["url"]
    await socket.close()
    assert await garage.download(link) == [MINE]
    await hass.auth.async_remove_user(user)
    assert await garage.download(link) == 401


async def test_a_tenant_reads_their_own_journal_without_the_house(garage, hass_read_only_user):
    await Home(garage.lab).site(two_rate={"day_price": 0.3})
    await garage.mine.set("charge_mode", "planned")
    mine, tenant = garage.mine.device_id, garage.tenant()

    async def keys(user):
        [journal] = (await garage.call(user, "get_journal", device_id=mine))["chargers"]
        on_card = (await garage.ask(user, "plan", device_id=mine, journal=9))["journal"]
        assert [each.keys() for each in on_card] == [each.keys() for each in journal["entries"]][
            ::-1
        ]
        return journal["entries"][-1].keys()

    assert await keys(hass_read_only_user) - await keys(tenant) == {"price", "surplus_w"}
    with pytest.raises(Unauthorized):
        await garage.call(tenant, "get_journal", device_id=[mine, garage.theirs.device_id])
