"""The vendor's service for grid operators."""

import time
from collections import defaultdict
from contextlib import suppress
from typing import Any

from . import api_v1, meter
from .charger import Charger
from .settings import RefusedError
from .vendor import STALE_SECONDS, RateLimit, VendorServer, failure
from .web import Reply, Request, json_reply, text_reply

_CAR_STATES = {1: "idle", 2: "charging", 3: "wait_car", 4: "finished"}
_COMMANDS = {"set_current": "amp", "set_allow": "alw"}
_LIVE_SECONDS = 60


class GridOperatorServer(VendorServer):
    def __init__(self, host: str = "127.0.0.1", port: int = 0) -> None:
        super().__init__(host, port)
        self.age_seconds: int | None = None
        """The age to report. None is the true age."""
        self.planned_charge = (0, 0)
        """Seconds until a planned charge begins, and seconds that it will take."""
        self.enforce_limits = False
        """Turn away a second read, or a second command, within 15 minutes."""
        self.answer_with_status = False
        """Answer a command with the whole status, the specification's other form."""
        self._limits: dict[tuple[str, str], RateLimit] = defaultdict(lambda: RateLimit(1))

    def _answer(self, request: Request) -> Reply:
        if request.path not in ("/api_status", "/api_command"):
            return text_reply("Not found", 404)
        if (error := self._failures.take()) is not None:
            return failure(error)
        params = request.params
        if not (token := params.get("gridtoken")):
            return failure("no token")
        charger = self.chargers.get(token)
        if charger is None or charger.serial != params.get("serial"):
            return failure("wrong token")
        if self.enforce_limits and not self._limits[token, request.path].admit():
            self.rate_limited += 1
            return failure("rate limiting")
        if self._selected(self.offline, token):
            return failure("error getting data")
        if request.path == "/api_command":
            return self._command(token, params)
        return self._report(token, wait=params.get("wait") == "1")

    def _report(self, token: str, wait: bool) -> Reply:
        """A status that is over a minute old is renewed only for a request that waits."""
        charger = self.chargers[token]
        recent = time.time() - self._archive.get(token, (0, None))[0] < _LIVE_SECONDS
        stale = self._selected(self.stale, token)
        live = not stale and (wait or recent)
        age, status = self._fetch(token, lambda: self._status(charger.read()), live)
        age = round(age) + STALE_SECONDS * stale if self.age_seconds is None else self.age_seconds
        freshness = {"data_is_live": age < _LIVE_SECONDS, "data_age_seconds": age}
        return json_reply(meter.overridden(charger, status | freshness))

    def _status(self, charger: Charger) -> dict[str, Any]:
        seconds_left, duration = self.planned_charge
        return {
            "serial": charger.serial,
            "car_state": _CAR_STATES[charger.car_state],
            "set_current": charger.current_limit,
            "max_allowed_current": charger.max_current,
            "charging_enabled": bool(api_v1.settings(charger)["alw"]),
            "error_state": charger.fault is not None,
            "phase_count": charger.supply_phases,
            "phase_charging": sum(amps > 0 for amps in charger.currents),
            "currents": _by_phase(charger.currents),
            "voltages": _by_phase(charger.voltages),
            "next_planned_charge": {"seconds_left": seconds_left, "estimated_duration": duration},
            "kwh_total": meter.counted(meter.total_wh(charger), 1000),
        }

    def _command(self, token: str, params: dict[str, str]) -> Reply:
        names = [name for name in _COMMANDS if name in params]
        if len(names) != 1:
            return failure("no payload")
        name, raw = names[0], params[names[0]]
        value = int(raw) if raw.isdecimal() and len(raw) < 10 else raw
        charger = self.chargers[token]

        def execute() -> None:
            api_v1.write(charger, _COMMANDS[name], value)
            if name == "set_current" and charger.profile.old:
                charger.store("amx", value)

        reachable = self._reachable(token)
        if reachable:
            with suppress(RefusedError):
                charger.command(name, value, execute)
        if self.answer_with_status:
            reply = self._report(token, wait=True)
        else:
            reply = json_reply({"success": True, "payload": f"{name}={raw}"})
        reply.written = charger if reachable else None
        return reply


def _by_phase(values: tuple[float, ...]) -> dict[str, float]:
    return {f"phase_{phase}": round(value, 1) for phase, value in enumerate(values, 1)}
