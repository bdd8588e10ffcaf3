"""The `/sim/` endpoints, through which another process steers a charger and reads the truth."""

import math
from dataclasses import asdict
from typing import Any

from .car import Car
from .local_http import HttpServer
from .web import Reply, Request, json_reply, text_reply


class ControlledHttpServer(HttpServer):
    """The charger's web server with the control endpoints beside it."""

    _forgotten_requests = 0
    _forgotten_bytes = 0

    def forget_requests(self) -> None:
        """Keep only totals, so that a long run does not grow."""
        self._forgotten_requests += len(self.requests)
        self._forgotten_bytes += sum(request.reply_bytes for request in self.requests)
        self.clear_logs()

    def _answer_control(self, request: Request) -> Reply | None:
        if not request.path.startswith("/sim/"):
            return None
        try:
            if not self._act(request.path.removeprefix("/sim/"), request.params):
                return text_reply("Not found", 404)
        except (KeyError, TypeError, ValueError) as error:
            return text_reply(f"Bad parameter: {error}", 400)
        return json_reply(self._truth())

    def _act(self, action: str, params: dict[str, str]) -> bool:
        match action:
            case "plug_in":
                car: dict[str, Any] = {name: _amount(value) for name, value in params.items()}
                self.charger.plug_in(Car(**car | {"phases": int(car.get("phases", 3))}))
            case "unplug":
                self.charger.unplug()
            case "advance":
                self.charger.advance(_amount(params["seconds"]))
            case "restart":
                self.charger.restart()
            case "present_card":
                self.charger.present_card(int(params["slot"]))
            case _:
                return action == "state"
        return True

    def _truth(self) -> dict[str, Any]:
        charger = self.charger
        self.forget_requests()
        names = (
            *("serial", "time", "car_state", "allowed", "current_limit", "power_w", "currents"),
            *("total_wh", "session_wh", "flash_writes", "restarts", "writes"),
        )
        return {name: getattr(charger, name) for name in names} | {
            "profile": charger.profile.name,
            "plugged_in": charger.car is not None,
            "sessions": [asdict(session) for session in charger.sessions],
            "requests": self._forgotten_requests,
            "reply_bytes": self._forgotten_bytes,
        }


def _amount(text: str) -> float:
    if not 0 <= (value := float(text)) < math.inf:
        raise ValueError(text)
    return value
