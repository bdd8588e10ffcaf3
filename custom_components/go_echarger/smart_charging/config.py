"""The site's options: their keys, and what they mean to the decisions."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from .decisions.model import Rules

GRID_POWER = "grid_power"
GRID_INVERTED = "grid_power_inverted"
GRID_IMPORT = "grid_import"
GRID_EXPORT = "grid_export"
PRICE_SENSOR = "price_sensor"

BATTERY = "battery"
BATTERY_POWER = "battery_power"
BATTERY_INVERTED = "battery_power_inverted"
BATTERY_LEVEL = "battery_level"
BATTERY_PRIORITY = "battery_priority"

LIMITS = "limits"
MAIN_FUSE = "main_fuse"
GRID_CURRENTS = ("grid_current_l1", "grid_current_l2", "grid_current_l3")
POWER_CAP = "power_cap"
POWER_CAP_ENTITY = "power_cap_entity"
SAFE_CURRENT = "safe_current"

TIMING = "timing"
START_DELAY = "start_delay"
STOP_DELAY = "stop_delay"
MINIMUM_RUN = "minimum_run"
METER_TIMEOUT = "meter_timeout"
METER_DELAY = "meter_delay"

ON_OFF_DOMAINS = ("binary_sensor", "input_boolean", "switch")


@dataclass(frozen=True, slots=True, kw_only=True)
class SiteConfig:
    """The entities that describe a site, and its rules."""

    rules: Rules
    grid_power: str | None
    grid_inverted: bool
    grid_import: str | None
    grid_export: str | None
    battery_power: str | None
    battery_inverted: bool
    battery_level: str | None
    currents: tuple[str, ...]
    cap_w: float | None
    cap_entity: str | None
    price_sensor: str | None

    @classmethod
    def from_options(cls, options: Mapping[str, Any]) -> Self:
        """Read what the form gave. Each of its sections may be absent."""
        battery, limits = options.get(BATTERY, {}), options.get(LIMITS, {})
        currents = tuple(limits[key] for key in GRID_CURRENTS if key in limits)
        defaults = Rules()
        return cls(
            rules=Rules(
                fuse=limits.get(MAIN_FUSE),
                lines=len(currents),
                safe_current=int(limits.get(SAFE_CURRENT, defaults.safe_current)),
                battery_priority=battery.get(BATTERY_PRIORITY, defaults.battery_priority),
                **options.get(TIMING, {}),
            ),
            grid_power=options.get(GRID_POWER),
            grid_inverted=options.get(GRID_INVERTED, False),
            grid_import=options.get(GRID_IMPORT),
            grid_export=options.get(GRID_EXPORT),
            battery_power=battery.get(BATTERY_POWER),
            battery_inverted=battery.get(BATTERY_INVERTED, False),
            battery_level=battery.get(BATTERY_LEVEL),
            currents=currents,
            cap_w=limits[POWER_CAP] * 1000 if POWER_CAP in limits else None,
            cap_entity=limits.get(POWER_CAP_ENTITY),
            price_sensor=options.get(PRICE_SENSOR),
        )

    @property
    def cap_is_switched(self) -> bool:
        """Whether the cap's entity says when the cap holds, rather than how high it is."""
        return (self.cap_entity or "").partition(".")[0] in ON_OFF_DOMAINS

    @property
    def power_sensors(self) -> list[str]:
        """The meters that report W or kW."""
        sensors = (self.grid_power, self.grid_import, self.grid_export, self.battery_power)
        return [sensor for sensor in sensors if sensor]
