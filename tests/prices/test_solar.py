"""Solar forecasts: each provider's stamps, several roofs, and providers that fail."""

import asyncio
import sys
import time
from datetime import UTC
from types import SimpleNamespace
from unittest.mock import Mock

import pytest
from pytest_homeassistant_custom_component.common import (
    MockConfigEntry,
    MockModule,
    mock_integration,
    mock_platform,
)

from custom_components.go_echarger.prices.slot import Sunshine
from custom_components.go_echarger.prices.solar import async_forecast_choices
from custom_components.go_echarger.prices.sunshine import add_up, from_energy

from .providers import HOUR, START, ask, at


def stamped(wh_by_hour):
    return {(START + hour * HOUR).isoformat(): wh for hour, wh in wh_by_hour.items()}


def sunshine(*periods):
    return [Sunshine(at(start), at(end), watts) for start, end, watts in periods]


@pytest.mark.parametrize(
    ("wh", "stamps_the_end", "expected"),
    [
        pytest.param(
            {0.75: 0, 1: 50, 2: 900, 3: 700, 3.5: 100, 24.5: 0, 25: 100, 26: 800},
            True,
            [
                (0.75, 1, 200),
                (1, 2, 900),
                (2, 3, 700),
                (3, 3.5, 200),
                (24.5, 25, 200),
                (25, 26, 800),
            ],
            id="ends, with odd steps at sunrise and sunset",
        ),
        pytest.param(
            {0: 500, 0.5: 250, 14: 100, 14.5: 200},
            False,
            [(0, 0.5, 1000), (0.5, 1, 500), (14, 14.5, 200), (14.5, 15, 400)],
            id="half hours without the night",
        ),
        pytest.param({0: 300, 3: 600, 6: 0}, False, [(0, 3, 100), (3, 6, 200)], id="three hours"),
        pytest.param({0: 300, 20: 1}, False, [(0, 1, 300), (20, 21, 1)], id="too few to tell"),
        pytest.param({0: None, 1: -5, 2: "nan", 3: "7"}, False, [(3, 4, 7)], id="bad values"),
    ],
)
def test_energy_becomes_mean_power(wh, stamps_the_end, expected):
    periods = from_energy(stamped(wh) | {"noon": 5}, UTC, stamps_the_end=stamps_the_end)
    assert [period for period in periods if period.watts] == sunshine(*expected)


def test_roofs_with_different_steps_add_up():
    east, west = sunshine((0, 1, 100), (5, 6, 7)), sunshine((0.5, 1, 10), (1, 1.5, 20))
    assert add_up([east, west]) == sunshine((0, 0.5, 100), (0.5, 1, 110), (1, 1.5, 20), (5, 6, 7))


class Provider:
    """An integration with an energy platform."""

    def __init__(self, hass, domain, wh):
        self.answer = lambda: {"wh_hours": stamped(wh)}
        self.calls = 0
        mock_integration(hass, MockModule(domain))
        mock_platform(hass, f"{domain}.energy", SimpleNamespace(async_get_solar_forecast=self._get))
        hass.config.components.add(domain)
        self.entry = MockConfigEntry(domain=domain, title=domain.title())
        self.entry.add_to_hass(hass)

    async def _get(self, _hass, entry_id):
        assert entry_id == self.entry.entry_id
        self.calls += 1
        answer = self.answer()
        return await answer if asyncio.iscoroutine(answer) else answer


async def test_it_refreshes_only_while_it_is_asked(hass, solar):
    provider = Provider(hass, "east", {-9000: 5, 0: 100})
    forecast = solar(provider.entry)
    first = await ask(forecast, after=200)
    assert first == sunshine((0, 1, 100))
    await asyncio.sleep(3600)
    assert provider.calls == 1
    assert await ask(forecast) is first
    provider.answer = lambda: {"wh_hours": stamped({0: 200})}
    assert await ask(forecast, after=290) is first
    assert await ask(forecast, after=10) == sunshine((0, 1, 200))


@pytest.mark.parametrize(
    "answer",
    [
        Mock(side_effect=RuntimeError("broken")),
        lambda: asyncio.sleep(9999),
        lambda: None,
        lambda: {"watts": {}},
        lambda: {"wh_hours": [1]},
        lambda: {"wh_hours": stamped({-20: 100})},
    ],
)
async def test_a_failing_provider_costs_only_its_own_news(hass, solar, caplog, answer):
    east, west = Provider(hass, "east", {0: 100}), Provider(hass, "west", {0: 10})
    forecast = solar(east.entry, west.entry)
    assert await ask(forecast) == sunshine((0, 1, 110))
    east.answer, west.answer = answer, lambda: {"wh_hours": stamped({0: 20})}
    for seconds in (300, 11, 30):
        await ask(forecast, after=seconds)
    assert await ask(forecast, after=11) == sunshine((0, 1, 120))
    assert forecast.failed
    assert caplog.text.count("No new solar forecast from East") == 1

    east.answer = west.answer
    assert await ask(forecast, after=30) == sunshine((0, 1, 40))
    assert not forecast.failed


async def test_a_deleted_provider_is_a_failure_once_the_start_is_over(solar):
    forecast = solar(MockConfigEntry())
    assert (await ask(forecast), forecast.failed) == ((), False)
    assert (await ask(forecast, after=120), forecast.failed) == ((), True)


async def test_without_the_energy_dashboard_there_is_no_forecast(hass, solar):
    Provider(hass, "east", {0: 100})
    forecast = solar()
    assert (await ask(forecast, after=200), forecast.failed) == ((), False)


async def test_a_change_in_the_energy_component_costs_only_the_forecast(hass, solar, monkeypatch):
    hass.config.components.add("energy")
    monkeypatch.setitem(sys.modules, "homeassistant.components.energy.data", SimpleNamespace())
    forecast = solar()
    assert (await ask(forecast, after=200), forecast.failed) == ((), True)
    assert forecast.get(time.time()) == ()


async def test_the_choices_are_the_entries_with_a_forecast(hass):
    east = Provider(hass, "east", {})
    for domain in ("sun", "uninstalled"):
        MockConfigEntry(domain=domain).add_to_hass(hass)
        hass.config.components.add(domain)
    assert await async_forecast_choices(hass) == {east.entry.entry_id: "East"}
