"""The Controller's arithmetic and its HTTP API."""

import aiohttp
import pytest

from tests.simulator import MISSING, WIRINGS, Controller, ControllerServer

from .support import fetch


def exporting(wiring: str = "standard") -> Controller:
    controller = Controller()
    controller.wire(wiring)
    controller.set(grid=(460, -920, -2300), solar=(2300, 2300, 2300))
    return controller


@pytest.mark.parametrize("wiring", sorted(WIRINGS.keys() - {"single_phase"}))
def test_the_powers_do_not_depend_on_the_wiring(wiring: str) -> None:
    controller = exporting(wiring)
    assert controller.status()["ccp"][:6] == [4140, -2760, None, None, 6900, None]
    controller.set(car=(1400, 0, 0), battery=(100, 100, 100))
    status = controller.status()
    assert status["ccp"][:6] == [3040, -2760, 1400, None, 6900, 300]
    assert {len(status[key]) for key in ("isv", "isn", "ips", "iim", "ccf")} == {6}


@pytest.mark.parametrize(
    ("wiring", "amps"),
    [
        *((name, [2, 4, 10, None]) for name in ("standard", "reordered", "inverted", "sum")),
        ("difference", [2, 4, 10, None]),
        ("neutral", [2, 4, 10, 10.392]),
        ("single_phase", [2, None, None, None]),
        ("external", [None] * 4),
    ],
)
def test_the_grids_currents_have_no_sign(wiring: str, amps: list[float | None]) -> None:
    assert exporting(wiring).status()["cpc"][1] == amps


def test_an_inverted_clamp_either_way() -> None:
    controller = exporting("inverted")
    assert [clamp["p"] for clamp in controller.status()["isv"][:3]] == [460, -920, -2300]
    controller.corrects_inverted = False
    assert [clamp["p"] for clamp in controller.status()["isv"][:3]] == [-460, -920, 2300]
    assert controller.status()["ccp"][1] == -2760


def test_circuits_without_clamps_and_their_energy() -> None:
    controller = exporting()
    controller.set(solar=None, battery=(-100, -100, -100))
    controller.advance(1800)
    status = controller.status()
    assert (status["ccp"][4:6], status["ecp"][4:6]) == ([None, -300], [None, -300])
    assert (status["cec"][1], status["cec"][5]) == ([5_000_000, 2_001_380], [0, 150])


async def test_http(session: aiohttp.ClientSession) -> None:
    controller = exporting()
    controller.overrides = {"fwv": "9", "usv": MISSING}
    async with ControllerServer(controller) as server:
        url = f"{server.url}/api"
        assert await fetch(session, f"{url}/status?filter=fwv,usv,x") == (200, {"fwv": "9"})
        assert await fetch(session, f"{url}/set?ecp=[null,null,7]") == (200, {"ecp": True})
        assert (await fetch(session, f"{url}/set?ccp=1"))[0] == 500
        assert (await fetch(session, f"{url}/status"))[1]["ccp"][2] == 7
        controller.api = False
        assert (await fetch(session, f"{url}/status"))[0] == 404
    assert controller.writes == [("ecp", [None, None, 7]), ("ccp", 1)]
