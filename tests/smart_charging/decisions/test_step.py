"""The architecture page's kettle, followed through `decide`."""

from custom_components.go_echarger.smart_charging.decisions import charge_point
from custom_components.go_echarger.smart_charging.decisions.model import (
    LINE_SENSORS,
    Forecast,
    HouseReadings,
    Order,
    Reading,
    Rules,
)
from custom_components.go_echarger.smart_charging.decisions.step import SiteState, decide

from . import build
from .build import CURRENT, NOW


class Kitchen:
    """A car in manual mode at 16 A, on a fuse of 20 A. It follows an order by the next step."""

    def __init__(self):
        self.state, self.now, self.amps = SiteState({"a": charge_point.ChargePoint()}), NOW, 16

    def step(self, kettle_a):
        self.now += 5
        currents = {f"current_l{n}": self.amps for n in (1, 2, 3)}
        reading = build.reading(at=self.now, amps=self.amps, **currents)
        point = charge_point.observe(self.state.points["a"], reading)
        if point.log.order:
            point = charge_point.order_ended(point, self.now, point.log.order, None)
        lines = (Reading(self.amps + each, self.now) for each in (kettle_a, 0, 0))
        house = HouseReadings(dict(zip(LINE_SENSORS, lines, strict=True)))
        before = self.state._replace(points={"a": point})
        decision = decide(before, self.now, house, Forecast(), Rules(fuse=20, lines=3))
        assert decision.errors == []
        self.state, order = decision.state, decision.orders.get("a")
        self.point = self.state.points["a"]
        self.amps = dict(order.writes)[CURRENT] if order else self.amps
        return order

    def orders(self, seconds, kettle_a):
        return {at: order for at in range(0, seconds, 5) if (order := self.step(kettle_a))}


def test_a_kettle_goes_on_and_off():
    kitchen = Kitchen()
    assert kitchen.orders(60, kettle_a=0) == {}

    assert kitchen.step(kettle_a=9) == Order(((CURRENT, 11),), protective=True)
    assert [line.certain for line in kitchen.state.house.house.lines] == [9, 0, 0]
    assert kitchen.point.ownership.user_settings == {CURRENT: 16}
    assert kitchen.point.report.status == "limited_by_fuse"
    assert kitchen.orders(120, kettle_a=9) == {}

    assert kitchen.orders(120, kettle_a=0) == {30: Order(((CURRENT, 16),))}
    assert (kitchen.point.report.status, kitchen.point.ownership.user_settings) == ("manual", {})
