import pytest
from homeassistant.setup import async_setup_component

from ..lab import settle
from .drivers import Nights
from .home import HOLD, Home
from .others import Others


@pytest.fixture
def home(lab):
    return Home(lab)


@pytest.fixture
async def others(home):
    others = Others(home.hass)
    await others.set_up()
    yield others
    others.released.set()
    await settle()


@pytest.fixture
def nights(home):
    return Nights(home)


@pytest.fixture
async def hold(home):
    """Add a switch for the house battery, and return a function that tells its state."""
    assert await async_setup_component(home.hass, "input_boolean", {"input_boolean": {"hold": {}}})
    return lambda: home.hass.states.get(HOLD).state
