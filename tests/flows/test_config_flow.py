"""Adding, discovering, moving and reauthenticating a charger."""

from dataclasses import replace
from itertools import permutations

import pytest
import pytest_socket
from homeassistant.config_entries import ConfigEntryState
from homeassistant.loader import async_get_integration
from pytest_homeassistant_custom_component.common import MockConfigEntry
from zeroconf import service_type_name

from ..lab import CONNECTIONS, DOMAIN, fails_with, settle
from ..simulator import Charger
from .forms import announcement, error_of, lease, start


async def test_the_menu_offers_every_connection(lab):
    assert (await start(lab, "user"))["menu_options"] == [*CONNECTIONS, "smart_charging"]


@pytest.mark.parametrize(
    ("profile", "protocol"),
    [
        *((profile, "api_v1") for profile in ("033", "041", "042")),
        *((profile, "api_v2") for profile in ("v3_legacy", "v3", "gemini", "core")),
    ],
)
async def test_the_flow_finds_the_api(lab, profile, protocol):
    rig = await lab.add(profile, serial="000042")
    assert (rig.entry.unique_id, rig.entry.title) == ("000042", "go-e Charger 000042")
    assert rig.entry.data == {"connection": "local_http", "host": rig.server.address}
    assert rig.coordinator.charger.connection.codec.name == protocol


@pytest.mark.parametrize(
    "typed",
    [
        "  HTTP://127.0.0.1:{}/api/status?filter=car ",
        "https://LOCALHOST:{}/",
        "\ufeff127.000.000.001 : {}\u00a0",
    ],
)
async def test_an_address_may_be_typed_loosely(lab, typed):
    rig = await lab.serve()
    await rig.add(host=typed.format(rig.server.port))
    assert rig.state("car_state") == "idle"


@pytest.mark.parametrize("via", ["local_http", "modbus"])
async def test_an_ipv6_address(lab, via):
    pytest_socket.socket_allow_hosts(["127.0.0.1", "::1"])
    try:
        rig = await lab.serve("gemini", via, host="::1")
    except OSError:
        pytest.skip("This machine has no IPv6 loopback")
    rig.form = {"host": f"[0:0::1]:{rig.server.port}"}
    await rig.add()
    assert rig.state("car_state") == "idle"


async def test_each_failure_is_named_and_the_form_recovers(lab):
    rig = await lab.serve("041")
    flow = await start(lab, "user")
    flows = lab.hass.config_entries.flow

    async def submit(host=rig.server.address):
        return await flows.async_configure(flow["flow_id"], {"host": host})

    await flows.async_configure(flow["flow_id"], {"next_step_id": "local_http"})
    result = await submit("not an address")
    assert error_of(result) == "invalid_host"
    assert next(iter(result["data_schema"].schema)).description == {
        "suggested_value": "not an address"
    }
    await rig.server.stop()
    assert error_of(await submit()) == "cannot_connect"
    await rig.server.start()
    for fault, error in (("html", "invalid_reply"), ("hang", "no_reply")):
        rig.server.inject(fault, None)
        assert error_of(await submit()) == error
        rig.server.clear_faults()
    rig.sim.api_v1 = False
    assert error_of(await submit()) == "api_disabled"
    rig.sim.api_v1, rig.sim.encrypted = True, True
    assert error_of(await submit()) == "encrypted"
    rig.sim.encrypted = False
    assert (await submit())["type"] == "create_entry"


async def test_a_timeout_does_not_put_new_hardware_on_api_v1(lab):
    rig = await lab.serve("gemini")
    rig.server.inject("hang")
    assert error_of(await rig.try_to_add()) == "no_reply"


async def test_old_hardware_that_hangs_on_api_v2_is_still_found(lab):
    rig = await lab.serve("041")
    rig.server.inject("hang")
    assert (await rig.try_to_add())["type"] == "create_entry"


async def test_a_v1_status_on_the_v2_path_is_not_read_in_v2_units(lab, monkeypatch):
    rig = await lab.serve("041")
    answer = rig.server._answer
    monkeypatch.setattr(rig.server, "_answer", lambda r: answer(replace(r, path="/status")))
    assert (await rig.add()).number("total_energy") == 1234


