"""The charger's own web server: API v2 if it answers, else v1."""

import time
from collections.abc import Sequence

import aiohttp

from .. import firmware
from ..address import Address
from ..codecs import api_v1
from ..commands import Raw, Write
from ..enums import Generation
from ..errors import ApiDisabledError, CommunicationError, GoeError, NoReplyError
from .base import Connection
from .http_v1 import HttpV1
from .http_v2 import HttpV2
from .web import LOCAL_TIMEOUT_S, Web

_V2_RETRY_S = 600


class LocalHttp(Connection):
    """Chooses the API at run time, because each is a switch in the app that can move."""

    codec = api_v1.CODEC

    def __init__(self, session: aiohttp.ClientSession, address: Address) -> None:
        self._web = Web(session, address.url, LOCAL_TIMEOUT_S)
        self._api: Connection = HttpV1(self._web)
        self._chosen = False
        self._retry_v2_at: float | None = None

    async def read(self) -> Raw:
        """Fetch a status, choosing the API first where that is open."""
        if not self._chosen:
            return await self._choose()
        if self._retry_v2_at and time.monotonic() > self._retry_v2_at:
            self._retry_v2_at = time.monotonic() + _V2_RETRY_S
            try:
                return await self._use_v2()
            except GoeError:
                pass
        try:
            return await self._api.read()
        except ApiDisabledError:
            self._chosen = False
            raise

    async def reread(self, keys: Sequence[str]) -> Raw:
        """Fetch a status in which these keys are fresh."""
        return await self._api.reread(keys)

    async def unused_keys(self) -> Raw:
        """Fetch what polls leave out."""
        return await self._api.unused_keys()

    async def send(self, write: Write) -> Raw | None:
        """Send a command."""
        return await self._api.send(write)

    async def _use_v2(self) -> Raw:
        api = HttpV2(self._web)
        await api.identify()
        status = await api.read()
        self._use(api, None)
        return status

    async def _choose(self) -> Raw:
        try:
            return await self._use_v2()
        except (ApiDisabledError, NoReplyError) as error:
            v2_error: CommunicationError = error
        api = HttpV1(self._web)
        try:
            status = await api.read()
        except ApiDisabledError:
            raise v2_error from None
        new = firmware.generation(status.get("fwv")) is Generation.NEW
        # Only a clear "off" puts new hardware on v1. A timeout proves nothing.
        if new and not isinstance(v2_error, ApiDisabledError):
            raise v2_error
        self._use(api, time.monotonic() + _V2_RETRY_S if new else None)
        return status

    def _use(self, api: Connection, retry_v2_at: float | None) -> None:
        self._api, self.codec, self._chosen, self._retry_v2_at = api, api.codec, True, retry_v2_at
