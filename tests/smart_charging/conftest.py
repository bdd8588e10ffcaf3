import pytest

from .home import Home


@pytest.fixture
def home(lab):
    return Home(lab)
