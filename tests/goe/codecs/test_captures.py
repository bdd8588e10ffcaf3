"""Real chargers' payloads, published by their owners, through Home Assistant and the codecs.

They are other people's work and not part of this project, so these tests skip without them.
The expected values were worked out from each payload and the vendor's units.
"""

import json

import pytest
from aiohttp import web

from custom_components.go_echarger.goe.codecs import api_v1, api_v2

from ...lab import DOMAIN, Rig, fails_with, turns, until
from ...project import CAPTURES
from ...simulator import Charger
from ...simulator.mqtt_client import MqttClient

pytestmark = pytest.mark.skipif(
    not CAPTURES.is_dir(), reason="The real captures (../shared/captures) are absent"
)
NOT_A_STATUS = {"v2/cloud-error-data-outdated", "v2/set-error-trx"}
_ = None

COLUMNS = (
    *("car_state", "charging_current", "power_w", "session_energy_wh", "total_energy_wh"),
    *("voltage_l1", "active_phases", "temperature"),
)
BASICS = {
    "v1/fw01-charging-3p": ("charging", 16, 5160, 3200.825, 102_000, 226, 3, 28),
    "v1/fw01-idle-cable": ("idle", 16, 0, 0, 141_000, 228, 0, 22),
    "v1/fw01-idle-no-cable": ("idle", 16, 0, 0.003, 151_000, 227, 0, 19),
    "v1/fw01-waiting": ("waiting", 16, 0, 0.633, 177_000, 227, 0, 16),
    "v1/fw020-vendor-example-1p-swapped-n": ("idle", 10, 0, 0, 12_000, 235, 0, 30),
    "v1/fw022-charging-1p-car": ("charging", 10, 2320, 1547.911, 3_057_000, 224, 1, 32),
    "v1/fw033-cloud-wrapped-idle": ("idle", 10, 0, 0, 594_000, 227, 0, 29.75),
    "v1/fw033-idle-1p-via-mqtt-partial": ("idle", 16, 0, 0, 799_000, 225, 0, 27),
    "v1/fw033-idle-rfid": ("idle", 6, 0, 0, 0, 231, 0, 32.25),
    "v1/fw033-waiting-rfid-partial": ("waiting", 8, 0, 0, 9000, 228, 0, 21.12),
    "v1/fw040-idle-no-tma": ("idle", 12, 0, 0, 1_489_000, 215, 0, 16),
    "v1/fw040-idle-rfid-required-partial": ("idle", 16, 0, 0, 710_000, 220, 0, 25.5),
    "v1/fw041-charging-1p-pha11": ("charging", 6, 850, 2470.478, 10_001_000, 215, 1, 12),
    "v1/fw041-finished-1p-tma-absent-sensors": ("finished", 6, 0, 12002.336, 366e3, 220, 0, 16.13),
    "v1/fw041-finished-1p": ("finished", 6, 0, 1907.811, 9_593_000, 221, 0, 16),
    "v1/fw041-finished-tma6-tmp0": ("finished", 6, 0, 3028.197, 1_192_000, 227, 0, 9),
    "v1/fw041-finished-via-mqtt": ("finished", 10, 0, 29.028, 7_215_200, 226, 0, 10),
    "v1/fw041-hw2-idle-scheduler-ast3-partial": ("idle", 6, 0, 0, 3_293_000, 218, 0, 24),
    "v1/fw041-idle-awattar-cards": ("idle", 16, 0, 0.619, 7_398_000, 224, 0, 27),
    "v1/fw042-idle-sch-nonzero": ("idle", 10, 0, 6.781, 1_983_000, 224, 0, 27.63),
    "v1/fw050-hw3-idle": ("idle", 12, 0, 0, 16_700, 242, 0, 34.375),
    "v1/fw051.4-hw3-idle": ("idle", 6, 0, 42.131, 37_000, 227, 0, 23.125),
    "v1/fw60.2-finished-sch-nonzero": ("finished", 10, 0, 5644.886, 3_587_300, 232.81, 0, _),
    "v2/2021-09-vendor-screenshot-partial": (_, _, _, _, 481_783, _, _, _),
    "v2/2022-02-finished-filtered": ("finished", _, 0, 3499.513, 44_052, 234, 0, _),
    "v2/charging-3p-no-ground-check-nrg-partial": (_, _, 6850, _, _, 230, 3, _),
    "v2/fw050-hw3-tail-partial": (_, _, _, _, _, _, _, _),
    "v2/fw055.7-gemini-idle-full": ("idle", 16, 0, 0, 6, 233.74, 0, 28.5),
    "v2/fw59.4-idle-cable-filtered": ("idle", 16, 0, 52395.601, 7_552_045, 230.02, 0, _),
    "v2/fw60.5-core-waiting-filtered": ("waiting", _, _, _, _, _, _, _),
}
ODDITIES = {
    "v1/fw01-charging-3p": {"error": "none", "current_l1": 9.3, "power_l2": 1700, "clock": None},
    "v1/fw020-vendor-example-1p-swapped-n": {"voltage_n": 2, "adapter": True, "supply_phases": 1},
    "v1/fw022-charging-1p-car": {"energy_limit_wh": 5100, "clock": "2020-11-24 11:35"},
    "v1/fw033-cloud-wrapped-idle": {"update_available": False, "cloud_enabled": True},
    "v1/fw033-idle-rfid": {"card_slot": 3, "access_control": "authorization"},
    "v1/fw033-waiting-rfid-partial": {"wifi_connected": False, "cloud_enabled": False},
    "v1/fw041-charging-1p-pha11": {"contactor": (True, True, False), "stored_current": None},
    "v1/fw041-finished-1p-tma-absent-sensors": {"temperatures": (16.13, 16, 15.75, 16.13, _, _)},
    "v1/fw041-hw2-idle-scheduler-ast3-partial": {"access_control": "scheduler"},
    "v1/fw041-idle-awattar-cards": {"price_countdown_s": 1318.705, "price_zone": "germany"},
    "v1/fw042-idle-sch-nonzero": {"stored_current": 16, "color_charging": "#00FFFF"},
    "v1/fw051.4-hw3-idle": {"energy_limit_wh": None, "generation": "new", "utc_offset": 1},
    "v2/2021-09-vendor-screenshot-partial": {"serial": "90000028", "energy_limit_wh": 0},
    "v2/fw050-hw3-tail-partial": {"mqtt_enabled": False, "mqtt_connected": False},
    "v2/fw055.7-gemini-idle-full": {
        "charging_reason": "waiting_for_price_or_surplus",
        "rated_current": 16,
        "allow_charging": True,
        "charging_allowed": False,
        "charger_mode": "eco",
        "lock_state": "locked",
        "mqtt_broker": "mqtt-broker:1883",
        "load_group_current": 32,
        "update_available": False,
        "button_level_2": 10,
        "utc_offset": 1,
    },
    "v2/fw59.4-idle-cable-filtered": {"allow_charging": False, "phase_mode": "three"},
    "v2/fw60.5-core-waiting-filtered": {"car_connected": False, "allowed_current": 0},
}
MQTT = {
    "v1-fw041-status": {"car_state": "finished", "total_energy": 7215.2, "voltage_l2": 228},
    "v2-fw053.1-hw3-idle-1p-swapped-n": {"voltage_l1": 220, "charging_reason": "allowed"},
    "v2-fw56.9-hw3-idle": {"charging_current": 20, "allowed_current": 10, "phase_mode": "three"},
}