@pytest.mark.parametrize(
    ("profile", "via", "changes", "error"),
    [
        ("041", "cloud", {"token": "wrong"}, "invalid_auth"),
        ("041", "cloud", {"token": "two words"}, "invalid_token"),
        ("041", "cloud", {"url": "ftp://127.0.0.1"}, "invalid_url"),
        ("041", "cloud", {"serial": "99"}, "wrong_charger"),
        ("gemini", "cloud", {"token": "wrong"}, "invalid_auth"),
        ("gemini", "cloud", {"serial": "12/../34"}, "invalid_serial"),
        ("041", "grid_operator", {"token": "wrong"}, "invalid_auth"),
        ("041", "grid_operator", {"serial": " "}, "invalid_serial"),
        ("041", "modbus", {"unit_id": 7}, "invalid_reply"),
        ("041", "custom_mqtt", {"topic": "go-eCharger/+"}, "invalid_topic"),
        ("gemini", "custom_mqtt", {"serial": "99"}, "wrong_charger"),
    ],
)
async def test_bad_input_is_named_and_does_not_block_the_next_try(
    lab, profile, via, changes, error
):
    rig = await lab.serve(profile, via)
    assert error_of(await rig.try_to_add(**changes)) == error
    await rig.add()


async def test_old_hardware_in_the_cloud_may_be_given_its_serial(lab):
    rig = await lab.serve("041", "cloud")
    rig.server.stale = True
    assert error_of(await rig.try_to_add(serial="12345")) == "stale"
    rig.server.stale = False
    await rig.add(serial=" 12 345", token=f' "{rig.form["token"]}"\n', url=f"{rig.server.url}/")
    assert rig.entry.data["api_version"] == 1


async def test_a_cloud_hiccup_does_not_put_new_hardware_on_api_v1(lab):
    rig = await lab.serve("gemini", "cloud")
    rig.server.fail_with(502, 1)
    assert error_of(await rig.try_to_add()) == "service_error"


@pytest.mark.parametrize(
    ("first", "second"),
    [pair for pair in permutations(CONNECTIONS, 2) if set(pair) != {"websocket", "cloud_mqtt"}],
)
async def test_reconfiguring_keeps_the_entities(lab, first, second):
    rig = await lab.add("gemini" if "websocket" in (first, second) else "041", first)
    before = {key: entry.id for key, entry in rig.entities.items()}
    device = rig.device_id
    rig = await rig.move(second)
    assert before.items() <= {key: entry.id for key, entry in rig.entities.items()}.items()
    assert (rig.entry.data["connection"], rig.device_id) == (second, device)
    assert ("token" in rig.entry.data) == ("token" in rig.form)
    await rig.plug_in()
    assert (rig.state("car_state"), int(rig.number("total_energy"))) == ("charging", 1234)


async def test_reconfiguring_drops_the_old_pace_and_refuses_another_charger(lab):
    rig = await lab.add("041")
    await rig.options(scan_interval=2, correction_factor=1.05)
    other = await lab.serve("041", serial="000002")
    result = await other.submit(await rig.start_reconfiguring())
    assert error_of(result) == "wrong_charger"
    assert result["description_placeholders"]["found"] == "000002"
    rig = await rig.move("cloud")
    assert "scan_interval" not in rig.entry.options
    assert rig.entry.options["correction_factor"] == 1.05


async def test_the_site_has_no_connection_to_change(lab):
    site = MockConfigEntry(domain=DOMAIN, unique_id="site", data={"connection": "smart_charging"})
    site.add_to_hass(lab.hass)
    assert (await site.start_reconfigure_flow(lab.hass))["reason"] == "site_uses_options"


async def test_the_poll_interval_is_five_seconds_and_adjustable(lab):
    rig = await lab.add("041")
    assert rig.coordinator.update_interval.total_seconds() == 5
    await rig.options(scan_interval=30)
    rig.server.requests.clear()
    for _ in range(65):
        lab.clock.jump(1)
        await settle()
    assert len(rig.server.requests) == 2


