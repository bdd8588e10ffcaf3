"""The vendor's cloud, API v1 and v2 on one address."""

import json
import time
from email.utils import formatdate
from typing import Any

from . import api_v1, api_v2
from .vendor import STALE_SECONDS, RateLimit, VendorServer, failure
from .web import Reply, Request, json_reply, text_reply

AWAKE_SECONDS = 60
"""How long a charger keeps sending its status after a ping or a command."""


class CloudServer(VendorServer):
    def __init__(self, host: str = "127.0.0.1", port: int = 0) -> None:
        super().__init__(host, port)
        self.age_ms: int | None = None
        """The age that API v1 reports whatever `wait` says. None is the true age."""
        self.refusal_status = 422
        """The HTTP status with which API v2 lists a write as failed."""
        self._limit = RateLimit(180)
        self._awake_until: dict[str, float] = {}

    def _answer(self, request: Request) -> Reply:
        if request.path not in ("/api_status", "/api", "/api/status", "/api/set"):
            return text_reply("Not found", 404)
        if (error := self._failures.take()) is not None:
            return failure(error)
        return self._v2(request) if request.path.startswith("/api/") else self._v1(request)

    def _v1(self, request: Request) -> Reply:
        params = request.params
        if not self._limit.admit():
            self.rate_limited += 1
            return failure("rate limiting")
        if not (token := params.get("token")):
            return failure("no token")
        if request.path == "/api" and not params.get("payload"):
            return failure("no payload")
        if token not in self.chargers:
            return failure("wrong token")
        if request.path == "/api_status":
            return self._status_v1(token, wait=params.get("wait") != "0")

        reply = json_reply({"success": True, "payload": params["payload"]})
        if self._reachable(token):
            self._awake_until[token] = time.time() + AWAKE_SECONDS
            reply.written = self.chargers[token]
            api_v1.command(reply.written, params["payload"])
        return reply

    def _status_v1(self, token: str, wait: bool) -> Reply:
        if self._selected(self.offline, token):
            return failure("other")
        stale, now = self._selected(self.stale, token), time.time()
        if wait and not stale:
            self._awake_until[token] = now + AWAKE_SECONDS
        live = not stale and now < self._awake_until.get(token, 0)
        age, data = self._fetch(token, lambda: api_v1.status(self.chargers[token], "cloud"), live)
        age_ms = round(1000 * (age + (STALE_SECONDS if stale else 0.25)))
        age_ms = age_ms if self.age_ms is None else self.age_ms
        return json_reply({"success": True, "age": age_ms, "data": data})

    def _v2(self, request: Request) -> Reply:
        params = request.params
        scheme, _, bearer = request.headers.get("authorization", "").partition(" ")
        token = params.pop("token", bearer if scheme == "Bearer" else "")
        if (charger := self.chargers.get(token)) is None:
            return failure(401)
        if charger.profile.old or not charger.get("cae") or self._selected(self.offline, token):
            return failure(403)
        if self._selected(self.stale, token):
            return json_reply({"success": False, "reason": "Too old", "age": STALE_SECONDS}, 404)

        if request.path == "/api/status":
            keys = params["filter"].split(",") if "filter" in params else None
            reply = json_reply(api_v2.status(charger, keys))
            reply.headers["Last-Modified"] = formatdate(time.time(), usegmt=True)
            return reply
        lists: dict[str, list[dict[str, Any]]] = {"succeeded": [], "failed": []}
        for key, raw in params.items():
            refusal = api_v2.command(charger, key, raw)
            lists["failed" if refusal else "succeeded"].append({key: refusal or json.loads(raw)})
        return json_reply(lists, 202 if lists["succeeded"] else self.refusal_status, charger)
