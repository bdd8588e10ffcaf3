"""Serves the CSV export to people who may read its chargers."""

from datetime import timedelta
from http import HTTPStatus

import voluptuous as vol
from aiohttp import hdrs, web
from homeassistant.auth.models import User
from homeassistant.components.http.auth import SIGN_QUERY_PARAM, async_sign_path
from homeassistant.components.http.const import KEY_HASS_USER
from homeassistant.core import HomeAssistant
from homeassistant.exceptions import ServiceValidationError, Unauthorized
from homeassistant.helpers.http import KEY_HASS, HomeAssistantView
from yarl import URL

from ..const import DOMAIN
from ..devices import charger_devices
from .filters import EXPORT_SCHEMA, query_from
from .log import LOG
from .query import Query
from .spreadsheet import LAYOUTS, Layout, render

DOWNLOAD_PATH = f"/api/{DOMAIN}/sessions.csv"
EXPORT_PAGE = "go-echarger-export"
"""A page of the interface that fetches the download as whoever opens it."""
LINK_LIFETIME = timedelta(minutes=10)


class DownloadView(HomeAssistantView):
    """Takes the export action's fields as query parameters."""

    url = DOWNLOAD_PATH
    name = f"api:{DOMAIN}:sessions"
    requires_auth = True

    async def get(self, request: web.Request) -> web.Response:
        """Return the matching sessions as a file."""
        hass = request.app[KEY_HASS]
        given = {key: value for key, value in request.query.items() if key != SIGN_QUERY_PARAM}
        try:
            fields = EXPORT_SCHEMA(given)
            query = query_from(hass, fields, request[KEY_HASS_USER])
        except Unauthorized as error:
            # A 401 would count as a failed login, and could get the address banned.
            return _refusal(error, HTTPStatus.FORBIDDEN)
        except (vol.Invalid, ServiceValidationError) as error:
            return _refusal(error, HTTPStatus.BAD_REQUEST)
        layout = LAYOUTS.get(fields.get("language") or hass.config.language[:2], LAYOUTS["en"])
        return web.Response(
            body=await async_render(hass, query, layout),
            content_type="text/csv",
            charset="utf-8",
            headers={
                hdrs.CONTENT_DISPOSITION: f'attachment; filename="{file_name(query)}"',
                hdrs.CACHE_CONTROL: "no-store",
            },
        )


def _refusal(error: Exception, status: HTTPStatus) -> web.Response:
    return HomeAssistantView.json({"message": str(error)}, status)


async def async_render(hass: HomeAssistant, query: Query, layout: Layout) -> bytes:
    """Return a query's file, made outside the event loop."""
    sessions = hass.data[LOG].sessions()
    names = {
        device.serial_number: device.name_by_user or device.name
        for device in charger_devices(hass).values()
    }
    return await hass.async_add_executor_job(
        lambda: render(query.select(sessions), names, layout, query.zone)
    )


def path_for(query: Query, language: str | None) -> str:
    """Return the address that downloads a query's sessions."""
    parameters = {
        "serial": ",".join(sorted(query.serials or ())),
        "card": query.card,
        "vehicle": query.vehicle,
        "start_date": query.first_day,
        "end_date": query.last_day,
        "language": language,
    }
    return str(
        URL(DOWNLOAD_PATH).with_query(
            {key: str(value) for key, value in parameters.items() if value}
        )
    )


def signed(hass: HomeAssistant, path: str, user: User | None) -> str:
    """Return an address that works without a login, for a short time."""
    # An automation would otherwise borrow the login of whoever happened to set it off.
    link = async_sign_path(hass, path, LINK_LIFETIME, use_content_user=user is None)
    # That link comes back decoded, so a "#" or "%" in a card's name would break it.
    signature = link.rpartition(f"{SIGN_QUERY_PARAM}=")[2]
    return str(URL(path).extend_query({SIGN_QUERY_PARAM: signature}))


def file_name(query: Query) -> str:
    """Return the name under which a query's file is saved."""
    days = (f"_{day}" for day in (query.first_day, query.last_day) if day)
    return f"go-e_sessions{''.join(days)}.csv"
