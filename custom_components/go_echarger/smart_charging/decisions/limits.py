"""Fitting what the chargers want into the fuse, the cap and the surplus."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from math import inf

from .car import DRAWING_A
from .house import INCREASE_WAIT_S, Line, Peak, Surplus, imported
from .ledger import ALLOW, CURRENT, PHASES
from .model import HOUR, Meters, Rules, Span
from .modes import Want
from .point import Point, phases_of
from .sharing import Claim, Grant, Limit, Room, share

# Increases leave this much of the fuse unused, for the house's ordinary flicker.
FUSE_MARGIN_A = 0.5
# A car is not turned down until the surplus is short by this part of a step.
_SURPLUS_TOLERANCE = 0.25
# A charger that went silent while charging is assumed to go on for this long.
_SILENT_S = 12 * HOUR


@dataclass(slots=True)
class Target:
    """The current that a charger is to offer."""

    amps: int
    limit: Limit | None
    """What keeps it from more."""
    protective: bool = False


class Limits:
    """Knows how much room the site has."""

    def __init__(self, rules: Rules) -> None:
        self._rules = rules
        self._fuse = rules.fuse or inf
        self._lines = (
            [Line(rules.fuse, rules.meter_delay) for _ in range(rules.lines)] if rules.fuse else []
        )
        self._lowest_cap = Peak(INCREASE_WAIT_S)
        self._points: Collection[Point] = ()
        self._now = -inf
        self.cap_w: float = inf
        self.lasting_cap_w: float = inf
        self.blind = False
        """Whether a limit is set that cannot be watched at the moment."""

    def update(self, now: float, meters: Meters, points: Collection[Point]) -> None:
        """Take in the meters."""
        self._now, self._points = now, points
        self.blind = meters.cap_w is None
        if meters.cap_w is not None:
            self.cap_w = meters.cap_w
            self.lasting_cap_w = -self._lowest_cap.update(now, -meters.cap_w, now)
        for index, line in enumerate(self._lines):
            meter = imported(meters, index)
            if meter is None or now - meter.at > self._rules.meter_timeout:
                self.blind = True
                line.lose()
                continue
            low = high = offered = drawn = 0.0
            for point in filter(lambda point: point.controllable, points):
                loads = point.car.loads(meter.at - self._rules.meter_delay, meter.at)
                amps = [point.on_line(load, index) for load in loads]
                low, high = low + min(amps), high + max(amps)
                offered += min(max(amps), point.offer)
                drawn += min(point.on_line(point.car.load, index), point.offer)
            line.update(now, meter, Span(low, high), offered, drawn)

    def exceeded_by(self, point: Point) -> bool:
        """Return whether a charger is drawing on a limit that measurements show to be passed."""
        if not point.offer:
            return False
        lines = [self._lines[line] for line in point.lines(point.used_phases(point.phases))]
        if any(line.exceeded for line in lines):
            return not point.car.idle(self._now)
        if not point.car.drawing or self.cap_w == inf:
            return False
        return sum(map(self._lasting_watts, self._points)) > self.cap_w

    def _lasting_watts(self, point: Point) -> float:
        """Return the power that a charger will go on drawing if nothing more is sent."""
        load = point.car.load
        if not point.controllable:
            return load.watts if self._now - load.at < _SILENT_S else 0
        return load.watts * min(1, point.offer / max(*load.amps, DRAWING_A))

    def _room(self, house: list[float], cap_w: float, without: Collection[Point]) -> Room:
        """Return what the house and all other chargers leave, by their measured load."""
        room = Room([self._fuse - amps for amps in house], cap_w)
        for point in self._points:
            if point in without:
                continue
            room.cap_w -= self._lasting_watts(point)
            if point.controllable:
                for line in range(len(house)):
                    room.amps[line] -= min(point.on_line(point.car.load, line), point.offer)
        return room

    def _safe_room(self, without: Collection[Point], sharing: Collection[Point]) -> Room:
        """Return what is left even if the house is at its worst and the cars take their offers."""
        room = Room([self._fuse - FUSE_MARGIN_A - line.most for line in self._lines])
        room.cap_w = self.lasting_cap_w
        for point in self._points:
            if point in without:
                continue
            if not point.controllable:
                room.cap_w -= self._lasting_watts(point)
                continue
            amps, phases = self._reserved(point, point in sharing)
            claim = point.claim(point.highest, phases, wary=True)
            room.cap_w -= max(claim.watts(amps), point.car.load.watts)
            for line in range(len(room.amps)):
                measured = point.on_line(point.car.load, line)
                room.amps[line] -= max(measured, amps if line in claim.lines else 0)
        return room

    def _reserved(self, point: Point, sharing: bool) -> tuple[int, int]:
        """Return the current and phases that a car may be about to take."""
        ledger, car = point.ledger, point.car
        reported = int(ledger.reported(CURRENT) or 0) if ledger.reported(ALLOW) else 0
        amps = min(max(point.offer, reported), point.highest)
        if not car.connected:
            amps = 0
        elif sharing:
            amps = 0 if car.idle(self._now) and amps <= point.abilities.minimum else amps
        elif car.settled(self._now):
            amps = 0
        return amps, max(point.phases, phases_of(ledger.reported(PHASES)))

    def fits(self, point: Point, amps: int, phases: int, sharing: Collection[Point]) -> bool:
        """Return whether there is room for a charger's current beside all the others."""
        claim = point.claim(max(amps, 1), phases, wary=True)
        return self._safe_room([point], sharing).lacks(claim, 0, amps) is None

    def usual_amps(self, wants: Mapping[Point, Want]) -> dict[Point, int]:
        """Return what chargers can expect when they all charge at once, on an ordinary day."""
        claims = [point.claim(want.amps, want.phases, wary=False) for point, want in wants.items()]
        house = [line.usual + FUSE_MARGIN_A for line in self._lines]
        grants = share(claims, self._room(house, self.cap_w, wants))
        return {point: grant.amps for point, grant in zip(wants, grants, strict=True)}

    def settle(self, wants: Mapping[Point, Want], surplus: Surplus) -> dict[Point, Target]:
        """Return a target for each charger that wants to charge.

        The site is shared out twice. Nobody keeps more than a hopeful view of it gives, and
        nobody is raised beyond what a wary view gives.
        """
        hopeful = [self._claim(point, want, wary=False) for point, want in wants.items()]
        step_w = min((claim.solar_w for claim in hopeful if claim.solar_w), default=0)
        surplus_w = surplus.span.high + _SURPLUS_TOLERANCE * step_w

        def shared(house: list[float]) -> list[Grant]:
            room = self._room(house, self.cap_w, wants)
            room.surplus_w = surplus_w
            return share(hopeful, room)

        upper = shared([line.least for line in self._lines])
        if any(line.fresh_excess for line in self._lines):
            upper = self._relieve(wants, upper, shared)
        wary = [self._claim(point, want, wary=True) for point, want in wants.items()]
        room = self._safe_room(wants, wants)
        room.surplus_w = surplus.lasting
        lower = share(wary, room)

        # What others still hold is not free yet, even if they are being told to give it up.
        free = self._safe_room((), wants)
        targets = {}
        for (point, want), claim, low, high in zip(wants.items(), wary, lower, upper, strict=True):
            if point.granted is not None and point.offer > point.granted:
                # A restart or a person has raised it, and that is an increase like any other.
                most = max(point.granted, 0 if self._now < point.held_until else low.amps)
                if most < high.amps:
                    high.amps, high.limit = most, low.limit or point.held_for
            if want.phases > point.phases and high.amps > max(low.amps, claim.minimum):
                high.amps, high.limit = max(low.amps, claim.minimum), None
            if not claim.usable and not high.amps:
                high.amps = min(point.offer, claim.minimum)
            if high.amps < point.offer:
                protective = high.limit in (Limit.FUSE, Limit.CAP) or self._over(point)
                targets[point] = Target(high.amps, high.limit, protective)
            else:
                targets[point] = self._raise(
                    point, claim, min(low.amps, high.amps), free, low.limit
                )
            if want.phases > point.phases:
                free.take(claim, 0, targets[point].amps)
        return targets

    def _relieve(
        self,
        points: Collection[Point],
        sure: list[Grant],
        shared: Callable[[list[float]], list[Grant]],
    ) -> list[Grant]:
        """Return grants that lower the current on every phase that has just passed the fuse.

        Lower currents go by what is feared, but pauses only where nothing else helps.
        """
        house = [line.feared for line in self._lines]
        passed = [index for index, line in enumerate(self._lines) if line.fresh_excess]
        while True:
            strict = shared(house)
            gentle = [
                Grant(least, Limit.FUSE)
                if grant.amps > (least := max(lesser.amps, point.abilities.minimum))
                else grant
                for point, grant, lesser in zip(points, sure, strict, strict=True)
            ]
            if all(_relieves(points, gentle, line) for line in passed):
                return gentle
            stubborn = [line for line in passed if not _relieves(points, strict, line)]
            if all(house[line] > self._fuse for line in stubborn):
                return strict
            for line in stubborn:
                house[line] += 1

    def _over(self, point: Point) -> bool:
        return point.car.drawing and self.exceeded_by(point)

    def _raise(
        self, point: Point, claim: Claim, amps: int, free: Room, why: Limit | None
    ) -> Target:
        offer = point.offer
        if amps <= offer:
            return Target(offer, why)
        if self._now < point.held_until or point.ledger.order:
            return Target(offer, why)
        have = self._reserved(point, sharing=True)[0] if offer else 0
        while amps >= max(offer + 1, claim.minimum):
            if not (limit := free.lacks(claim, have, amps)):
                free.take(claim, have, amps)
                return Target(amps, why)
            amps, why = amps - 1, limit
        return Target(offer, why)

    def _claim(self, point: Point, want: Want, *, wary: bool) -> Claim:
        car, usable = point.car, None
        if car.idle(self._now):
            usable = 0
        elif car.ceiling is not None and want.phases == point.phases:
            usable = max(point.abilities.minimum, round(car.ceiling) + 1)
        amps = min(want.amps, point.highest)
        guessed = car.phases is None and point.used_phases(want.phases) < min(
            want.phases, point.state.supply_phases or 3
        )
        if wary and guessed and self.cap_w < inf:
            amps = min(amps, point.abilities.minimum)
        claim = point.claim(amps, want.phases, wary=wary, usable=usable)
        return replace(claim, solar_w=point.watts_per_amp(want.phases)) if want.solar else claim


def _relieves(points: Collection[Point], grants: list[Grant], line: int) -> bool:
    """Return whether grants surely lower a grid phase, however the chargers are wired."""
    lowered = []
    for point, grant in zip(points, grants, strict=True):
        drawn = min(point.on_line(point.car.load, line), point.offer)
        if drawn > DRAWING_A:
            if grant.amps < drawn and (point.wiring_known or min(point.car.load.amps) > DRAWING_A):
                return True
            lowered.append(grant.amps < drawn)
    return all(lowered)
