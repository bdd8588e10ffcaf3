"""An energy sensor for each learned card."""

from dataclasses import dataclass

from homeassistant.components.sensor import (
    SensorDeviceClass,
    SensorEntity,
    SensorEntityDescription,
    SensorStateClass,
)
from homeassistant.const import UnitOfEnergy
from homeassistant.core import callback
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.translation import async_get_cached_translations

from ..const import DOMAIN
from ..coordinator import GoeCoordinator
from ..entity import GoeEntity, may_add
from ..entity_rows import EntityRow
from ..goe.model import CARD_SLOTS
from .tracking.cards import card_in


@dataclass(frozen=True, kw_only=True)
class CardSensorDescription(SensorEntityDescription):
    """The energy of the card in one slot."""

    slot: int


class CardSensor(GoeEntity, SensorEntity):
    """The charger's own count for one slot. The slot is its identity, and the card its name."""

    def __init__(self, coordinator: GoeCoordinator, description: CardSensorDescription) -> None:
        super().__init__(coordinator, description)
        card = card_in(coordinator.data, description.slot)
        assert card, "its row exists only for a learned card"
        self._card = card
        self._attr_extra_state_attributes = {"slot": card.slot}
        self._take_name()

    @property
    def available(self) -> bool:
        """A card that was deleted keeps its history."""
        return self._card.learned and super().available

    @property
    def native_value(self) -> float | None:
        """The energy in kWh."""
        return None if self._card.energy_wh is None else self._card.energy_wh / 1000

    def _snapshot(self) -> object:
        return self._card

    @callback
    def _handle_coordinator_update(self) -> None:
        before = self._card
        self._card = card_in(self.coordinator.data, before.slot) or before
        if self._card.name != before.name:
            self._take_name()
            er.async_get(self.hass).async_update_entity(
                self.entity_id, original_name=str(self.name), translation_key=self.translation_key
            )
        super()._handle_coordinator_update()

    def _take_name(self) -> None:
        """Translate the name here, since Home Assistant does that only once for each entity."""
        card, hass = self._card, self.coordinator.hass
        key = self._attr_translation_key = "named_card_energy" if card.name else "card_energy"
        texts = async_get_cached_translations(hass, hass.config.language, "entity", DOMAIN)
        name = texts[f"component.{DOMAIN}.entity.sensor.{key}.name"]
        self._attr_name = name.format(card=card.name or card.slot)


def _is_learned(coordinator: GoeCoordinator, description: CardSensorDescription) -> bool:
    card = card_in(coordinator.data, description.slot)
    return card is not None and card.learned and may_add(coordinator, description)


ROWS = [
    EntityRow(
        description=CardSensorDescription(
            key=f"card_{slot}_energy",
            slot=slot,
            device_class=SensorDeviceClass.ENERGY,
            state_class=SensorStateClass.TOTAL_INCREASING,
            native_unit_of_measurement=UnitOfEnergy.KILO_WATT_HOUR,
            suggested_display_precision=1,
        ),
        entity=CardSensor,
        exists=_is_learned,
    )
    for slot in CARD_SLOTS
]
