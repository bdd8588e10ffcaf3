"""The flow of power in a house with a roof, and perhaps a battery and a limited inverter."""

from dataclasses import dataclass
from math import inf

from custom_components.go_echarger.smart_charging.decisions.model import HOUR, Sensor

from .station import VOLTS


@dataclass
class Home:
    """The battery and a throttled inverter each close half of their gap in a second."""

    battery_wh: float = 0
    battery_limit_w: float = 4000
    stored_wh: float = 0
    inverter_limit_w: float = inf
    """On the AC side. The battery is on the DC side, and can take what is beyond."""
    exports: bool = True
    battery_w: float = 0
    """Positive is discharge."""
    solar_w: float = 0

    def flow(self, sun_w: float, load_w: float) -> dict[Sensor, float]:
        """Let a second pass, and return what perfect meters would show."""
        wanted_w = min(load_w, self.inverter_limit_w)
        if self.battery_wh:
            least = -self.battery_limit_w * (self.stored_wh < self.battery_wh)
            most = self.battery_limit_w * (self.stored_wh > 0)
            self.battery_w += (max(least, min(most, wanted_w - sun_w)) - self.battery_w) / 2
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
