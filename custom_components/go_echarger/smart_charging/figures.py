"""What the site knows that sessions and cards show. No decision reads it."""

from ..prices.site_prices import SitePrices
from .battery_energy import BatteryEnergy
from .chargers import Chargers
from .config import SiteConfig
from .decisions.estimates.house import HouseState
from .decisions.model import Sensor
from .vehicles import Vehicles


class Figures:
    """The `SiteFigures` that sessions ask for."""

    def __init__(
        self,
        config: SiteConfig,
        prices: SitePrices,
        chargers: Chargers,
        vehicles: Vehicles,
        battery: BatteryEnergy,
    ) -> None:
        self.prices = prices
        self.has_grid_meter = Sensor.GRID in config.sensors
        self.has_vehicles = bool(vehicles.configs)
        self._chargers, self._vehicles, self._battery = chargers, vehicles, battery
        self._not_imported: float | None = None
        """The part of the chargers' power that is not from the grid, if the meters show it."""

    def update(self, now: float, state: HouseState) -> None:
        """Take in what a step has found out about the house."""
        surplus, points = state.house.surplus, self._chargers.points.values()
        self._not_imported = surplus.not_imported if surplus else None
        drawn_w = sum(point.car.load.watts for point in points if point.reading.online)
        self._battery.update(now, state.meters, drawn_w, self.prices.price_at)

    def solar_share(self) -> float | None:
        """Return the part of the chargers' power that is from the sun, if that is known."""
        return None if self._not_imported is None else self._battery.solar_share(self._not_imported)

    def battery_saving(self, price: float) -> float:
        """Return how much less a kWh costs, since the battery bought a part at other prices."""
        return 0 if self._not_imported is None else self._battery.saving(self._not_imported, price)

    def vehicle_name(self, serial: str) -> str | None:
        """Return the name of the vehicle at a charger. A guest has none."""
        key = point.report.vehicle if (point := self._chargers.points.get(serial)) else None
        return self._vehicles.configs[key].name if key else None
