"""The charger's own web server."""

import json
from collections.abc import Callable
from typing import Any
from urllib.parse import unquote_plus

from . import api_v1, api_v2, meter
from .charger import Charger
from .device_server import DeviceServer, Message
from .wattpilot import ASIDES, WATTPILOTS
from .web import Reply, Request, json_reply, text_reply

_LEGACY_FILTER_KEYS = 10


class HttpServer(DeviceServer):
    def __init__(
        self,
        charger: Charger,
        host: str = "127.0.0.1",
        port: int = 0,
        *,
        wattpilot: str | None = None,
        **options: Any,
    ) -> None:
        super().__init__(host, port, **options)
        if wattpilot and charger.profile.old:
            raise ValueError("A Wattpilot needs a profile of new hardware")
        self.charger = charger
        self.wattpilot = wattpilot
        self.max_value_length = 255
        """The longest API v2 value, counted while it is still URL-encoded."""
        self.before_status: Callable[[], None] | None = None

    # The WebSocket

    async def publish(self) -> None:
        if self.before_status and self.sockets:
            self.before_status()
        await super().publish()

    @property
    def _device(self) -> Charger:
        return self.charger

    def _has_socket(self) -> bool:
        return not self.charger.profile.old

    def _usual_scheme(self) -> str:
        newest = WATTPILOTS[self.wattpilot].flex if self.wattpilot else self.charger.profile.phoenix
        return "bcrypt" if newest else "pbkdf2"

    def _usually_names_scheme(self) -> bool:
        if self.wattpilot:
            return WATTPILOTS[self.wattpilot].proto is not None
        return self.charger.profile.version >= 60

    def _hello(self) -> Message:
        charger, profile = self.charger, self.charger.profile
        if self.wattpilot:
            return WATTPILOTS[self.wattpilot].hello(charger.serial)
        hello: Message = {
            "serial": charger.serial,
            "hostname": f"go-echarger_{charger.serial}",
            "friendly_name": charger.get("fna"),
            "manufacturer": "go-e",
            "devicetype": profile.device_type,
            "version": profile.firmware,
        }
        if profile.version >= 56:
            hello |= {"devicefamily": "goecharger", "proto": 4 if profile.version >= 60 else 3}
        return hello | ({"devicesubtype": profile.subtype} if profile.subtype else {})

    def _asides(self) -> list[Message]:
        return ASIDES if self.wattpilot else []

    def _whole_status(self) -> dict[str, Any]:
        view = self.charger.read()
        status = api_v2.status(view) | api_v2.status(view, sorted(api_v2.FILTER_ONLY))
        status["wccw"] = len(self.sockets)
        if self.wattpilot:
            status = WATTPILOTS[self.wattpilot].status(view, status)
        return meter.overridden(view, status)

    def _command(self, key: str, value: Any) -> str | None:
        return api_v2.command(self.charger, key, json.dumps(value))

    def _stale_reads(self) -> int:
        return self.charger.echo_after_reads

    # HTTP

    def _answer(self, request: Request) -> Reply:
        charger = self.charger
        if self.wattpilot:
            flex = WATTPILOTS[self.wattpilot].flex
            return text_reply("Bad gateway", 502) if flex else text_reply("Not found", 404)
        if request.method != "GET" and not (request.method == "POST" and charger.profile.old):
            return text_reply("Method not allowed", 405)
        match request.path:
            case "/status" if charger.api_v1:
                if self.before_status:
                    self.before_status()
                return json_reply(api_v1.status(charger))
            case "/mqtt" if charger.api_v1:
                if not (payload := request.params.get("payload")):
                    return json_reply(api_v1.status(charger))
                api_v1.command(charger, payload)
                return json_reply(api_v1.status(charger), written=charger)
            case "/api/status" if charger.api_v2:
                if self.before_status:
                    self.before_status()
                return self._status_v2(request.params.get("filter"))
            case "/api/set" if charger.api_v2:
                return self._set_v2(request.query)
        return text_reply("Not found", 404)

    def _status_v2(self, wanted: str | None) -> Reply:
        charger = self.charger
        if wanted is None:
            return json_reply(api_v2.status(charger), 400 if charger.profile.phoenix else 200)
        if charger.profile.version > 51.3:
            keys = wanted.split(",")
        else:
            try:
                keys = json.loads(wanted)
            except ValueError:
                keys = None
            if not isinstance(keys, list) or not all(isinstance(key, str) for key in keys):
                return text_reply("The filter is not a JSON list", 400)
            if len(keys) > _LEGACY_FILTER_KEYS:
                return text_reply("No memory for the filter", 400)
        lacking = charger.profile.phoenix and not all(api_v2.has_key(charger, key) for key in keys)
        return json_reply(api_v2.status(charger, keys), 400 if lacking else 200)

    def _set_v2(self, query: str) -> Reply:
        results: dict[str, str | bool] = {}
        for pair in filter(None, query.split("&")):
            name, _, raw = pair.partition("=")
            key = unquote_plus(name)
            if len(raw) > self.max_value_length:
                self.charger.writes.append((key, unquote_plus(raw)))
                results[key] = f"{key}: failed: ESP_ERR_HTTPD_RESULT_TRUNC"
            else:
                results[key] = api_v2.command(self.charger, key, unquote_plus(raw)) or True
        accepted = all(result is True for result in results.values())
        return json_reply(results, 200 if accepted else 500, self.charger)
