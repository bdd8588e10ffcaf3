"""Repair notices of smart charging. Each goes away when its cause does."""

import logging
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import issue_registry as ir

from ..const import DOMAIN
from .config import SiteConfig
from .decisions.charge_modes import Mode
from .decisions.charge_point import ChargePoint
from .decisions.estimates.house import Defect
from .decisions.model import USUAL_CAR_A, Sensor

_LOGGER = logging.getLogger(__name__)

_LOW_CEILING = "low_ceiling"
_OCPP = "ocpp_overrules"


class _Notice(NamedTuple):
    translation_key: str
    placeholders: dict[str, str]
    severity: ir.IssueSeverity = ir.IssueSeverity.ERROR
    fix: dict[str, str | int | float | None] | None = None
    """What its fix flow is given, if it has one."""


type _ById = dict[str, _Notice]


def _warning(key: str, **placeholders: str) -> _Notice:
    return _Notice(
        translation_key=key, placeholders=placeholders, severity=ir.IssueSeverity.WARNING
    )


def _about(sensor: Sensor, defect: Defect) -> str:
    return f"sensor_{defect}_{sensor}"


@callback
def forget_dismissals(hass: HomeAssistant, sensors: Iterable[Sensor]) -> None:
    """Let the question about some sensors' signs be asked anew."""
    for sensor in sensors:
        ir.async_delete_issue(hass, DOMAIN, _about(sensor, Defect.WRONG_SIGN))


class Notices:
    """The notices that the site has raised."""

    def __init__(self, hass: HomeAssistant, config: SiteConfig) -> None:
        self._hass = hass
        self._config = config
        self._findings: _ById = {}
        self._faults: _ById = {}
        self._logged: set[tuple[str, type]] = set()

    @callback
    def show_findings(
        self, defects: Mapping[Sensor, Defect], points: Mapping[str, ChargePoint]
    ) -> None:
        """Tell what the owner should put right."""
        wanted = {
            _about(sensor, defect): self._about_sensor(sensor, defect)
            for sensor, defect in defects.items()
        }
        for serial, point in points.items():
            wanted |= self._about_ceiling(serial, point) | self._about_ocpp(serial, point)
        self._findings = self._replace(self._findings, wanted)

    def _about_ceiling(self, serial: str, point: ChargePoint) -> _ById:
        issue_id, ceiling = f"{_LOW_CEILING}_{serial}", point.report.ceiling or USUAL_CAR_A
        chosen = point.preferences
        unasked = chosen.maximum_current is None and chosen.mode is not Mode.MANUAL
        felt = point.report.held_by_ceiling or issue_id in self._findings
        if not (unasked and felt and ceiling < USUAL_CAR_A):
            return {}
        return {issue_id: _warning(_LOW_CEILING, serial=serial, current=str(ceiling))}

    def _about_ocpp(self, serial: str, point: ChargePoint) -> _ById:
        issue_id = f"{_OCPP}_{serial}"
        felt = point.report.is_overruled_by_ocpp or issue_id in self._findings
        matters = point.preferences.mode is not Mode.MANUAL or self._config.rules.has_limits
        is_due = felt and matters and point.reading.state.ocpp_enabled
        return {issue_id: _warning(_OCPP, serial=serial)} if is_due else {}

    @callback
    def show_faults(self, guard_error: Exception | None, others: Sequence[Exception]) -> None:
        """Tell what a step has raised. Each kind of error is logged once."""
        raised = [("guard_failed", guard_error)] if guard_error else []
        raised += [("modes_failed", error) for error in others]
        wanted: _ById = {}
        for kind, error in raised:
            wanted.setdefault(
                kind, _Notice(translation_key=kind, placeholders={"error": type(error).__name__})
            )
            if (kind, type(error)) not in self._logged:
                self._logged.add((kind, type(error)))
                _LOGGER.error("Unexpected error in smart charging (%s)", kind, exc_info=error)
        self._faults = self._replace(self._faults, wanted)

    def confirmed_signs(self) -> frozenset[Sensor]:
        """Return the sensors whose notice of a wrong sign the owner has dismissed."""
        return frozenset(
            sensor
            for sensor in (Sensor.GRID, Sensor.BATTERY)
            if self._is_dismissed(_about(sensor, Defect.WRONG_SIGN))
        )

    @callback
    def clear(self, next_config: SiteConfig) -> None:
        """Withdraw them all. A dismissal holds as long as its sensor is read in the same way."""
        before, after = self._config.signed_sensors, next_config.signed_sensors
        forget_dismissals(self._hass, [key for key in before if before[key] != after[key]])
        self._findings = self._replace(self._findings, {})
        self._faults = self._replace(self._faults, {})

    def _about_sensor(self, sensor: Sensor, defect: Defect) -> _Notice:
        entities = ", ".join(self._config.sensors[sensor])
        notice = _Notice(translation_key=f"sensor_{defect}", placeholders={"entity": entities})
        if defect is Defect.WRONG_SIGN:
            return notice._replace(fix={"wrong_sign": sensor.value})
        return notice

    def _replace(self, raised: _ById, wanted: _ById) -> _ById:
        for issue_id in raised.keys() - wanted.keys():
            # Deleting a question would also forget that the owner has dismissed it.
            if not (raised[issue_id].fix and self._is_dismissed(issue_id)):
                ir.async_delete_issue(self._hass, DOMAIN, issue_id)
        for issue_id, notice in wanted.items():
            if raised.get(issue_id) != notice:
                ir.async_create_issue(
                    self._hass,
                    DOMAIN,
                    issue_id,
                    data=notice.fix,
                    is_fixable=notice.fix is not None,
                    severity=notice.severity,
                    translation_key=notice.translation_key,
                    translation_placeholders=notice.placeholders,
                )
        return wanted

    def _is_dismissed(self, issue_id: str) -> bool:
        issue = ir.async_get(self._hass).async_get_issue(DOMAIN, issue_id)
        return issue is not None and issue.dismissed_version is not None
