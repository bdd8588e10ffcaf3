"""Runs the real decisions for a simulated site, far quicker than Home Assistant could."""

from collections.abc import Mapping, Sequence
from math import inf

from custom_components.go_echarger.smart_charging.decisions import charge_point
from custom_components.go_echarger.smart_charging.decisions.charge_modes import Mode
from custom_components.go_echarger.smart_charging.decisions.charge_point import ChargePoint
from custom_components.go_echarger.smart_charging.decisions.model import (
    LINE_SENSORS,
    SELDOM_S,
    Forecast,
    HouseReadings,
    Order,
    Rules,
    Sensor,
)
from custom_components.go_echarger.smart_charging.decisions.planning.plan import Shortfall
from custom_components.go_echarger.smart_charging.decisions.step import SiteState, decide
from custom_components.go_echarger.smart_charging.storage import charger_format

from .meters import Meter
from .station import Station

POLL_S = 5


class Loop:
    """Polls the chargers, reads the meters, and runs the real decisions."""

    def __init__(
        self, rules: Rules, stations: Sequence[Station], meters: Mapping[Sensor, Meter]
    ) -> None:
        self.rules, self.meters = rules, meters
        self.stations = {str(index): station for index, station in enumerate(stations)}
        self.forecast = Forecast(prices=())
        self.poll_s = POLL_S
        self.others = HouseReadings({})
        """The readings that come from no meter."""
        self.state = SiteState(points={})
        """What the decisions remember. The points in it are those of the last step."""
        self.points = {key: ChargePoint(each.preferences) for key, each in self.stations.items()}
        self.polled_at = dict.fromkeys(self.stations, -inf)
        self.shortfalls: list[tuple[float, str, Shortfall]] = []
        self._has_news = False
        for key, station in self.stations.items():
            self.choose(0, key, station.preferences.mode)

    def choose(self, now: float, key: str, mode: Mode) -> None:
        """Choose a mode."""
        self.points[key] = charge_point.choose_mode(self.points[key], now, mode)

    def restart(self, *, crash: bool) -> None:
        """Lose all that is not in the stored file."""
        self.state = SiteState(points={}, vehicles=self.state.vehicles)
        for key, point in self.points.items():
            record = charger_format.dump(point, at_rest=not (crash or point.log.order))
            self.points[key] = charger_format.restore(key, record)
            self.stations[key].queue.clear()
            self.stations[key].due_at = inf

    def move(self, now: int) -> None:
        """Let a second pass at the chargers."""
        for key, station in self.stations.items():
            order = station.order
            if order and self.points[key].log.order is not order:
                # The write that has left still arrives, but no further one is sent.
                while len(station.queue) > 1:
                    station.queue.pop()
            written = station.tick(now)
            if written or (now + int(key)) % self.poll_s == 0:
                self.poll(now, key)
            if order and written and not station.queue:
                failed = None if station.accepts(written) else written
                self.points[key] = charge_point.order_ended(self.points[key], now, order, failed)
                self._has_news = True

    def poll(self, now: int, key: str) -> None:
        """Read a charger."""
        station, point = self.stations[key], self.points[key]
        if station.online:
            self.points[key] = charge_point.observe(point, station.reading(now))
            self.polled_at[key] = now
        else:
            self.points[key] = charge_point.lose(point)
        self._has_news |= charge_point.calls_for_a_step(point, self.points[key])

    def measure(self, now: int, truth: Mapping[Sensor, float]) -> None:
        """Let the meters measure."""
        for sensor, meter in self.meters.items():
            before = meter.reading
            if meter.tick(now, truth[sensor]) and meter.reading and sensor is not Sensor.SOLAR:
                limit = self.rules.fuse if sensor in LINE_SENSORS else self.rules.import_limit_w
                is_seldom = before is None or now - before.at >= SELDOM_S
                highest = max(abs(each.value) for each in (before, meter.reading) if each)
                self._has_news |= is_seldom or highest > (limit or inf)

    def decide(self, now: int) -> Mapping[str, Order]:
        """Decide at the regular pace and on urgent news, and send what is ordered."""
        if now % self.poll_s and not self._has_news:
            return {}
        orders = self._step(now)
        # As in the integration, a charger is read before any write that can wait for that.
        for key, order in orders.items():
            if not order.protective and self.polled_at[key] < now:
                self.poll(now, key)
            if self.points[key].log.order is order:
                self.stations[key].send(now, order)
        return orders

    def _step(self, now: int) -> Mapping[str, Order]:
        self._has_news = False
        sensors = {sensor: meter.reading for sensor, meter in self.meters.items()}
        readings = self.others._replace(sensors=sensors)
        decision = decide(
            self.state._replace(points=self.points), now, readings, self.forecast, self.rules
        )
        if decision.errors:
            raise decision.errors[0]
        self.state, self.points = decision.state, dict(decision.state.points)
        self.shortfalls += [(now, key, each) for key, each in decision.shortfalls.items()]
        return decision.orders
