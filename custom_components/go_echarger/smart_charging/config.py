"""The site's options: their keys, and what they mean to the decisions."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import inf
from typing import Any, Self

from homeassistant.config_entries import ConfigEntry
from homeassistant.util import dt as dt_util

from ..formats import NUMBER, TEXT, Format, optional
from .decisions.model import LINE_SENSORS, Rules, Sensor

GRID_POWER = "grid_power"
GRID_INVERTED = "grid_power_inverted"
GRID_IMPORT = "grid_import"
GRID_EXPORT = "grid_export"
SOLAR_POWER = "solar_power"
EXPORT_LIMITED = "export_limited"
CHEAP_PRICE = "cheap_price"
SOLAR_FORECAST = "solar_forecast"

BATTERY = "battery"
BATTERY_POWER = "battery_power"
BATTERY_INVERTED = "battery_power_inverted"
BATTERY_LEVEL = "battery_level"
BATTERY_PRIORITY = "battery_priority"
BATTERY_BUFFER = "battery_buffer"
BATTERY_HOLD = "battery_hold"

LIMITS = "limits"
MAIN_FUSE = "main_fuse"
GRID_CURRENTS = ("grid_current_l1", "grid_current_l2", "grid_current_l3")
POWER_CAP = "power_cap"
POWER_CAP_ENTITY = "power_cap_entity"
IMPORT_LIMIT = "import_limit"
IMPORT_LIMIT_ENTITY = "import_limit_entity"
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
    solar_power: str | None
    battery_power: str | None
    battery_inverted: bool
    battery_level: str | None
    currents: tuple[str, ...]
    cap_w: float | None
    cap_entity: str | None
    import_limit_entity: str | None
    battery_hold: str | None
    solar_forecast: tuple[str, ...]
    """Config entries; with none, those of the Energy dashboard."""

    @classmethod
    def from_options(cls, options: Mapping[str, Any]) -> Self:
        """Read what the form gave. Each of its sections may be absent."""
        battery, limits, timing = (options.get(part, {}) for part in (BATTERY, LIMITS, TIMING))
        currents = tuple(limits[key] for key in GRID_CURRENTS if key in limits)
        defaults = Rules()
        cap_w = limits[POWER_CAP] * 1000 if POWER_CAP in limits else None
        import_limit_w = limits.get(IMPORT_LIMIT, inf) * 1000
        return cls(
            rules=Rules(
                zone=dt_util.get_default_time_zone(),
                fuse=limits.get(MAIN_FUSE),
                lines=len(currents),
                entered_cap_w=inf if cap_w is None else cap_w,
                has_cap_entity=bool(limits.get(POWER_CAP_ENTITY)),
                export_limited=options.get(EXPORT_LIMITED, False),
                import_limit_w=import_limit_w,
                next_months_import_limit_w=import_limit_w,
                battery_buffer=battery.get(BATTERY_BUFFER, inf),
                cheap_price=options.get(CHEAP_PRICE, -inf),
                safe_current=int(limits.get(SAFE_CURRENT, defaults.safe_current)),
                battery_priority=battery.get(BATTERY_PRIORITY, defaults.battery_priority),
                start_delay=timing.get(START_DELAY, defaults.start_delay),
                stop_delay=timing.get(STOP_DELAY, defaults.stop_delay),
                minimum_run=timing.get(MINIMUM_RUN, defaults.minimum_run),
                meter_timeout=timing.get(METER_TIMEOUT, defaults.meter_timeout),
                meter_delay=timing.get(METER_DELAY, defaults.meter_delay),
            ),
            grid_power=options.get(GRID_POWER),
            grid_inverted=options.get(GRID_INVERTED, False),
            grid_import=options.get(GRID_IMPORT),
            grid_export=options.get(GRID_EXPORT),
            solar_power=options.get(SOLAR_POWER),
            battery_power=battery.get(BATTERY_POWER),
            battery_inverted=battery.get(BATTERY_INVERTED, False),
            battery_level=battery.get(BATTERY_LEVEL),
            currents=currents,
            cap_w=cap_w,
            cap_entity=limits.get(POWER_CAP_ENTITY),
            import_limit_entity=limits.get(IMPORT_LIMIT_ENTITY),
            battery_hold=battery.get(BATTERY_HOLD),
            solar_forecast=tuple(options.get(SOLAR_FORECAST, ())),
        )

    @property
    def cap_is_switched(self) -> bool:
        """Whether the cap's entity says when the cap holds, rather than how high it is."""
        return (self.cap_entity or "").partition(".")[0] in ON_OFF_DOMAINS

    @property
    def sensors(self) -> dict[Sensor, list[str]]:
        """The entities behind each sensor that the site has."""
        entities: dict[Sensor, list[str | None]] = {
            Sensor.GRID: [self.grid_power, self.grid_import, self.grid_export],
            Sensor.BATTERY: [self.battery_power],
            Sensor.SOLAR: [self.solar_power],
            **{line: [entity] for line, entity in zip(LINE_SENSORS, self.currents, strict=False)},
        }
        return {key: list(filter(None, ids)) for key, ids in entities.items() if any(ids)}

    @property
    def signed_sensors(self) -> dict[Sensor, object]:
        """How the grid's and the battery's power are read, to tell whether that has changed."""
        return {
            Sensor.GRID: (self.grid_power, self.grid_import, self.grid_inverted),
            Sensor.BATTERY: (self.battery_power, self.battery_inverted),
        }

    @property
    def power_sensors(self) -> list[str]:
        """The meters that report W or kW."""
        powers = (ids for sensor, ids in self.sensors.items() if sensor not in LINE_SENSORS)
        return [entity for ids in powers for entity in ids]


def with_other_sign(options: Mapping[str, Any], sensor: Sensor) -> dict[str, Any]:
    """Return the options with the grid's or the battery's power read the other way round."""
    if sensor is Sensor.BATTERY:
        battery = options.get(BATTERY, {})
        return {
            **options,
            BATTERY: {**battery, BATTERY_INVERTED: not battery.get(BATTERY_INVERTED)},
        }
    if GRID_IMPORT in options:
        return {**options, GRID_IMPORT: options[GRID_EXPORT], GRID_EXPORT: options[GRID_IMPORT]}
    return {**options, GRID_INVERTED: not options.get(GRID_INVERTED)}


VEHICLE = "vehicle"
"""The type of a vehicle's subentry."""
GUEST = "guest"
"""The `vehicle` select's option for a car that is none of them."""


@dataclass(frozen=True, slots=True, kw_only=True)
class VehicleConfig:
    """What the owner has entered for a vehicle. Optional texts are entity ids, except `card`."""

    name: str
    level_sensor: str
    capacity: float
    """In kWh."""
    limit_entity: str | None = None
    plugged_sensor: str | None = None
    wake_button: str | None = None
    card: str | None = None
    departures: str | None = None
    home_tracker: str | None = None


_VEHICLE = Format(
    VehicleConfig,
    {
        "name": TEXT,
        "level_sensor": TEXT,
        "capacity": NUMBER,
        "limit_entity": optional(TEXT),
        "plugged_sensor": optional(TEXT),
        "wake_button": optional(TEXT),
        "card": optional(TEXT),
        "departures": optional(TEXT),
        "home_tracker": optional(TEXT),
    },
    sparse=True,
)


def vehicles_of(entry: ConfigEntry) -> dict[str, VehicleConfig]:
    """Return the site's vehicles by subentry id."""
    subentries = (each for each in entry.subentries.values() if each.subentry_type == VEHICLE)
    return {each.subentry_id: _VEHICLE.load(dict(each.data)) for each in subentries}
