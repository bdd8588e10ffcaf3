import aiohttp
import pytest
from freezegun.api import FrozenDateTimeFactory

from tests.simulator import Charger, CloudServer, GridOperatorServer

from .support import charging, fetch


@pytest.mark.parametrize(
    ("path", "error"),
    [
        ("/api_status", "no token"),
        ("/api_status?token=bad", "wrong token"),
        ("/api_status?token=gone", "other"),
        ("/api?token=gone", "no payload"),
    ],
)
async def test_cloud_v1_errors(session: aiohttp.ClientSession, path: str, error: str) -> None:
    async with CloudServer() as cloud:
        cloud.add(Charger("041"), "gone")
        cloud.offline = {"gone"}
        cloud.fail_with("rate limiting")
        assert (await fetch(session, cloud.url + path))[1]["error"] == "rate limiting"
        assert await fetch(session, cloud.url + path) == (200, {"success": False, "error": error})


async def test_cloud_v1_wakes_the_charger_only_if_asked_to_wait(
    session: aiohttp.ClientSession, freezer: FrozenDateTimeFactory
) -> None:
    async def status(wait: int) -> tuple[int, str]:
        _, body = await fetch(session, f"{cloud.url}/api_status?token=t&wait={wait}")
        return body["age"] // 1000, body["data"]["amp"]

    charger = Charger("041")
    async with CloudServer() as cloud:
        cloud.add(charger, "t")
        await fetch(session, f"{cloud.url}/api?token=t&payload=amx=9")
        assert await status(0) == (0, "9")
        freezer.tick(120)
        charger.set("amx", 7)
        assert (await status(0), await status(1)) == ((120, "9"), (0, "7"))
        cloud.stale = True
        assert await status(1) == (21 * 3600, "7")
        cloud.age_ms = 5000
        assert await status(1) == (5, "7")


async def test_cloud_v1_enforces_its_limit(
    session: aiohttp.ClientSession, freezer: FrozenDateTimeFactory
) -> None:
    async with CloudServer() as cloud:
        cloud.add(Charger("041"), "t")
        url = f"{cloud.url}/api_status?token=t"
        results = [(await fetch(session, url))[1]["success"] for _ in range(181)]
        assert (results, cloud.rate_limited) == ([True] * 180 + [False], 1)
        freezer.tick(900)
        assert (await fetch(session, url))[1]["success"]


async def test_cloud_v2(session: aiohttp.ClientSession) -> None:
    async def call(path: str, token: str = "t") -> tuple[int, object]:
        return await fetch(session, cloud.url + path, headers={"Authorization": f"Bearer {token}"})

    async with CloudServer() as cloud:
        cloud.add(charger := Charger("gemini"), "t")
        assert (await call("/api/set?amp=8"))[0] == 202
        assert (await call("/api/set?car=2"))[0] == 422
        assert await call("/api/status?filter=amp") == (200, {"amp": 8})
        assert (await call("/api/status", "bad"))[0] == 401
        cloud.stale = {charger}
        assert (await call("/api/status"))[0] == 404
        cloud.offline = {charger.serial}
        assert (await call("/api/status"))[0] == 403


async def test_grid_operator(session: aiohttp.ClientSession) -> None:
    async def call(path: str, **params: str) -> dict:
        params = {"serial": "012345", "gridtoken": "t"} | params
        return (await fetch(session, grid.url + path, params=params))[1]

    async with GridOperatorServer() as grid:
        grid.add(charger := charging("042"), "t")
        grid.planned_charge = (60, 900)
        status = await call("/api_status", set_allow="0")
        assert (status["car_state"], status["kwh_total"]) == ("charging", 1245)
        assert (status["currents"]["phase_3"], status["phase_charging"]) == (16, 3)
        assert status["next_planned_charge"] == {"seconds_left": 60, "estimated_duration": 900}
        assert (status["data_is_live"], charger.writes) == (True, [])

        assert (await call("/api_command", set_current="20"))["success"]
        assert (await call("/api_command", set_current="0"))["success"]
        assert (await call("/api_command", set_allow="0"))["success"]
        assert (charger.current_limit, charger.allowed) == (20, False)
        assert (await call("/api_command"))["error"] == "no payload"
        assert (await call("/api_status", serial="1"))["error"] == "wrong token"

        grid.stale = grid.enforce_limits = True
        status = await call("/api_status")
        assert (status["data_is_live"], status["car_state"]) == (False, "charging")
        assert (await call("/api_status"))["error"] == "rate limiting"