@pytest.mark.parametrize(
    ("profile", "via"), [("041", "cloud"), ("gemini", "cloud"), ("041", "grid_operator")]
)
async def test_a_wrong_token_starts_reauthentication(lab, profile, via):
    rig = await lab.add(profile, via)
    rig.server.chargers.clear()
    rig.server.add(rig.sim, "fresh")
    await rig.poll()
    assert rig.state("car_state") == "unavailable"
    flows = lab.hass.config_entries.flow
    (flow,) = flows.async_progress()
    assert error_of(await flows.async_configure(flow["flow_id"], {"token": "no"})) == "invalid_auth"
    result = await flows.async_configure(flow["flow_id"], {"token": "fresh"})
    assert result["reason"] == "reauth_successful"
    await rig.ready()
    assert (rig.state("car_state"), rig.entry.data["token"]) == ("idle", "fresh")


async def test_a_command_with_a_revoked_token_starts_reauthentication_too(lab):
    rig = await lab.add("gemini", "cloud")
    rig.server.chargers.clear()
    with fails_with("invalid_auth"):
        await rig.set("charging_current", 8)
    await lab.hass.async_block_till_done()
    assert lab.hass.config_entries.flow.async_progress()[0]["step_id"] == "reauth_confirm"


@pytest.mark.parametrize("source", ["zeroconf", "dhcp"])
async def test_a_discovered_charger_is_probed_and_offered(lab, source):
    rig = await lab.serve("gemini" if source == "zeroconf" else "041")
    info = announcement(rig) if source == "zeroconf" else lease(rig.server.address)
    flow = await start(lab, source, info)
    assert (flow["step_id"], flow["description_placeholders"]["serial"]) == ("confirm", "012345")
    assert (await start(lab, source, info))["reason"] == "already_in_progress"
    result = await lab.hass.config_entries.flow.async_configure(flow["flow_id"], {})
    assert result["data"] == {"connection": "local_http", "host": rig.server.address}
    await lab.hass.async_block_till_done()
    rig.server.requests.clear()
    assert (await start(lab, source, info))["reason"] == "already_configured"
    assert rig.server.requests == []


async def test_other_devices_are_ignored(lab):
    rig = await lab.serve("gemini")
    rig.server.inject("html", None)
    assert (await start(lab, "zeroconf", announcement(rig)))["reason"] == "not_a_charger"


async def test_a_changed_address_is_followed_by_serial(lab):
    rig = await lab.add("gemini")
    stranger = await lab.serve("gemini", serial="000002")
    assert (await start(lab, "zeroconf", announcement(stranger)))["step_id"] == "confirm"
    await rig.server.stop()
    moved = await lab.serve(rig.sim)
    assert (await start(lab, "zeroconf", announcement(moved)))["reason"] == "already_configured"
    await rig.ready()
    assert (rig.entry.data["host"], rig.state("car_state")) == (moved.server.address, "idle")


async def test_a_modbus_charger_is_followed_without_its_http_api(lab):
    pytest_socket.socket_allow_hosts(["127.0.0.1", "127.0.0.2"])
    rig = await lab.add("042", "modbus")
    await rig.server.stop()
    try:
        await lab.serve(rig.sim, "modbus", host="127.0.0.2", port=rig.server.port)
        closed = await lab.serve(Charger("042"), host="127.0.0.2")
    except OSError:
        pytest.skip("This machine has only one loopback address")
    await closed.server.stop()
    await start(lab, "dhcp", lease(closed.server.address))
    await rig.ready()
    assert (rig.entry.data["host"], rig.entry.state) == ("127.0.0.2", ConfigEntryState.LOADED)


@pytest.mark.parametrize("via", ["local_http", "cloud"])
async def test_discovery_leaves_a_working_name_or_a_cloud_entry_alone(lab, via):
    rig = await lab.serve("gemini", via)
    await (rig.add(host=f"localhost:{rig.server.port}") if via == "local_http" else rig.add())
    before = dict(rig.entry.data)
    await start(lab, "zeroconf", announcement(await lab.serve(rig.sim)))
    assert rig.entry.data == before


async def test_zeroconf_can_browse_every_listed_type(lab):
    """One type that it rejected would stop discovery for all of Home Assistant."""
    for entry in (await async_get_integration(lab.hass, DOMAIN)).zeroconf:
        kind = entry if isinstance(entry, str) else entry["type"]
        assert service_type_name(kind, strict=False) == kind
