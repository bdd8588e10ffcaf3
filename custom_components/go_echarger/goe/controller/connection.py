"""A Controller's local HTTP API."""

import aiohttp

from ..address import Address
from ..commands import Raw
from ..connections.http_v1 import local_object
from ..connections.web import LOCAL_TIMEOUT_S, Web
from ..errors import GoeError
from . import codec
from .model import ControllerState

_POLLS_PER_SURVEY = 60


class ControllerHttp:
    """One filtered request a poll. Names and firmware come along now and then."""

    def __init__(self, session: aiohttp.ClientSession, address: Address) -> None:
        self.raw: Raw = {}
        self._web = Web(session, address.url, LOCAL_TIMEOUT_S)
        self._rare: Raw = {}
        self._polls = 0

    async def read(self) -> ControllerState:
        """Fetch the state."""
        is_survey = self._polls % _POLLS_PER_SURVEY == 0
        keys = (*codec.LIVE_KEYS, *(codec.RARE_KEYS if is_survey else ()))
        url = self._web.url("/api/status", f"filter={','.join(keys)}")
        try:
            answer = local_object(*await self._web.get(url))
            if is_survey:
                self._rare = {key: answer.get(key) for key in codec.RARE_KEYS}
            self.raw = {**answer, **self._rare}
            state = codec.decode(self.raw)
        except GoeError:
            self._polls = 0
            raise
        self._polls += 1
        return state
