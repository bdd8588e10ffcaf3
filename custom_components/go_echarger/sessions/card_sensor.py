"""An energy sensor for each learned card."""

from homeassistant.components.sensor import (
    SensorDeviceClass,
    SensorEntity,
    SensorEntityDescription,
    SensorStateClass,
)
from homeassistant.const import UnitOfEnergy
from homeassistant.core import callback
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from ..coordinator import GoeConfigEntry, GoeCoordinator
from ..entity import GoeEntity, may_add
from ..goe.model import Card
from .tracking.cards import card_in


def _key(card: Card) -> str:
    return f"card_{card.slot}_energy"


@callback
def async_add_card_sensors(
    entry: GoeConfigEntry, async_add_entities: AddConfigEntryEntitiesCallback
) -> None:
    """Add a sensor for each card that is learned, now or later."""
    coordinator = entry.runtime_data
    slots: set[int] = set()

    @callback
    def add_new() -> None:
        cards = coordinator.data.cards or ()
        learned = [card for card in cards if card.learned and card.slot not in slots]
        if new := [card for card in learned if may_add(coordinator, _key(card))]:
            slots.update(card.slot for card in new)
            async_add_entities(CardSensor(coordinator, card) for card in new)

    coordinator.async_on_new_values(add_new)


class CardSensor(GoeEntity, SensorEntity):
    """The charger's own count for one slot. The slot is its identity, and the card its name."""

    def __init__(self, coordinator: GoeCoordinator, card: Card) -> None:
        description = SensorEntityDescription(
            key=_key(card),
            device_class=SensorDeviceClass.ENERGY,
            state_class=SensorStateClass.TOTAL_INCREASING,
            native_unit_of_measurement=UnitOfEnergy.KILO_WATT_HOUR,
            suggested_display_precision=1,
        )
        super().__init__(coordinator, description)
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
        card = self._card
        self._attr_translation_key = "named_card_energy" if card.name else "card_energy"
        self._attr_translation_placeholders = {"card": card.name or str(card.slot)}
        # Home Assistant works both out once and keeps them.
        for cached in ("name", "_name_translation_key"):
            vars(self).pop(cached, None)
