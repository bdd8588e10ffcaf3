"""A client for Home Assistant's REST and WebSocket APIs."""

import time
from collections.abc import Sequence
from typing import Any

import aiohttp

from .errors import DemoError

ALREADY_THERE = ("already_configured", "site_exists")


class ApiError(DemoError):
    """Home Assistant refused a request."""


class AlreadyConfiguredError(ApiError):
    """A config flow found that its device has an entry."""


class Client:
    """Does what the interface does, as the user who has logged in."""

    def __init__(self, session: aiohttp.ClientSession, url: str) -> None:
        self.url = url
        self.client_id = f"{url}/"
        self._session = session
        self._tokens: dict[str, Any] = {}
        self._renew_at = 0.0

    async def authorize(self, code: str) -> None:
        """Trade the code from a login for tokens."""
        await self._fetch_tokens(grant_type="authorization_code", code=code)

    async def access_token(self) -> str:
        """Return a token that is still valid."""
        if time.monotonic() > self._renew_at:
            refresh_token = self._tokens["refresh_token"]
            await self._fetch_tokens(grant_type="refresh_token", refresh_token=refresh_token)
        return self._tokens["access_token"]

    async def get(self, path: str) -> Any:
        """GET from the REST API."""
        return await self._request("GET", path, headers=await self._headers())

    async def post(self, path: str, body: dict[str, Any]) -> Any:
        """POST to the REST API."""
        return await self._request("POST", path, headers=await self._headers(), json=body)

    async def delete(self, path: str) -> Any:
        """DELETE from the REST API."""
        return await self._request("DELETE", path, headers=await self._headers())

    async def command(self, kind: str, /, **fields: Any) -> Any:
        """Send one WebSocket command, and return its result."""
        async with self._session.ws_connect(f"{self.url}/api/websocket", max_msg_size=0) as socket:
            await socket.receive_json()
            await socket.send_json({"type": "auth", "access_token": await self.access_token()})
            if (reply := await socket.receive_json())["type"] != "auth_ok":
                raise ApiError(f"WebSocket login: {reply}")
            await socket.send_json({**fields, "id": 1, "type": kind})
            while (reply := await socket.receive_json())["type"] != "result":
                pass
        if not reply["success"]:
            raise ApiError(f"{kind}: {reply['error']}")
        return reply["result"]

    async def call(self, action: str, /, **data: Any) -> None:
        """Perform an action such as `switch.turn_off`, and wait until it is done."""
        domain, service = action.split(".")
        await self.command("call_service", domain=domain, service=service, service_data=data)

    async def state(self, entity_id: str) -> str:
        """Return an entity's state."""
        return (await self.get(f"/api/states/{entity_id}"))["state"]

    async def entity_ids(self, platform: str) -> dict[str, str]:
        """Return an integration's entity ids, which vary with the language, by unique id."""
        entities = await self.command("config/entity_registry/list")
        return {
            entity["unique_id"]: entity["entity_id"]
            for entity in entities
            if entity["platform"] == platform
        }

    async def entries(self, domain: str) -> list[dict[str, Any]]:
        """Return an integration's config entries."""
        return await self.get(f"/api/config/config_entries/entry?domain={domain}")

    async def add_entry(self, domain: str, *answers: dict[str, Any]) -> dict[str, Any]:
        """Go through a config flow with one answer a step, and return the new entry."""
        return (await self._run_flow("flow", domain, answers))["result"]

    async def add_subentry(self, entry_id: str, kind: str, answer: dict[str, Any]) -> None:
        """Fill in the form of a subentry."""
        await self._run_flow("subentries/flow", [entry_id, kind], [answer])

    async def _run_flow(
        self, path: str, handler: str | list[str], answers: Sequence[dict[str, Any]]
    ) -> dict[str, Any]:
        flows = f"/api/config/config_entries/{path}"
        step = await self.post(flows, {"handler": handler})
        for answer in answers:
            if step["type"] not in ("menu", "form") or step.get("errors"):
                break
            step = await self.post(f"{flows}/{step['flow_id']}", answer)
        if step["type"] != "create_entry":
            why = step.get("errors") or step.get("reason") or step
            error = AlreadyConfiguredError if why in ALREADY_THERE else ApiError
            raise error(f"The config flow of {handler} made no entry from {answers}: {why}")
        return step

    async def _fetch_tokens(self, **grant: str) -> None:
        form = {"client_id": self.client_id, **grant}
        self._tokens |= await self._request("POST", "/auth/token", data=form)
        self._renew_at = time.monotonic() + self._tokens["expires_in"] / 2

    async def _headers(self) -> dict[str, str]:
        return {"Authorization": f"Bearer {await self.access_token()}"} if self._tokens else {}

    async def _request(self, method: str, path: str, **options: Any) -> Any:
        async with self._session.request(method, self.url + path, **options) as response:
            if not response.ok:
                raise ApiError(f"{method} {path}: {response.status} {await response.text()}")
            if response.content_type == "application/json":
                return await response.json()
            return await response.read()
