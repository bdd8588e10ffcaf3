import pytest

from ..lab import settle
from .drivers import Nights
from .home import Home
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
