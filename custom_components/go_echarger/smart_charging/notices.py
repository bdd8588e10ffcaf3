"""Repair notices of smart charging. Each goes away when its cause does."""

from collections.abc import Mapping

from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import issue_registry as ir

from ..const import DOMAIN
from .config import SiteConfig
from .decisions.charge_point import ChargePoint
from .decisions.evidence.meters import Defect
from .decisions.model import Mode, Sensor

# Most cars take this much and no more, so a higher limit is hardly worth a notice.
_USUAL_CAR_A = 16
_LOW_CEILING = "low_ceiling"

type _Notice = tuple[str, dict[str, str]]
"""A translation key and its placeholders."""


class Notices:
    """The notices that the site has raised."""

    def __init__(self, hass: HomeAssistant, config: SiteConfig) -> None:
        self._hass = hass
        self._config = config
        self._raised: dict[str, _Notice] = {}

    @callback
    def update(self, defects: Mapping[Sensor, Defect], points: Mapping[str, ChargePoint]) -> None:
        """Raise and withdraw notices."""
        wanted: dict[str, _Notice] = {}
        for sensor, defect in defects.items():
            entities = ", ".join(self._config.sensors[sensor])
            wanted[f"sensor_{defect}_{sensor}"] = (f"sensor_{defect}", {"entity": entities})
        for serial, point in points.items():
            issue_id, ceiling = f"{_LOW_CEILING}_{serial}", point.report.ceiling or _USUAL_CAR_A
            chosen = point.preferences
            unasked = chosen.maximum_current is None and chosen.mode is not Mode.MANUAL
            felt = point.report.held_by_ceiling or issue_id in self._raised
            if unasked and felt and ceiling < _USUAL_CAR_A:
                wanted[issue_id] = (_LOW_CEILING, {"serial": serial, "current": str(ceiling)})
        self._show(wanted)

    @callback
    def clear(self) -> None:
        """Withdraw them all."""
        self._show({})

    def _show(self, wanted: dict[str, _Notice]) -> None:
        for issue_id in self._raised.keys() - wanted.keys():
            ir.async_delete_issue(self._hass, DOMAIN, issue_id)
        for issue_id, (kind, placeholders) in wanted.items():
            if self._raised.get(issue_id) != (kind, placeholders):
                mild = kind == _LOW_CEILING
                ir.async_create_issue(
                    self._hass,
                    DOMAIN,
                    issue_id,
                    is_fixable=False,
                    severity=ir.IssueSeverity.WARNING if mild else ir.IssueSeverity.ERROR,
                    translation_key=kind,
                    translation_placeholders=placeholders,
                )
        self._raised = wanted
