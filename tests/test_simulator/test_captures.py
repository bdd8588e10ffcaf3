"""The simulator's replies have the keys, JSON types and size of real ones."""

import json
from pathlib import Path
from typing import Any

import aiohttp
import pytest

from tests.simulator import Charger, Controller, HttpServer, api_v1, api_v2
from tests.simulator.web import encode

from .app import connected

CAPTURES = Path(__file__).resolve().parents[2].parent / "shared" / "captures"

pytestmark = pytest.mark.skipif(
    not CAPTURES.is_dir(), reason="The captures of real chargers (../shared/captures) are absent"
)


def load(name: str) -> dict[str, Any]:
    capture = json.loads((CAPTURES / f"{name}.json").read_text())
    return capture["data"] if "success" in capture else capture.get("first_values", capture)


def assert_same_shape(ours: Any, real: Any, where: str) -> None:
    if ours is None or real is None:
        return
    kinds = [float if type(value) is int else type(value) for value in (ours, real)]
    assert kinds[0] is kinds[1], where
    if isinstance(real, dict):
        assert ours.keys() == real.keys(), where
        for key in real:
            assert_same_shape(ours[key], real[key], f"{where}.{key}")
    elif isinstance(real, list) and not where.endswith("led.ranges"):
        if where.endswith((".nrg", ".pha", ".tma", ".cards")):
            assert len(ours) == len(real), where
        for one, other in zip(ours, real, strict=False):
            assert_same_shape(one, other, f"{where}[]")


@pytest.mark.parametrize(
    ("profile", "channel", "name"),
    [
        ("033", "http", "v1/fw033-idle-rfid"),
        ("033", "cloud", "v1/fw033-cloud-wrapped-idle"),
        ("041", "http", "v1/fw041-charging-1p-pha11"),
        ("041", "mqtt", "v1/fw041-finished-via-mqtt"),
        ("042", "http", "v1/fw042-idle-sch-nonzero"),
        ("v3_legacy", "http", "v1/fw051.4-hw3-idle"),
        ("gemini", "http", "v1/fw60.2-finished-sch-nonzero"),
        ("v3", None, "v2/fw055.7-gemini-idle-full"),
    ],
)
def test_a_whole_status(profile: str, channel: api_v1.Channel | None, name: str) -> None:
    charger, real = Charger(profile), load(name)
    ours = api_v1.status(charger, channel) if channel else api_v2.status(charger)
    assert_same_shape(ours, real, name)
    assert len(encode(ours)) == pytest.approx(len(encode(real)), rel=0.1)


@pytest.mark.parametrize(
    ("profile", "name"),
    [
        ("v3", "v2/2022-02-finished-filtered"),
        ("gemini", "v2/fw59.4-idle-cable-filtered"),
        ("core", "v2/fw60.5-core-waiting-filtered"),
    ],
)
def test_a_filtered_status(profile: str, name: str) -> None:
    real = load(name)
    assert_same_shape(api_v2.status(Charger(profile), real), real, name)


def test_flat_card_keys() -> None:
    seen = load("mqtt/v2-fw60.5-hw3-flat-card-keys-partial")
    real = {key: value for key, value in seen.items() if key[1].isdigit()}
    assert len(real) >= 3
    assert_same_shape(api_v2.status(Charger("gemini"), real), real, "cards")


def frames(name: str) -> dict[str, dict[str, Any]]:
    """The last message of each type that the device sent."""
    entries = load(f"websocket/{name}")["frames"]
    return {entry["frame"]["type"]: entry["frame"] for entry in entries if not entry.get("sent")}


@pytest.mark.parametrize(
    ("model", "name"),
    [
        ("wattpilot", "wattpilot-fw36.3-one-of-each-message"),
        ("wattpilot_V2", "wattpilot-v2-fw42.5-connect-charging-partial"),
    ],
)
async def test_the_greeting(session: aiohttp.ClientSession, model: str, name: str) -> None:
    real = frames(name)
    async with connected(session, HttpServer(Charger("v3"), wattpilot=model)) as app:
        for ours in app.greeting:
            assert_same_shape(ours, real[ours["type"]], ours["type"])
        for key in ("manufacturer", "devicetype", "version", "protocol", "proto", "secured"):
            assert app.greeting[0].get(key) == real["hello"].get(key)


async def test_the_messages_after_it(session: aiohttp.ClientSession) -> None:
    real, server = frames("wattpilot-fw36.3-one-of-each-message"), HttpServer(Charger("v3"))
    async with connected(session, server, "wrong") as app:
        assert_same_shape(app.after_login[0], real["authError"], "authError")
    async with connected(session, server) as app:
        await app.write("nmo", True)
        assert await app.next() == real["response"]
        for ours in (*app.after_login, await app.next()):
            assert ours.keys() == real[ours["type"]].keys()


async def test_a_wattpilots_own_keys(session: aiohttp.ClientSession) -> None:
    real = frames("wattpilot-flex-fw43.4-waiting-full")["fullStatus"]["status"]
    own = ("ftt", "fte", "ful", "fap", "fam", "fbuf_pGrid", "fbuf_akkuSOC", "tma", "awpl", "c0n")
    async with connected(session, HttpServer(Charger("pro"), wattpilot="wattpilot_flex")) as app:
        for key in own:
            assert_same_shape(app.status[key], real[key], f"flex.{key}")
        for key in ("oem", "typ", "fwv", "hai", "att", "pgrid", "cbl", "ust", "cus", "cards"):
            assert app.status.get(key, "absent") == real.get(key, "absent")


def test_a_controller_with_the_same_clamp_powers() -> None:
    real, controller = load("controller/fw1.0.6-exporting-full"), Controller()
    watts = tuple(clamp["p"] for clamp in real["isv"])
    controller.set(grid=watts[:3], solar=watts[3:])
    ours = controller.status()
    assert_same_shape(ours, {key: real[key] for key in ours}, "controller")
    for key in ("ccn", "ccf", "ecp", "ips", "iim", "isn", "usn", "typ", "oem"):
        assert ours[key] == real[key]
    assert ours["ccp"] == pytest.approx(real["ccp"], abs=0.01)
    for status in (ours, real):
        amps = [clamp["i"] for clamp in status["isv"]]
        home = [amps[phase] + amps[phase + 3] for phase in range(3)]
        assert status["cpc"][0] == pytest.approx([*home, None], abs=0.01)
        assert status["cpc"][1] == [*amps[:3], None]
