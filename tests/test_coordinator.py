"""The coordinator's listeners, its pace, and what it takes from Home Assistant's base class."""

import ast
import inspect

import pytest
from homeassistant.helpers.update_coordinator import DataUpdateCoordinator

from custom_components.go_echarger.coordinator import GoeCoordinator

from .lab import until


class Listener:
    """Counts its calls, and raises while it is broken."""

    def __init__(self):
        self.calls = 0
        self.broken = False

    def hear(self, *_):
        self.calls += 1
        if self.broken:
            raise RuntimeError("A broken listener")


async def steadily_charging(lab):
    """Return a charger on which only live fields move from poll to poll."""
    rig = await lab.add("gemini")
    await rig.plug_in()
    await rig.polls(3)
    return rig


def faults(caplog):
    return [r for r in caplog.records if r.exc_info and "A broken listener" in str(r.exc_info[1])]


async def test_a_live_change_wakes_only_those_that_show_it_even_past_one_that_raises(lab, caplog):
    rig = await steadily_charging(lab)
    contexts = [None, None, ("session_energy_wh",), ("frequency",), ()]
    listeners = [Listener() for _ in contexts]
    for listener, context in zip(listeners, contexts, strict=True):
        rig.coordinator.async_add_listener(listener.hear, context)
    listeners[0].broken = True

    await rig.polls(2)
    assert [listener.calls for listener in listeners] == [2, 2, 2, 0, 0]
    assert len(faults(caplog)) == 2

    rig.sim.unplug()
    await rig.poll()
    assert [listener.calls for listener in listeners] == [3, 3, 3, 1, 1]
    assert rig.state("car_state") == "idle"


@pytest.mark.parametrize("via", ["local_http", "custom_mqtt"])
@pytest.mark.parametrize(
    "add", ["async_add_listener", "async_add_reading_listener", "async_on_new_values"]
)
async def test_a_listener_that_raises_stops_neither_others_nor_entities(lab, caplog, via, add):
    rig = await lab.add("041", via)
    broken, sound = Listener(), Listener()
    for listener in (broken, sound):
        getattr(rig.coordinator, add)(listener.hear)
        listener.calls = 0
    broken.broken = True

    rig.sim.learn_card(3, "Guest")  # News for every kind of listener.
    await rig.plug_in()

    assert sound.calls == broken.calls == len(faults(caplog)) > 0
    assert rig.state("car_state") == "charging"


async def test_a_listener_that_was_added_twice_is_removed_once_at_a_time(lab):
    rig = await steadily_charging(lab)
    listener = Listener()
    for remove in [rig.coordinator.async_add_listener(listener.hear) for _ in range(2)]:
        remove()
        await rig.poll()
        assert listener.calls == 1


async def test_a_push_that_quickens_the_pace_brings_the_next_poll_forward(lab):
    rig = await lab.add("041", "cloud_mqtt")
    await rig.poll()
    idle_pace = rig.coordinator.update_interval
    rig.sim.plug_in()
    rig.sim.advance(20)
    lab.clock.jump(5)
    await until(lambda: rig.state("car_state") == "charging", rig.server.publish)
    pace = rig.coordinator.update_interval
    assert pace < idle_pace / 2

    before = rig.server.subscriptions
    lab.clock.jump(pace.total_seconds() + 1)
    await until(lambda: rig.server.subscriptions > before)


def test_the_coordinator_shares_no_private_name_with_its_base_but_the_two_hooks():
    def private_names(kind):
        nodes = ast.walk(ast.parse(inspect.getsource(kind)))
        names = {getattr(node, "attr", None) or getattr(node, "name", None) for node in nodes}
        return {name for name in names if name and name[0] == "_" and not name.endswith("__")}

    shared = private_names(GoeCoordinator) & private_names(DataUpdateCoordinator)
    assert shared == {"_async_update_data", "_async_refresh_finished"}
