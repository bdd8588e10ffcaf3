"""Times as the home's clock shows them."""

from datetime import datetime

from homeassistant.util import dt as dt_util


def local(moment: float) -> datetime:
    """Return a Unix time in Home Assistant's time zone."""
    return datetime.fromtimestamp(moment, dt_util.get_default_time_zone())


def local_iso(moment: float) -> str:
    """Return a Unix time as attributes and events show it."""
    return local(moment).isoformat(timespec="seconds")
