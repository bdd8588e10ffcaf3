"""The plan card's button for charging now, and what pressing it would cost more."""

from typing import Any

from ..smart_charging.decisions.charge_point import ChargePoint
from ..smart_charging.decisions.ownership import Owner
from ..smart_charging.preview import Preview
from ..smart_charging.site import Site


def charge_now_figures(
    site: Site, point: ChargePoint, preview: Preview, now: float, *, sees_prices: bool
) -> dict[str, Any] | None:
    """Return what the button shows, or None where pressing it would be of no use."""
    is_on = point.preferences.charge_now
    if not (is_on or _is_of_use(site, point, preview)):
        return None
    figures: dict[str, Any] = {"on": is_on, "extra": None, "extra_per_kwh": None}
    if not point.follows_its_plan:
        return figures
    planned, at_once, strategy = preview.planned, preview.at_once, point.preferences.strategy
    if planned and at_once:
        if planned.cost is not None and at_once.cost is not None:
            figures["extra"] = at_once.cost - planned.cost
    elif sees_prices and not strategy.stops_at_target:
        # Nobody knows how much the car will take, but each kWh is bought instead of solar.
        prices = site.figures.prices
        if (price := prices.price_at(now)) is not None:
            figures["extra_per_kwh"] = price - (prices.export_price_at(now) or 0)
    return figures


def _is_of_use(site: Site, point: ChargePoint, preview: Preview) -> bool:
    owner = point.ownership.owner
    if not point.reading.visit or preview.is_full or owner is Owner.CHARGER:
        return False
    # For a car that charges in the mode Manual, all that it adds is to hold the house battery.
    return owner is not Owner.PERSON or not point.car.drawing or bool(site.config.battery_hold)
