"""The Controller's own web server."""

import json
from typing import Any

from .controller import Controller
from .device_server import DeviceServer, Message
from .web import Reply, Request, json_reply, text_reply


class ControllerServer(DeviceServer):
    def __init__(
        self, controller: Controller, host: str = "127.0.0.1", port: int = 0, **options: Any
    ) -> None:
        super().__init__(host, port, **options)
        self.controller = controller

    @property
    def _device(self) -> Controller:
        return self.controller

    def _hello(self) -> Message:
        return {
            "serial": self.controller.serial,
            "hostname": f"go-econtroller_{self.controller.serial}",
            "friendly_name": self.controller.name,
            "manufacturer": "go-e",
            "devicetype": "controller",
            "version": self.controller.firmware,
        }

    def _whole_status(self) -> dict[str, Any]:
        return self.controller.status()

    def _command(self, key: str, value: Any) -> str | None:
        return self.controller.command(key, value)

    def _answer(self, request: Request) -> Reply:
        if request.method != "GET":
            return text_reply("Method not allowed", 405)
        match request.path:
            case "/api/status" if self.controller.api:
                status = self.controller.status()
                keys = wanted.split(",") if (wanted := request.params.get("filter")) else status
                return json_reply({key: status[key] for key in keys if key in status})
            case "/api/set" if self.controller.api:
                results = {key: self._set(key, raw) or True for key, raw in request.params.items()}
                accepted = all(result is True for result in results.values())
                return json_reply(results, 200 if accepted else 500, self.controller)
        return text_reply("Not found", 404)

    def _set(self, key: str, raw: str) -> str | None:
        try:
            return self.controller.command(key, json.loads(raw))
        except ValueError, RecursionError:
            self.controller.writes.append((key, raw))
            return f"{key}: failed: invalid json"
