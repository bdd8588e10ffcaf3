"""Drives Home Assistant and simulated chargers together, as a user and time would."""

import asyncio
import os
from contextlib import AsyncExitStack, contextmanager
from dataclasses import dataclass, field
from uuid import uuid4

import pytest
from homeassistant.components import mqtt
from homeassistant.components.mqtt.config_flow import FlowHandler as MqttFlow
from homeassistant.core import Context, HomeAssistant, callback
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers import issue_registry as ir
from homeassistant.helpers.recorder import async_initialize_recorder, get_instance
from homeassistant.setup import async_setup_component
from pytest_homeassistant_custom_component.common import MockConfigEntry

from .clock import Clock
from .simulator import (
    Car,
    Charger,
    CloudMqttService,
    CloudServer,
    GridOperatorServer,
    HttpServer,
    ModbusServer,
    Mosquitto,
    MqttLink,
)

DOMAIN = "go_echarger"
CONNECTIONS = (
    "local_http",
    "websocket",
    "custom_mqtt",
    "modbus",
    "cloud",
    "grid_operator",
    "cloud_mqtt",
)
OVER_MQTT = ("custom_mqtt", "cloud_mqtt")
EVERY_WAY = [
    (profile, via)
    for via in CONNECTIONS
    for profile in ("041", "gemini")
    if (profile, via) not in (("gemini", "cloud_mqtt"), ("041", "websocket"))
]
"""Each connection with each generation that has it."""


@contextmanager
def fails_with(key):
    """Expect a translated error, whose text has every placeholder filled in."""
    with pytest.raises(HomeAssistantError) as caught:
        yield caught
    assert caught.value.translation_key == key
    assert str(caught.value) != key
    assert "{" not in str(caught.value)


async def turns(count=40):
    """Let the event loop go round, to catch something under way. `settle` lets it finish."""
    for _ in range(count):
        await asyncio.sleep(0)


async def settle():
    """Let everything finish that needs no time to pass, in threads and brokers too."""
    await asyncio.sleep(0.001)


async def until(condition, nudge=None):
    """Let up to 20 s pass until something holds. `nudge` is awaited every 0.1 s."""
    for attempt in range(400):
        if condition():
            return
        if nudge and attempt % 2:
            await nudge()
        await (asyncio.sleep(0.05) if attempt else settle())
    pytest.fail("The condition never held")


