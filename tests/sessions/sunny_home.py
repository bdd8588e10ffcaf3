"""Sessions in a house with a roof, a price and smart charging."""

import time

from homeassistant.util import dt as dt_util

from tests.simulator import Car
from tests.smart_charging.home import Home

from .visits import sessions

CAR_W = 11_040
PRICE = "sensor.price"


def set_prices(home, price, later=None, after_s=0):
    """Publish one price, and another from some seconds on."""
    now = time.time()
    edges = [dt_util.utc_from_timestamp(now + s).isoformat() for s in (-3600, after_s, 86_400)]
    rows = [
        {"start_time": start, "end_time": end, "price_per_kwh": value}
        for start, end, value in zip(edges, edges[1:], (price, later or price), strict=False)
    ]
    home.put(PRICE, price, "EUR/kWh", data=rows)


async def sunny(lab, via="local_http", *, price=0.3, **form):
    """A house whose roof can give half of what a car takes."""
    home = Home(lab)
    home.sun_w = CAR_W / 2
    rig = await home.charger(via=via, car=False)
    if price:
        set_prices(home, price)
        form["price_sensor"] = PRICE
    await home.site(**form)
    await home.run(20)
    return home, rig


async def charge(home, rig, seconds=420):
    rig.sim.plug_in(Car())
    await home.run(seconds)


async def finish(home, rig):
    rig.sim.unplug()
    await home.run(45)
    return (await sessions(rig))[-1]
