"""The simulator's replies have the keys, JSON types and size of real ones."""

import json
from pathlib import Path
from typing import Any

import pytest

from tests.simulator import Charger, api_v1, api_v2
from tests.simulator.web import encode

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
