"""The stored keys of a session, and of the tracker's parts. A new key needs a default."""

from ...formats import FLAG, NUMBER, TEXT, WHOLE_NUMBER, Format, optional
from .counter import EnergyCounter
from .record import Session, Sighting
from .solar import SolarSplit

SESSION = Format(
    Session,
    {
        "serial": TEXT,
        "start": NUMBER,
        "end": optional(NUMBER),
        "energy_wh": NUMBER,
        "charging_s": NUMBER,
        "peak_w": NUMBER,
        "card": optional(WHOLE_NUMBER),
        "card_name": optional(TEXT),
        "priced_cost": NUMBER,
        "unpriced_wh": NUMBER,
        "currency": optional(TEXT),
        "unseen": FLAG,
        "unseen_wh": NUMBER,
        "solar_wh": optional(NUMBER),
        "solar_cost": optional(NUMBER),
        "bought_cost": optional(NUMBER),
        "vehicle": optional(TEXT),
    },
    sparse=True,
)
SIGHTING = Format(
    Sighting,
    {
        "at": optional(NUMBER),
        "left_at": optional(NUMBER),
        "restarts": optional(WHOLE_NUMBER),
        "stopped": FLAG,
    },
    sparse=True,
)
ENERGY_COUNTER = Format(
    EnergyCounter,
    {
        "correction": NUMBER,
        "total": optional(NUMBER),
        "anchor": optional(NUMBER),
        "step": NUMBER,
        "counted": NUMBER,
        "mark": optional(NUMBER),
        "marked_at": NUMBER,
        "busy_at": NUMBER,
        "leftover": FLAG,
        "strikes": WHOLE_NUMBER,
        "doubted": FLAG,
        "moved": FLAG,
    },
    sparse=True,
)
SOLAR_SPLIT = Format(
    SolarSplit,
    {
        "total_wh": optional(NUMBER),
        "excess_wh": NUMBER,
        "sampled_at": optional(NUMBER),
        "power_w": NUMBER,
        "reachable": FLAG,
        "share": optional(NUMBER),
        "share_at": NUMBER,
        "confirmed_share": optional(NUMBER),
        "export_price": optional(NUMBER),
        "saving": NUMBER,
        "sampled_wh": NUMBER,
        "sampled_solar_wh": NUMBER,
        "sampled_solar_cost": optional(NUMBER),
        "sampled_saving": NUMBER,
        "gap_since": optional(NUMBER),
        "gap_wh": NUMBER,
        "unmetered": FLAG,
        "unwatched": FLAG,
        "waiting_wh": NUMBER,
        "waiting_cost": NUMBER,
        "waiting_unpriced_wh": NUMBER,
    },
    sparse=True,
)