@dataclass
class Rig:
    """One simulated charger, the server in front of it, and its config entry."""

    lab: Lab
    sim: Charger
    via: str
    server: object
    form: dict
    entry: object = None

    @property
    def hass(self):
        return self.lab.hass

    @property
    def coordinator(self):
        return self.entry.runtime_data

    @property
    def device(self):
        return dr.async_entries_for_config_entry(dr.async_get(self.hass), self.entry.entry_id)[0]

    @property
    def device_id(self):
        return self.device.id

    @property
    def entities(self):
        """Registry entries by key."""
        entries = er.async_entries_for_config_entry(er.async_get(self.hass), self.entry.entry_id)
        return {entry.unique_id.removeprefix(f"{self.sim.serial}_"): entry for entry in entries}

    @property
    def issues(self):
        return self.lab.issues(self.sim.serial)

    def entity_id(self, key):
        return self.entities[key].entity_id

    def get(self, key):
        return self.hass.states.get(self.entity_id(key))

    def state(self, key):
        return self.get(key).state

    def number(self, key):
        return float(self.state(key))

    async def poll(self, seconds=5):
        """Let time pass for the charger and Home Assistant, and then one reading, or miss.

        Home Assistant's clock moves on to its next poll, even where that is further away.
        """
        await turns(5)
        if self.via == "websocket":
            seconds = await self._send_deltas(seconds)
        else:
            self.sim.advance(seconds)
        if self.via == "custom_mqtt":
            await self._publish(seconds)
        else:
            interval = self.coordinator.update_interval.total_seconds()
            self.lab.clock.jump(max(seconds, interval + 0.6))
            await turns(3)
            if refresh := [t for t in self.entry._background_tasks if "refresh" in t.get_name()]:
                await asyncio.wait(refresh)
            if self.via == "cloud_mqtt":
                await until(self._caught_up)
        await self.hass.async_block_till_done()

    async def _send_deltas(self, seconds):
        """Move the charger on in steps that are no silence. The last is left for the clock."""
        step = 20 if seconds <= 2000 else seconds
        while True:
            self.sim.advance(min(step, seconds))
            if seconds <= 2000:
                await self.server.publish()
                await settle()
            if seconds <= step:
                return seconds
            self.lab.clock.jump(step)
            seconds -= step

    def _caught_up(self):
        """A status from before can still be on its way through the broker."""
        missed = self.coordinator._misses or not self.coordinator.last_update_success
        return missed or self.coordinator.data.uptime_s == self.sim.uptime_ms / 1000

    async def polls(self, count, seconds=5):
        for _ in range(count):
            await self.poll(seconds)

    async def _publish(self, seconds):
        """The charger publishes all along, so a long wait must not look like silence."""
        clock = self.lab.clock
        step = 20  # With the waits at the end of the last call, this stays short of a silence.
        for _ in range(int(max(seconds - 1, 0) // step) if seconds <= 1000 else 0):
            clock.jump(step)
            seconds -= step
            await self.lab.deliver(self.server)
        clock.jump(max(seconds, 5))
        await self.lab.deliver(self.server)
        for wait in (0.2, 5):  # Measurements are combined, and shown at most every 5 s.
            if self.coordinator.charger.connection._flush_timer:
                clock.jump(wait)
                await turns(3)

    async def plug_in(self, car=None):
        """Plug a car in, and let it ramp up."""
        self.sim.plug_in(car or Car())
        await self.poll(20)

    def command(self, key, value=None, *, context=None):
        """Return the call that sets an entity, as an automation would make it."""
        entity_id = self.entity_id(key)
        domain = entity_id.partition(".")[0]
        service, data = {
            "switch": ("turn_on" if value else "turn_off", {}),
            "select": ("select_option", {"option": value}),
            "button": ("press", {}),
            "time": ("set_value", {"time": value}),
        }.get(domain, ("set_value", {"value": value}))
        return self.hass.services.async_call(
            domain, service, {"entity_id": entity_id, **data}, blocking=True, context=context
        )

    async def set(self, key, value=None, *, by_person=False):
        context = await self.lab.person() if by_person else None
        await self.command(key, value, context=context)

    async def act(self, action, *, context=None, **data):
        """Run one of the integration's actions on this charger, and return its answer."""
        call = self.hass.services.async_call(
            DOMAIN,
            action,
            {"device_id": self.device_id, **data},
            blocking=True,
            context=context,
            return_response=True,
        )
        return (await call)["chargers"][0]

    async def options(self, **options):
        """Submit the options form, which reloads the entry."""
        flows = self.hass.config_entries.options
        form = await flows.async_init(self.entry.entry_id)
        result = await flows.async_configure(form["flow_id"], options)
        await self.ready()
        return result

    async def reload(self):
        await self.hass.config_entries.async_reload(self.entry.entry_id)
        await self.ready()

    async def ready(self):
        """Wait until the first reading has been shown."""
        if self.via == "custom_mqtt":
            # With a fallback, the set-up itself waits for a message.
            done = asyncio.ensure_future(self.hass.async_block_till_done())
            await until(lambda: done.done() and self.coordinator.last_update_success, self.nudge)
        await self.hass.async_block_till_done()

    async def nudge(self):
        """Publish, and move past the waits that Home Assistant's MQTT client has."""
        self.lab.clock.jump(0.2)
        await self.server.publish()

    async def submit(self, flow, form=None):
        """Choose this connection in a flow's menu, and submit its form."""
        flows = self.hass.config_entries.flow
        await flows.async_configure(flow["flow_id"], {"next_step_id": self.via})
        task = asyncio.ensure_future(flows.async_configure(flow["flow_id"], form or self.form))
        if self.via == "custom_mqtt":
            await until(task.done, self.nudge)
        return await task

    async def try_to_add(self, **changes):
        """Return the flow's result for this charger's form, with some fields changed."""
        flow = await self.hass.config_entries.flow.async_init(DOMAIN, context={"source": "user"})
        return await self.submit(flow, {**self.form, **changes})

    async def add(self, **changes):
        result = await self.try_to_add(**changes)
        assert result["type"] == "create_entry", result.get("errors", result)
        self.entry = result["result"]
        await self.ready()
        return self

    async def start_reconfiguring(self):
        context = {"source": "reconfigure", "entry_id": self.entry.entry_id}
        return await self.hass.config_entries.flow.async_init(DOMAIN, context=context)

    async def add_fallback(self, via, **server_options):
        """Serve the charger another way too, add that as the fallback, and return its rig."""
        other = await self.lab.serve(self.sim, via, **server_options)
        other.entry = self.entry
        flow = await self.start_reconfiguring()
        await self.hass.config_entries.flow.async_configure(
            flow["flow_id"], {"next_step_id": "fallback"}
        )
        result = await other.submit(flow)
        assert result.get("reason") == "reconfigure_successful", result
        await self.ready()
        return other

    async def move(self, via):
        """Reconfigure to another connection, and return the rig for that."""
        other = await self.lab.serve(self.sim, via)
        other.entry = self.entry
        result = await other.submit(await self.start_reconfiguring())
        assert result.get("reason") == "reconfigure_successful", result
        await other.ready()
        return other


@dataclass
class Lab:
    hass: HomeAssistant
    clock: Clock
    stack: AsyncExitStack
    broker: Mosquitto | None = None
    mqtt_discovery: bool = False
    """With it, Home Assistant tries each new topic on over a hundred patterns, at 0.2 s a test."""
    _shared: dict = field(default_factory=dict)

    async def add(self, charger="041", via="local_http", *, serial="012345", **server_options):
        """Serve a charger, or a new one of a profile, and add it through the config flow."""
        return await (await self.serve(charger, via, serial=serial, **server_options)).add()

    async def serve(self, charger="041", via="local_http", *, serial="012345", **options):
        """Serve a charger without adding it."""
        sim = Charger(charger, serial) if isinstance(charger, str) else charger
        token = f"secret{sim.serial}".ljust(32, "t")
        start = self.stack.enter_async_context
        if via in ("local_http", "websocket"):
            server = await start(HttpServer(sim, **options))
            form = {"host": server.address}
            if via == "websocket":
                form["password"] = server.password
        elif via == "modbus":
            server = await start(ModbusServer(sim, **options))
            form = {"host": server.host, "port": server.port}
        elif via == "custom_mqtt":
            await self.set_up_mqtt()
            server = await start(MqttLink(sim, self.broker.port, **options))
            form = {"topic": server.prefix}
        elif via == "cloud_mqtt":
            broker = await self.start_broker()
            server = await self._service(via, lambda: CloudMqttService(broker.port))
            form = {"device_id": "app1", "password": "secretpw", "url": broker.websocket_url}
        else:
            server = await self._service(via, CloudServer if via == "cloud" else GridOperatorServer)
            form = {"url": server.url}
            if via == "grid_operator" or not sim.profile.old:
                form["serial"] = sim.serial
        if via in self._shared:
            server.add(sim, token)
            form["token"] = token
        return Rig(self, sim, via, server, form)

    async def _service(self, via, create):
        if via not in self._shared:
            self._shared[via] = await self.stack.enter_async_context(create())
        return self._shared[via]

    async def start_broker(self):
        if not Mosquitto.available():
            stop = pytest.fail if os.environ.get("CI") else pytest.skip
            stop(f"Mosquitto is missing: {Mosquitto.INSTALL}")
        self.broker = self.broker or await self.stack.enter_async_context(Mosquitto())
        return self.broker

    async def set_up_mqtt(self):
        """Connect Home Assistant's own MQTT integration to a real broker."""
        broker = await self.start_broker()
        if self.hass.config_entries.async_entries("mqtt"):
            return
        entry = MockConfigEntry(
            domain="mqtt",
            data={"broker": broker.host, "port": broker.port, "protocol": "5", "keepalive": 65535},
            options={"birth_message": {}, "discovery": self.mqtt_discovery},
            version=MqttFlow.VERSION,
            minor_version=MqttFlow.MINOR_VERSION,
        )
        entry.add_to_hass(self.hass)
        assert await self.hass.config_entries.async_setup(entry.entry_id)
        await until(lambda: mqtt.is_connected(self.hass))

    async def set_up_recorder(self, **config):
        """Start the real recorder on a file. The plugin's own fixture fails on Python 3.14."""
        async_initialize_recorder(self.hass)
        config = {"recorder": {"auto_purge": False, **config}}
        assert await async_setup_component(self.hass, "recorder", config)
        assert await async_setup_component(self.hass, "sensor", {})
        recorder = get_instance(self.hass)
        await recorder.async_recorder_ready.wait()
        return recorder

    async def deliver(self, link):
        """Publish, and wait until Home Assistant has had every message so far."""
        await link.publish()
        await self.drain()

    async def drain(self):
        """A broker keeps the order, so once our own marker is back, all before it has arrived."""
        if not mqtt.is_connected(self.hass):
            return
        markers = self._shared.setdefault("markers", [])
        if not markers:
            markers.append(None)
            await mqtt.async_subscribe(self.hass, "test/marker", _collector(markers))

        async def mark():
            await mqtt.async_publish(self.hass, "test/marker", str(wanted))

        wanted = uuid4()
        await mark()
        await until(lambda: markers[-1] == str(wanted), mark)

    async def person(self):
        """Return the context of a logged-in administrator."""
        if "person" not in self._shared:
            user = await self.hass.auth.async_create_user("Owner", group_ids=["system-admin"])
            self._shared["person"] = user.id
        return Context(user_id=self._shared["person"])

    def issues(self, serial="012345"):
        """Return the kinds of repair notice that a charger has."""
        return {
            issue_id.removesuffix(f"_{serial}")
            for domain, issue_id in ir.async_get(self.hass).issues
            if domain == DOMAIN and issue_id.endswith(serial)
        }


def _collector(payloads):
    @callback
    def collect(message):
        payloads.append(message.payload)

    return collect
