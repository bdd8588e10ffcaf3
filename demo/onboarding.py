"""Take a starting Home Assistant to where a person would be after logging in."""

import aiohttp

from .client import ApiError, Client
from .clock import ZONE
from .demo_forecast.sun import LATITUDE, LONGITUDE
from .prices import CURRENCY
from .process import HomeAssistantProcess
from .waiting import until

USERNAME = "demo"
PASSWORD = "demo"
START_SECONDS = 300

HOME = {
    "location_name": "Made-up home",
    "latitude": LATITUDE,
    "longitude": LONGITUDE,
    "country": "DE",
    "currency": CURRENCY,
    "time_zone": ZONE.key,
    "unit_system": "metric",
}


async def onboard(client: Client, process: HomeAssistantProcess, language: str) -> None:
    """Wait for the start, create the user if there is none, log in, and set up the home."""

    async def answers() -> bool:
        process.raise_if_crashed()
        try:
            await client.get("/manifest.json")
        except aiohttp.ClientConnectionError, ApiError:
            return False
        return True

    async def running() -> bool:
        process.raise_if_crashed()
        return (await client.command("get_config"))["state"] == "RUNNING"

    await until(answers, "Home Assistant to answer", START_SECONDS)
    if await _has_user(client):
        await log_in(client)
    else:
        await _create_user(client, language)
    await until(running, "Home Assistant to start", START_SECONDS)
    # A needless update has Home Assistant warn of translations that it cannot load.
    present = await client.command("get_config")
    if (present["language"], present["location_name"]) != (language, HOME["location_name"]):
        await client.command("config/core/update", language=language, **HOME)
    await set_user_language(client, language)


async def set_user_language(client: Client, language: str) -> None:
    """Choose the interface's language, whatever the browser prefers."""
    await client.command("frontend/set_user_data", key="language", value={"language": language})


async def log_in(client: Client, username: str = USERNAME, password: str = PASSWORD) -> None:
    """Fill in the login form."""
    sender = {"client_id": client.client_id}
    flow = await client.post(
        "/auth/login_flow",
        {**sender, "redirect_uri": client.client_id, "handler": ["homeassistant", None]},
    )
    step = await client.post(
        f"/auth/login_flow/{flow['flow_id']}",
        {**sender, "username": username, "password": password},
    )
    if step["type"] != "create_entry":
        raise ApiError(f"Could not log in as {username}: {step.get('errors')}")
    await client.authorize(step["result"])


async def _create_user(client: Client, language: str) -> None:
    user = {"name": "Demo", "username": USERNAME, "password": PASSWORD, "language": language}
    reply = await client.post("/api/onboarding/users", {**user, "client_id": client.client_id})
    await client.authorize(reply["auth_code"])


async def _has_user(client: Client) -> bool:
    """Tell by the onboarding API, which exists only while there is something left to do."""
    try:
        await client.get("/api/onboarding")
    except ApiError:
        return True
    return False
