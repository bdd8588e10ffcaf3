import pytest
from pytest_homeassistant_custom_component.common import CLIENT_ID

from . import asking


@pytest.fixture
def ask(lab, hass, hass_ws_client, hass_admin_user):
    """Ask as an administrator, with a token that is fresh however far the clock has jumped."""

    async def ask(question, **fields):
        login = await hass.auth.async_create_refresh_token(hass_admin_user, CLIENT_ID)
        token = hass.auth.async_create_access_token(login)
        return await asking.ask(hass_ws_client, question, token, **fields)

    return ask