def names(folder):
    return sorted(f"{folder}/{path.stem}" for path in (CAPTURES / folder).glob("*.json"))


def load(name):
    payload = json.loads((CAPTURES / f"{name}.json").read_text())
    return payload["data"] if "age" in payload and "data" in payload else payload


def decode(name):
    return (api_v1 if name.startswith("v1/") else api_v2).CODEC.decode(load(name))


@pytest.mark.parametrize("name", BASICS)
def test_a_status_decodes_to_the_right_values(name):
    state = decode(name)
    for column, value in zip(COLUMNS, BASICS[name], strict=True):
        wanted = (
            value if value is None or isinstance(value, str) else pytest.approx(value, abs=1e-3)
        )
        assert getattr(state, column) == wanted, column
    for column, value in ODDITIES.get(name, {}).items():
        assert getattr(state, column) == value, column


def test_cards_are_known_by_slot():
    cards = decode("v1/fw041-idle-awattar-cards").cards
    assert [(c.slot, c.energy_wh) for c in cards if c.learned] == [
        (1, 10_000),
        (2, 1_325_000),
        (3, 622_000),
    ]
    assert [c.slot for c in decode("v1/fw033-idle-rfid").cards if c.learned] == [1, 3]
    first = decode("v1/fw60.2-finished-sch-nonzero").cards[0]
    assert (first.learned, first.name) == (True, None)


@pytest.mark.parametrize("version", ["56.2", "56.9"])
def test_the_limits_of_a_charger_under_load_management(version):
    messages = load(f"mqtt/v2-fw{version}-hw3-idle")["messages"]
    wanted = (m for m in messages if m["topic"].endswith(("/cll", "/acu")))
    status = {m["topic"].rpartition("/")[2]: json.loads(m["payload"]) for m in wanted}
    assert api_v2.CODEC.decode(status).current_limited_by == "load_management"


def test_the_timings_of_a_gemini():
    state = decode("v2/fw055.7-gemini-idle-full")
    assert (state.min_charge_time_s, state.min_pause_s, state.min_charge_interval_s) == (300, 0, 0)
    assert (state.phase_switch_delay_s, state.phase_switch_interval_s) == (120, 600)
    assert (state.phase_switch_duration_s, state.simulated_unplug_duration_s) == (10, 10)
    assert (state.simulate_unplugging, state.car_profile) == (False, None)


