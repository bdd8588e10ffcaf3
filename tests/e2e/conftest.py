from collections.abc import AsyncIterator, Iterator

import pytest

from demo.run import Demo

from . import needs
from .running import run_demo

pytest.register_assert_rewrite(f"{__package__}.checks")


@pytest.fixture(scope="session", autouse=True)
def show_deprecations() -> Iterator[None]:
    """Have Home Assistant log the warnings that Python hides by default."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONWARNINGS", "default::DeprecationWarning")
        yield


@pytest.fixture(scope="session")
def namespace() -> None:
    """Every test that starts Home Assistant depends on this."""
    needs.namespace()


@pytest.fixture(scope="module")
async def demo(namespace: None, tmp_path_factory: pytest.TempPathFactory) -> AsyncIterator[Demo]:
    """The demo in English and without a past, the same at any hour. One module shares it."""
    async with run_demo(tmp_path_factory.mktemp("demo")) as running:
        yield running


@pytest.fixture(scope="module")
async def lived_in(
    namespace: None, tmp_path_factory: pytest.TempPathFactory
) -> AsyncIterator[Demo]:
    """The demo as a person gets it: with a made-up past, and a plan under way."""
    async with run_demo(tmp_path_factory.mktemp("demo"), lived_in=True) as running:
        yield running
