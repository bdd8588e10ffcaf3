"""Lends a charger to a check. Its writes count as smart charging's, and the limits still hold.

So the mode is not overridden, and whatever the check cannot put back is put back by the site,
also after a crash.
"""

import time

from homeassistant.core import HomeAssistant

from ..goe.commands import Origin, Outcome
from ..goe.model import Setting
from .decisions import charge_point
from .decisions.model import Order, Value
from .site import Site, loaded_site


class Loan:
    """One charger, from `begin` to `end`."""

    def __init__(self, site: Site, serial: str) -> None:
        self._site, self._serial = site, serial
        self._points, self._driver = site.chargers.points, site.chargers.drivers[serial]

    @classmethod
    def begin(cls, hass: HomeAssistant, serial: str) -> Loan | None:
        """Hold back the site's orders for a charger, or return None if no site regulates it."""
        site = loaded_site(hass)
        driver = site.chargers.drivers.get(serial) if site else None
        if site is None or driver is None or not driver.coordinator.charger.fast:
            return None
        loan = cls(site, serial)
        loan._points[serial] = charge_point.lend(loan._points[serial], is_lent=True)
        return loan

    def end(self) -> None:
        """Let the site decide again."""
        if point := self._points.get(self._serial):
            self._points[self._serial] = charge_point.lend(point, is_lent=False)
        self._site.step()

    @property
    def has_lapsed(self) -> bool:
        """Whether the site was unloaded. The next one puts back what this one has stored."""
        return self._site.chargers.drivers.get(self._serial) is not self._driver

    @property
    def is_free(self) -> bool:
        """Whether the site still runs, and has no order of its own under way."""
        return not self.has_lapsed and self._points[self._serial].log.order is None

    def allows(self, amps: int) -> bool:
        """Return whether the limits and the mode leave room for a current now."""
        self._site.step()
        decision = self._site.decision
        target = decision.targets.get(self._serial) if decision else None
        return self.is_free and target is not None and target.amps >= amps

    async def write(self, setting: Setting, value: Value, origin: Origin) -> Outcome:
        """Write a setting, and raise if that fails."""
        serial, order = self._serial, Order(((setting, value),))
        self._points[serial] = charge_point.order_lent(self._points[serial], time.time(), order)
        failed: Setting | None = setting
        try:
            await self._site.chargers.async_flush()
            outcome = await self._driver.write_for_a_check(setting, value, origin)
            failed = None
            return outcome
        finally:
            if point := self._points.get(serial):
                self._points[serial] = charge_point.order_ended(point, time.time(), order, failed)
