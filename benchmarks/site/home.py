"""The flow of power in a house with a roof, and perhaps a battery and a limited inverter."""

from collections import deque
from dataclasses import dataclass, field
from math import inf

from custom_components.go_echarger.smart_charging.decisions.model import HOUR, Sensor

from .station import VOLTS


@dataclass
class Home:
    """A throttled inverter closes half of its gap in a second, and so does a quick battery."""

    battery_wh: float = 0
    battery_limit_w: float = 4000
    stored_wh: float = 0
    battery_delay_s: int = 0
    """How late the battery's controller sees the house."""
    battery_settles_s: float = 2
    battery_aim_w: float = 0
    """The grid power that it steers for."""
    inverter_limit_w: float = inf
    """On the AC side. The battery is on the DC side, and can take what is beyond."""
    exports: bool = True
    battery_w: float = 0
    """Positive is discharge."""
    solar_w: float = 0
    _deficits: deque[float] = field(default_factory=deque)

    def flow(self, sun_w: float, load_w: float) -> dict[Sensor, float]:
        """Let a second pass, and return what perfect meters would show."""
        wanted_w = min(load_w, self.inverter_limit_w)
        if self.battery_wh:
            least = -self.battery_limit_w * (self.stored_wh < self.battery_wh)
            most = self.battery_limit_w * (self.stored_wh > 0)
            self._deficits.append(wanted_w - sun_w - self.battery_aim_w)
            if len(self._deficits) > self.battery_delay_s + 1:
                self._deficits.popleft()
            goal_w = max(least, min(most, self._deficits[0]))
            self.battery_w += (goal_w - self.battery_w) / self.battery_settles_s
            self.stored_wh -= self.battery_w / HOUR
        if self.exports:
            self.solar_w = min(sun_w, self.inverter_limit_w - self.battery_w)
        else:
            self.solar_w = min(sun_w, (self.solar_w + wanted_w - self.battery_w) / 2)
        grid_w = load_w - self.solar_w - self.battery_w
        return {Sensor.GRID: grid_w, Sensor.BATTERY: self.battery_w, Sensor.SOLAR: self.solar_w}


def on_lines(amps: list[float], roof_w: float = 0) -> dict[Sensor, float]:
    """Return what perfect meters would show for these loads, with a three-phase inverter."""
    net = [load - roof_w / 3 / VOLTS for load in amps]
    currents = zip((Sensor.L1, Sensor.L2, Sensor.L3), map(abs, net), strict=True)
    return {Sensor.GRID: sum(net) * VOLTS, **dict(currents)}
