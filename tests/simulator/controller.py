"""The go-e Controller: a meter with six current clamps."""

import cmath
from collections.abc import Callable, Sequence
from datetime import UTC, datetime, timedelta
from typing import Any

from .charger import MISSING
from .clamps import CATEGORIES, NEUTRAL, TOWARDS_HOME, WIRINGS, Clamp

type Watts = tuple[float, float, float]

CLAMPS, CATEGORY_COUNT = 6, 16
_NAMES = ["Home", "Grid", "Car", "Relais", "Solar", "Akku"]
_SPARE = Clamp("nothing", 0, factors={})


class Controller:
    """A Controller whose time moves only through `advance`."""

    def __init__(self, serial: str = "900001") -> None:
        self.serial = serial
        self.firmware = "1.1.1"
        self.time = 0.0
        self.watts: dict[str, Watts | None] = dict.fromkeys(TOWARDS_HOME) | {"grid": (0, 0, 0)}
        self.energy_wh = [[0.0, 0.0] for _ in range(CATEGORY_COUNT)]
        """In and out, by the category's index."""
        self.energy_wh[:2] = [[3_000_000.0, 0.0], [5_000_000.0, 2_000_000.0]]
        self.writes: list[tuple[str, Any]] = []
        self.restarts = 0

        self.api = True
        self.name = f"go-eController_{serial}"
        self.category_names = [*_NAMES, *(f"Custom {number}" for number in range(1, 11))]
        self.clamps = list(WIRINGS["standard"])
        self.voltages = (230.0, 230.0, 230.0)
        self.power_factor = 1.0
        self.corrects_inverted = True
        """Whether `isv` shows an inverted clamp's power with the sign put right."""
        self.overrides: dict[str, Any] = {}
        self.epoch = datetime(2026, 1, 5, 11, tzinfo=UTC)

        self.restart_listeners: list[Callable[[], None]] = []
        self._booted = -3600.0
        self._written_powers: list[float | None] = []

    def set(self, **circuits: Watts | None) -> None:
        """Set the watts of `grid`, `solar`, `battery` or `car`. None takes one away."""
        if unknown := circuits.keys() - self.watts.keys():
            raise ValueError(f"Unknown circuits {sorted(unknown)}")
        self.watts |= circuits

    def wire(self, wiring: str | Sequence[Clamp]) -> None:
        """Fit the clamps anew: by a name from `WIRINGS`, or up to six of them one by one."""
        clamps = list(WIRINGS[wiring] if isinstance(wiring, str) else wiring)
        if len(clamps) > CLAMPS:
            raise ValueError("A Controller has six clamps")
        self.clamps = clamps
        others = 0.0 if wiring == "single_phase" else self.voltages[0]
        self.voltages = (self.voltages[0], others, others)

    def advance(self, seconds: float) -> None:
        if seconds < 0:
            raise ValueError("Time only moves forward")
        self.time += seconds
        for counters, watts in zip(self.energy_wh, self._powers(), strict=True):
            if watts:
                counters[watts < 0] += abs(watts) * seconds / 3600

    def restart(self) -> None:
        self.restarts += 1
        self._booted = self.time
        self._written_powers = []
        for listener in list(self.restart_listeners):
            listener()

    def command(self, key: str, value: Any) -> str | None:
        """Take one value. Returns the error text if it is refused."""
        self.writes.append((key, value))
        match key, value:
            case "ecp", list() if len(value) <= CATEGORY_COUNT and all(map(_is_power, value)):
                self._written_powers = value
            case "hai", bool():
                self.api = value
            case "fna", str():
                self.name = value
            case "rst", _:
                self.restart()
            case _:
                return f"{key}: failed: not writable with this value"
        return None

    def status(self) -> dict[str, Any]:
        clamps, now = self._fitted(), self.epoch + timedelta(seconds=self.time)
        stamp = now.isoformat(timespec="milliseconds")[:-6]
        status = {
            "sse": self.serial,
            "host": f"go-econtroller_{self.serial}",
            "tse": True,
            **dict.fromkeys(("tsss", "tof", "tds"), 0),
            "utc": stamp,
            "loc": f"{stamp} +00:00",
            "fna": self.name,
            "rbc": 7 + self.restarts,
            "rbt": round((self.time - self._booted) * 1000),
            "fwv": self.firmware,
            "ocu": [self.firmware],
            "oem": "go-e",
            "typ": "controller",
            "rssi": -58,
            "hai": self.api,
            "mtp": f"go-eController/{self.serial}/",
            "ccn": list(self.category_names),
            "ccp": _rounded(self._powers()),
            "ecp": _rounded(self._external_powers()),
            "cec": [_rounded(counters) for counters in self.energy_wh],
            "cpc": [_rounded(self._phase_currents(index)) for index in range(CATEGORY_COUNT)],
            "ccf": [self._factors(clamp) for clamp in clamps],
            "usn": ["Internal 1"],
            "usv": [dict(zip(("u1", "u2", "u3", "uN"), (*self.voltages, 0.8), strict=True))],
            "isn": [f"Internal {number + 1}" for number in range(CLAMPS)],
            "isv": [self._reading(clamp) for clamp in clamps],
            "ips": [clamp.phase for clamp in clamps],
            "iim": [clamp.inverted for clamp in clamps],
            "mcu": "mqtt://owner:sim-broker-secret@127.0.0.1:1883",
            "mecu": "http://owner:sim-meter-secret@127.0.0.1/measurements",
            "data": '{"url":"http://127.0.0.1/data?key=sim-data-secret"}',
            "dll": "http://127.0.0.1/export?e=sim-export-secret",
        } | self.overrides
        return {key: value for key, value in status.items() if value is not MISSING}

    def _fitted(self) -> list[Clamp]:
        return [*self.clamps, *[_SPARE] * (CLAMPS - len(self.clamps))]

    def _circuit(self, name: str) -> Sequence[float] | None:
        if name != "home":
            return self.watts.get(name)
        feeds = [watts for feed in ("grid", "solar") if (watts := self.watts[feed])]
        return [sum(watts[phase] for watts in feeds) for phase in range(3)]

    def _factors(self, clamp: Clamp) -> list[float]:
        """A clamp around a circuit that the house lacks counts for nothing."""
        factors: list[float] = [0] * CATEGORY_COUNT
        if self._circuit(clamp.circuit):
            for name, weight in clamp.weights.items():
                factors[CATEGORIES[name]] = weight
        return factors

    def _clamp_power(self, clamp: Clamp) -> float:
        watts = self._circuit(clamp.circuit)
        return watts[clamp.phase] * clamp.share if watts and clamp.phase != NEUTRAL else 0

    def _clamp_current(self, clamp: Clamp) -> float:
        amps = [
            watts * clamp.share / volts / self.power_factor if volts else 0
            for watts, volts in zip(
                self._circuit(clamp.circuit) or (0, 0, 0), self.voltages, strict=True
            )
        ]
        if clamp.phase != NEUTRAL:
            return abs(amps[clamp.phase])
        return abs(sum(cmath.rect(one, cmath.tau * phase / 3) for phase, one in enumerate(amps)))

    def _reading(self, clamp: Clamp) -> dict[str, float | None]:
        power = self._clamp_power(clamp)
        if clamp.inverted and not self.corrects_inverted:
            power = -power
        factor = self.power_factor * ((power > 0) - (power < 0))
        return dict(zip("ipf", _rounded([self._clamp_current(clamp), power, factor]), strict=True))

    def _counting_for(self, index: int) -> list[tuple[float, Clamp]]:
        return [(weight, c) for c in self.clamps if (weight := self._factors(c)[index])]

    def _external_powers(self) -> list[float | None]:
        """What was written to `ecp`, and each circuit that no clamp measures."""
        powers = self._written_powers + [None] * (CATEGORY_COUNT - len(self._written_powers))
        for name, watts in self.watts.items():
            if watts and not self._counting_for(CATEGORIES[name]):
                powers[CATEGORIES[name]] = sum(watts)
        return powers

    def _powers(self) -> list[float | None]:
        external = self._external_powers()
        parts = [
            [weight * self._clamp_power(clamp) for weight, clamp in self._counting_for(index)]
            + ([] if power is None else [power])
            for index, power in enumerate(external)
        ]
        for name, sign in TOWARDS_HOME.items():
            if (power := external[CATEGORIES[name]]) is not None:
                parts[CATEGORIES["home"]].append(sign * power)
        return [sum(part) if part else None for part in parts]

    def _phase_currents(self, index: int) -> list[float | None]:
        """The clamps' currents are combined without their directions."""
        parts: list[list[float]] = [[], [], [], []]
        for weight, clamp in self._counting_for(index):
            parts[clamp.phase].append(weight * self._clamp_current(clamp))
        return [abs(sum(part)) if part else None for part in parts]


def _is_power(value: Any) -> bool:
    return value is None or type(value) in (int, float)


def _rounded(values: Sequence[float | None]) -> list[float | None]:
    return [value and round(value, 3) for value in values]
