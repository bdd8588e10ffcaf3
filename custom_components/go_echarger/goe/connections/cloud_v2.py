"""API v2 through the vendor's cloud."""

from collections.abc import Sequence

import aiohttp
from yarl import URL

from ..codecs import api_v2, reply
from ..codecs.v2_status import PRICE_LIST_KEY
from ..codecs.values import serial
from ..commands import Raw, Write
from ..errors import AuthError, GoeError, InvalidReplyError, RateLimitError, StaleError
from ..model import ChargerState
from .base import Connection
from .web import CLOUD_TIMEOUT_S, Web

_INTERVAL_S = 30.0
_READS_PER_PRICE_LIST = 60
_SHORTEST_INTERVAL_S = 5.0


def _error(status: int) -> GoeError:
    match status:
        case 401:
            return AuthError()
        case 403:
            return StaleError("offline_or_api_off")
        case 404:
            return StaleError()
        case 429:
            return RateLimitError()
    return InvalidReplyError("service_error", status=status)


class CloudV2(Connection):
    """The service filters its own copy of the status, so one request can ask for every key."""

    codec = api_v2.CODEC
    fast = False

    def __init__(
        self, session: aiohttp.ClientSession, url: URL | None, number: str, token: str
    ) -> None:
        base = url or URL.build(scheme="https", host=f"{number}.api.v3.go-e.io")
        self._web = Web(session, base, CLOUD_TIMEOUT_S, {"Authorization": f"Bearer {token}"})
        self._price_list: Raw = {}
        self._reads = 0

    @property
    def confirm_pauses(self) -> Sequence[float]:
        """A command takes a moment to reach the charger and come back."""
        return (0, 1, 1.5, 2, 2.5, 3)

    def interval(self, state: ChargerState, wanted: float | None) -> float:
        """Return a polite pace; the vendor states no limit."""
        return max(wanted or _INTERVAL_S, _SHORTEST_INTERVAL_S)

    async def read(self) -> Raw:
        """Fetch every key that the codec reads."""
        return await self.reread(())

    async def reread(self, keys: Sequence[str]) -> Raw:
        """Fetch every key that the codec reads, and some more."""
        asked = dict.fromkeys(self.codec.readers)
        if self._reads % _READS_PER_PRICE_LIST:
            del asked[PRICE_LIST_KEY]
        asked |= dict.fromkeys(keys)
        wanted = ",".join(asked)
        status, body = await self._web.get(self._web.url("/api/status", f"filter={wanted}"))
        if status not in (200, 400):
            raise _error(status)
        answer = reply.parse_object(body)
        if "car" not in answer or not serial(answer.get("sse")):
            raise InvalidReplyError
        self._reads += 1
        if PRICE_LIST_KEY in asked:
            listed = answer.pop(PRICE_LIST_KEY, None)
            self._price_list = {PRICE_LIST_KEY: listed} if listed is not None else {}
        return {**answer, **self._price_list}

    async def unused_keys(self) -> Raw:
        """Fetch the whole status."""
        status, body = await self._web.get(self._web.url("/api/status"))
        if status != 200:
            raise _error(status)
        return reply.parse_object(body)

    async def send(self, write: Write) -> None:
        """Hand a command to the service, whose 202 means only that it was forwarded."""
        url = self._web.url("/api/set", api_v2.query(write))
        status, body = await self._web.get(url, once=True)
        if status not in (200, 202, 422):
            raise _error(status)
        try:
            answer = reply.parse_object(body)
        except InvalidReplyError:
            answer = {}
        # It answers with the lists "succeeded" and "failed". A relayed answer has the key itself.
        failed = answer.get("failed")
        entries = [answer, *(failed if isinstance(failed, list) else ())]
        words = (entry.get(write.key) for entry in entries if isinstance(entry, dict))
        reason = next((w for w in words if isinstance(w, str) and w != write.value), None)
        if status == 422 or failed or reason:
            raise api_v2.refusal(write, reason)
