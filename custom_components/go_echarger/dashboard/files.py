"""Serves the scripts in frontend/ as they are, and tells the interface about them."""

from hashlib import sha256
from pathlib import Path

from aiohttp import hdrs, web
from homeassistant.components import frontend
from homeassistant.core import HomeAssistant
from homeassistant.helpers.http import HomeAssistantView

from ..const import DOMAIN
from ..sessions.download import EXPORT_PAGE

_FOLDER = Path(__file__).with_name("frontend")
_ADDRESS = f"/{DOMAIN}/{{version}}/{{name}}"


class ScriptView(HomeAssistantView):
    """The address holds a digest of all scripts, so that a browser may keep them for good."""

    url = _ADDRESS
    name = f"{DOMAIN}:scripts"
    requires_auth = False

    def __init__(self) -> None:
        """Read the scripts, which blocks."""
        self._scripts = {path.name: path.read_bytes() for path in sorted(_FOLDER.glob("*.js"))}
        self._version = sha256(b"".join(self._scripts.values())).hexdigest()[:12]

    def address(self, name: str) -> str:
        """Return where a script is served."""
        return _ADDRESS.format(version=self._version, name=name)

    async def get(self, request: web.Request, version: str, name: str) -> web.Response:
        """Return a script. A page from before an update asks under the old digest."""
        if name not in self._scripts:
            raise web.HTTPNotFound
        keep = "public, max-age=31536000, immutable" if version == self._version else "no-store"
        response = web.Response(
            body=self._scripts[name],
            content_type="text/javascript",
            charset="utf-8",
            headers={hdrs.CACHE_CONTROL: keep},
        )
        response.enable_compression()
        return response


async def async_serve(hass: HomeAssistant, _component: str) -> None:
    """Add the loader to every page, and the page that an export's notification leads to."""
    view = await hass.async_add_executor_job(ScriptView)
    hass.http.register_view(view)
    frontend.add_extra_js_url(hass, view.address("loader.js"))
    page = {"name": "go-echarger-export", "module_url": view.address("export.js")}
    frontend.async_register_built_in_panel(
        hass, "custom", frontend_url_path=EXPORT_PAGE, config={"_panel_custom": page}, update=True
    )
