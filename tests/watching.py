"""What Home Assistant logs, shows and writes during a test."""

from homeassistant.const import EVENT_STATE_CHANGED, EVENT_STATE_REPORTED
from homeassistant.core import callback


def complaints(caplog):
    """Warnings and errors, apart from those that every custom integration's test has."""
    ignored = ("homeassistant.loader", "aiohttp_fast_zlib", "homeassistant.components.mqtt")
    return [
        record.getMessage()
        for record in caplog.records
        if record.levelno >= 30 and not record.name.startswith(ignored)
    ]


def shown(rig):
    states = rig.hass.states.async_all()
    return {state.entity_id: (state.state, state.last_updated) for state in states}


def count_writes(hass):
    """Return a list that grows with every state write, whether or not it changes anything."""
    writes = []

    @callback
    def note(event):
        writes.append(event.data["entity_id"])

    hass.bus.async_listen(EVENT_STATE_CHANGED, note)
    hass.bus.async_listen(EVENT_STATE_REPORTED, note, event_filter=callback(lambda _: True))
    return writes
