"""All decisions for one site. It is told the time and the readings, and answers with orders."""

from collections.abc import Sequence

from ...prices.slot import Slot
from . import modes, orders, planned
from .car import UNPLUG_S
from .house import INCREASE_WAIT_S, Surplus
from .ledger import ALLOW
from .limits import Limits, Target
from .model import Meters, Mode, Order, Rules, Span, Status
from .modes import Want
from .point import Point
from .sharing import Limit, split
from .solar import STARTS_PER_HOUR, SWITCHES_PER_HOUR, next_allowed

# After a limit has paused a car; ten times as long once that happens again and again.
PAUSE_S = 60

_LIMITED = {Limit.FUSE: Status.LIMITED_BY_FUSE, Limit.CAP: Status.LIMITED_BY_CAP}
_PAUSED = {Limit.FUSE: Status.PAUSED_BY_FUSE, Limit.CAP: Status.PAUSED_BY_CAP}


class Controller:
    """Runs the modes, fits them into the limits, and says what to write."""

    def __init__(self, rules: Rules) -> None:
        self._rules = rules
        self._limits = Limits(rules)
        self._surplus = Surplus(rules)
        self._began: float | None = None
        self._had_grid = self._had_limits = False
        self.points: dict[str, Point] = {}

    def step(self, now: float, meters: Meters, prices: Sequence[Slot] | None) -> dict[str, Order]:
        """Return the orders to send now. Prices are None while they are still being fetched.

        The end of each order has to be reported to its charger's ledger.
        """
        if self._began is None:
            self._began = now
        points = list(self.points.values())
        for point in points:
            if point.online:
                point.advance(now)
        self._limits.update(now, meters, points)
        self._had_limits |= not self._limits.blind
        # Meters need a moment after a start. Until then, nothing is concluded from their absence.
        patient = now - self._began < self._rules.meter_timeout
        waiting = patient and not self._had_limits

        ready = [point for point in points if self._is_ready(now, point)]
        wants = self._wants(now, ready, meters, prices, patient)
        for point in ready:
            if not point.ledger.steering and self._is_concerned(point, waiting):
                wants[point] = modes.personal(point)
        for point, want in wants.items():
            self._restrain(now, point, want, wants, waiting)
        # The others have to make up for a charger that does not obey.
        charging = {
            point: want
            for point, want in wants.items()
            if want.amps and not (point.ledger.failed_protective and now < point.ledger.retry_at)
        }
        targets = self._limits.settle(charging, self._surplus) if charging else {}

        result = {}
        for key, point in self.points.items():
            order = None
            if point.online and point not in wants:
                point.granted = None
            if point in targets:
                order = self._charge(now, point, wants[point], targets[point])
            elif point in wants and not wants[point].amps:
                order = self._stop(now, point, wants[point])
            elif point.controllable and not point.car.connected and not waiting:
                order = self._give_back_unplugged(now, point, charging)
            if order and self._may_send(now, point, order):
                point.ledger.send(now, order, point.abilities.free_current)
                point.advance(now)
                result[key] = order
            elif point.ledger.failures and (order or now < point.ledger.retry_at):
                point.status = Status.COMMAND_FAILED
        return result

    def _is_ready(self, now: float, point: Point) -> bool:
        """Return whether there is a car to decide about, and set the status if there is none."""
        switches = point.ledger.switches
        if not point.abilities.fast:
            point.status = Status.CONNECTION_TOO_SLOW
        elif not point.ledger.steering:
            point.status = modes.personal(point).status
        elif switches and now - switches[-1] < UNPLUG_S:
            point.status = Status.SWITCHING_PHASES
        elif not point.car.plugged:
            point.status = Status.NO_CAR
        elif not point.ledger.may_allow:
            point.status = Status.WAITING_FOR_AUTHORIZATION
            point.follower.reset(running=None)
        # A car that is briefly away keeps its share.
        return point.controllable and bool(point.car.connected) and point.ledger.may_allow

    def _is_concerned(self, point: Point, waiting: bool) -> bool:
        """Return whether a charger that a person controls has to be looked after."""
        if point.ledger.owed or self._limits.exceeded_by(point):
            return True
        too_much = point.offer > modes.safe_current(point, self._rules)
        return self._limits.blind and not waiting and point.car.drawing and too_much

    def _wants(
        self,
        now: float,
        ready: list[Point],
        meters: Meters,
        prices: Sequence[Slot] | None,
        patient: bool,
    ) -> dict[Point, Want]:
        """Return what the modes want."""
        wants: dict[Point, Want] = {}
        following = []
        for point in ready:
            want = None
            if point.preferences.mode is Mode.PLANNED:
                want = planned.want(now, point, ready, prices, self._limits)
            if point.ledger.steering and want:
                wants[point] = want
            elif point.ledger.steering:
                following.append(point)
        grid = meters.grid
        if grid is None or meters.battery_w is None or now - grid.at > self._rules.meter_timeout:
            for point in following:
                if patient and not self._had_grid and point.follower.running is not None:
                    wants[point] = Want(point.offer, point.phases, Status.METER_UNAVAILABLE)
                else:
                    wants[point] = modes.without_meter(point, self._rules)
            return wants
        self._had_grid = True

        low = high = 0.0
        for point in following:
            loads = point.car.loads(grid.at - self._rules.meter_delay, grid.at)
            watts = [load.watts for load in loads]
            low, high = low + min(watts), high + max(watts)
        surplus, cap_w = self._surplus, self._limits.lasting_cap_w
        surplus.update(now, grid, meters.battery_w, meters.battery_level, Span(low, high))
        # In doubt, a car is not started. For one that runs, the stop delay outlasts the doubt.
        bids = [modes.bid(now, point, cap_w) for point in following]
        totals = {False: surplus.span.low, True: sum(surplus.span) / 2, None: surplus.recent}
        for index, point in enumerate(following):
            share_w = split(bids, totals[point.follower.running])[index]
            want = wants[point] = modes.on_surplus(now, point, share_w, cap_w)
            charging_battery = surplus.battery_first and meters.battery_w < -100
            if want.status is Status.WAITING_FOR_SURPLUS and charging_battery:
                want.status = Status.BATTERY_FIRST
        return wants

    def _restrain(
        self, now: float, point: Point, want: Want, wants: dict[Point, Want], waiting: bool
    ) -> None:
        """Cut a want down to what can safely be tried."""
        if waiting and want.amps > point.offer:
            want.amps, want.status = point.offer, Status.METER_UNAVAILABLE
        elif self._limits.blind and not waiting:
            safe = modes.safe_current(point, self._rules)
            if want.amps > safe:
                want.amps, want.status = safe, Status.METER_UNAVAILABLE
        if want.amps and want.phases > point.phases:
            amps = min(want.amps, point.abilities.minimum)
            switches = point.ledger.switches
            # A plan cannot wait out the hour, but a wavering cap must not wear the relays.
            hasty = point.ledger.steering and (
                now < next_allowed(switches, SWITCHES_PER_HOUR)
                and now - switches[-1] < 10 * PAUSE_S
            )
            if waiting or hasty or not self._limits.fits(point, amps, want.phases, wants):
                want.phases = point.phases

    def _stop(self, now: float, point: Point, want: Want) -> Order | None:
        point.granted = None
        if point.car.plugged or not point.ledger.steering:
            point.status = want.status
        blind = want.status is Status.METER_UNAVAILABLE and self._limits.blind
        for_limit = blind or self._limits.exceeded_by(point)
        if not point.ledger.steering and not point.ledger.wish(ALLOW):
            return self._give_back(now, point)
        writes = orders.to_stop(point, for_limit=for_limit) if point.car.plugged else []
        return Order(tuple(writes), for_limit) if writes else None

    def _charge(self, now: float, point: Point, want: Want, target: Target) -> Order | None:
        ledger, car, offer = point.ledger, point.car, point.offer
        amps, protective = target.amps, target.protective
        if amps < offer and want.status is Status.METER_UNAVAILABLE and self._limits.blind:
            protective = True
        if not ledger.steering and not ledger.owed and car.settled(now):
            # Lowering an offer that the car leaves unused would change nothing.
            amps = offer if amps >= max(car.load.amps) + 0.5 else amps
        if want.solar and not protective:
            amps = orders.paced(now, point, amps)
        switching = bool(ledger.switches) and now - ledger.switches[-1] < UNPLUG_S
        if offer and (switching or want.phases != point.phases):
            amps = min(amps, offer)
        point.granted = amps
        if amps < offer and protective and target.limit in _LIMITED:
            self._hold(now, point, amps, target.limit)
        if car.plugged and not (switching and ledger.steering):
            point.status = self._status(now, point, want, amps, target.limit)

        satisfied = amps >= min(want.amps, point.highest)
        if satisfied and not ledger.steering and want == modes.personal(point):
            return self._give_back(now, point)
        if not car.plugged and amps >= offer:
            return None
        if not amps:
            writes = orders.to_stop(point, for_limit=True)
        elif amps == offer and want.phases == point.phases:
            writes = []
        else:
            writes = orders.to_charge(point, amps, want.phases)
        fewer_phases = want.phases < point.phases and self._limits.exceeded_by(point)
        urgent = (protective and amps < offer) or fewer_phases
        return Order(tuple(writes), urgent) if writes else None

    def _hold(self, now: float, point: Point, amps: int, limit: Limit) -> None:
        """Keep a charger from being raised again right after a limit has lowered it."""
        restless = now < next_allowed(point.ledger.starts, STARTS_PER_HOUR)
        wait = INCREASE_WAIT_S if amps else PAUSE_S * (10 if restless else 1)
        point.held_until, point.held_for = now + wait, limit

    def _status(self, now: float, point: Point, want: Want, amps: int, why: Limit | None) -> Status:
        if why is None and now < point.held_until:
            why = point.held_for
        if point.ledger.steering and point.car.idle(now):
            return Status.CAR_NOT_DRAWING
        if why in _LIMITED and amps < min(want.amps, point.highest):
            return _LIMITED[why] if amps else _PAUSED[why]
        if not amps and now < point.held_until:
            return _PAUSED[point.held_for]
        return want.status

    def _give_back(self, now: float, point: Point) -> Order | None:
        if writes := orders.to_give_back(point):
            return Order(tuple(writes))
        if point.ledger.is_quiet(now):
            point.ledger.owed.clear()
        return None

    def _give_back_unplugged(
        self, now: float, point: Point, sharing: dict[Point, Want]
    ) -> Order | None:
        """Restore an empty charger once a car could use all of it. Until then the limit stays."""
        if point.ledger.steering or not point.ledger.owed:
            return None
        want = modes.personal(point)
        if want.amps and (
            self._limits.blind or not self._limits.fits(point, want.amps, want.phases, sharing)
        ):
            return None
        return self._give_back(now, point)

    def _may_send(self, now: float, point: Point, order: Order) -> bool:
        ledger = point.ledger
        if order.protective:
            return now >= ledger.retry_at or not ledger.failed_protective
        if ledger.order or now < ledger.retry_at:
            return False
        if point.abilities.writes_left < 1 and orders.wears_upwards(point, order):
            point.status = Status.SPARING_MEMORY
            return False
        return True