def test_a_charge_on_surplus_by_the_firmware_that_a_wattpilot_shares():
    frames = load("websocket/wattpilot-v2-fw42.5-connect-charging-partial")["frames"]
    status = {}
    for frame in (each["frame"] for each in frames if each["frame"]["type"] == "fullStatus"):
        status |= frame["status"]
    state = api_v2.CODEC.decode(status)
    assert (state.current_limited_by, state.own_solar_share) == ("surplus", 99.6)


async def serve(lab, status, version):
    """Serve a capture as its charger would, and return a rig for that."""

    async def answer(request):
        keys = request.query["filter"].split(",") if version == "v2" else status
        return web.json_response({key: status[key] for key in keys if key in status})

    app = web.Application()
    app.router.add_get("/status" if version == "v1" else "/api/status", answer)
    runner = web.AppRunner(app, access_log=None)
    await runner.setup()
    lab.stack.push_async_callback(runner.cleanup)
    await web.TCPSite(runner, "127.0.0.1", 0).start()
    form = {"host": f"127.0.0.1:{runner.addresses[0][1]}"}
    return Rig(lab, Charger("041", status["sse"]), "local_http", None, form)


@pytest.mark.usefixtures("all_entities")
@pytest.mark.parametrize("name", sorted({*names("v1"), *names("v2")} - NOT_A_STATUS))
async def test_a_capture_runs_in_home_assistant(lab, name, caplog):
    status = load(name)
    if name.startswith("v2/"):
        status = load("v2/fw055.7-gemini-idle-full") | status
        status["fwv"] = max(status["fwv"], "051.4")
    rig = await (await serve(lab, status, name[:2])).add()
    await rig.poll()
    per_unit = 10 if name.startswith("v1/") else 1000
    assert rig.number("total_energy") == pytest.approx(int(status["eto"]) / per_unit)
    assert rig.state("error") == "none"
    shown = str([state.as_dict() for state in lab.hass.states.async_all()])
    for key in ("wak", "wke", "rca", "mck"):
        assert len(status.get(key, "")) < 4 or status[key] not in shown
    assert "password" not in shown
    assert not [record for record in caplog.records if record.levelname == "ERROR"]


async def test_an_error_string_is_no_success(lab):
    rig = await lab.add("v3")
    rig.sim.refuse_writes = True
    with fails_with("refused"):
        await rig.act("authorize", card=1)
    assert str(api_v2.refusal(api_v2.make_write("trx", 1), load("v2/set-error-trx")["trx"])).count(
        "not allowed"
    )


class Replay(MqttClient):
    def __init__(self, port, messages):
        super().__init__(port, "127.0.0.1", None)
        self.messages = messages

    def _topics(self):
        return ["unused"]

    async def _receive(self, message):
        raise AssertionError(message)

    async def publish(self):
        for message in self.messages:
            await self._send(message["topic"], message["payload"].encode())


@pytest.mark.parametrize("name", names("mqtt"))
async def test_an_mqtt_log_replays(lab, name, caplog):
    messages = load(name)["messages"]
    prefix = messages[0]["topic"].rpartition("/")[0]
    if "partial" in name:
        whole = load("mqtt/v2-fw56.9-hw3-idle")["messages"]
        messages = [
            *({**m, "topic": f"{prefix}/{m['topic'].rpartition('/')[2]}"} for m in whole),
            *messages,
        ]
    lab.mqtt_discovery = True
    await lab.set_up_mqtt()
    link = await lab.stack.enter_async_context(Replay(lab.broker.port, messages))
    serial = prefix.rpartition("/")[2]
    rig = await Rig(lab, Charger("041", serial), "custom_mqtt", link, {"topic": serial}).add()
    await rig.poll()
    lab.clock.jump(6)
    await turns()
    await until(lambda: "total_energy" in rig.entities)
    assert lab.hass.config_entries.async_entries(DOMAIN)[0].data["topic"] == prefix

    last = {m["topic"].rpartition("/")[2]: json.loads(m["payload"]) for m in messages}
    if "status" not in last:
        assert rig.state("car_state") == "idle"
        assert rig.number("charging_current") == last["amp"]
        assert rig.number("total_energy") == last["eto"] / 1000
        assert rig.number("voltage_l1") == pytest.approx(max(last["nrg"][::3][:2]), abs=5)
        assert rig.number("temperature") == pytest.approx(max(last["tma"]), abs=1)
    for key, value in MQTT.get(name.removeprefix("mqtt/"), {}).items():
        shown = rig.state(key) if isinstance(value, str) else rig.number(key)
        assert shown == (value if isinstance(value, str) else pytest.approx(value, abs=3)), key
    assert not [record for record in caplog.records if record.levelname == "ERROR"]
