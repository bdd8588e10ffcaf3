"""The fields that the actions and the download take."""

import voluptuous as vol
from homeassistant.const import ATTR_DEVICE_ID
from homeassistant.helpers import config_validation as cv

from ..const import DOMAIN

DOWNLOAD_PATH = f"/api/{DOMAIN}/sessions.csv"
EXPORT_PAGE = "go-echarger-export"
"""A page of the interface that fetches the download as whoever opens it."""

_FILTERS = vol.Schema(
    {
        vol.Optional(ATTR_DEVICE_ID): vol.All(cv.ensure_list, [cv.string]),
        vol.Optional("serial"): vol.All(cv.ensure_list_csv, [cv.string]),
        vol.Optional("card"): cv.string,
        vol.Optional("vehicle"): cv.string,
        vol.Optional("start_date"): cv.date,
        vol.Optional("end_date"): cv.date,
    }
)
GET_SCHEMA = _FILTERS.extend({vol.Optional("limit"): vol.All(vol.Coerce(int), vol.Range(1))})
EXPORT_SCHEMA = _FILTERS.extend({vol.Optional("language"): vol.In(["en", "de"])})
