"""Made-up weather over the demo's roof. A moment always gets the same. Times are Unix times."""

from functools import cache
from math import cos, radians, sin, tau
from random import Random

LATITUDE, LONGITUDE = 50.0, 10.0
ROOF_W = 12_000
TILT = 30
"""In degrees, towards the south."""

_DAY_S = 86_400
_YEAR_DAYS = 365.2425
_SPRING_DAY = 79
_CLOUD_S = 900
_SKIES = (0.12, 0.2, 0.3, 0.5, 0.7, 0.9, 1.0, 1.0)


def clearness(moment: float) -> float:
    """Return the part of a cloudless day's sun that a moment's day gets."""
    return _sky(int(moment // _DAY_S))


def expected_w(moment: float) -> float:
    """Return what a forecast knows: the day's weather, without the single clouds."""
    return _cloudless_w(moment) * clearness(moment)


def solar_w(moment: float) -> float:
    """Return what the roof gives. Clouds matter most on a day that is neither clear nor dull."""
    slot, part = divmod(moment / _CLOUD_S, 1)
    cloud = _cloud(int(slot)) * (1 - part) + _cloud(int(slot) + 1) * part
    return expected_w(moment) * (1 + cloud * min(0.4, 1.02 - clearness(moment)))


def _cloudless_w(moment: float) -> float:
    days = moment / _DAY_S
    declination = radians(23.44) * sin(tau * (days - _SPRING_DAY) / _YEAR_DAYS)
    from_noon = tau * (days - 0.5) + radians(LONGITUDE)

    def light_on_flat_ground(latitude: float) -> float:
        angle = radians(latitude)
        return sin(angle) * sin(declination) + cos(angle) * cos(declination) * cos(from_noon)

    if (height := light_on_flat_ground(LATITUDE)) <= 0:
        return 0.0
    through_the_air = 0.7 ** (height**-0.678) / 0.7
    return ROOF_W * 0.9 * through_the_air * max(light_on_flat_ground(LATITUDE - TILT), 0.1)


@cache
def _sky(day: int) -> float:
    """Every eight days have each kind of sky once, so that no month lacks sun or cloud."""
    spell, place = divmod(day, len(_SKIES))
    return Random(f"sky {spell}").sample(_SKIES, len(_SKIES))[place]


@cache
def _cloud(slot: int) -> float:
    return Random(f"cloud {slot}").uniform(-1, 1)
