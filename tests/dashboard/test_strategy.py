"""The script reaches the interface. tests/e2e runs it in a browser."""

from homeassistant.components.frontend import DATA_EXTRA_MODULE_URL
from homeassistant.const import EVENT_COMPONENT_LOADED


async def test_the_script_is_offered_once_the_interface_is_there(lab, hass_client_no_auth):
    await lab.add()
    # The interface's own package is not part of this environment.
    modules = lab.hass.data[DATA_EXTRA_MODULE_URL] = set()
    lab.hass.bus.async_fire(EVENT_COMPONENT_LOADED, {"component": "frontend"})
    await lab.hass.async_block_till_done()

    [url] = modules
    reply = await (await hass_client_no_auth()).get(url)
    assert reply.content_type.endswith("/javascript")
    assert "ll-strategy-dashboard-go-echarger" in await reply.text()
