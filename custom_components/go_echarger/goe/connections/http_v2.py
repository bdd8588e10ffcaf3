"""API v2 on the charger's own web server, in short filtered requests."""

import json
from collections.abc import Sequence
from itertools import batched, filterfalse, pairwise
from typing import Any
from urllib.parse import quote

from yarl import URL

from .. import firmware
from ..codecs import api_v2, v2_current_limits, v2_status
from ..codecs.values import is_status, serial
from ..commands import Raw, Write
from ..errors import ApiDisabledError, GoeError, InvalidReplyError
from .base import Connection
from .http_v1 import local_object
from .web import Web

_IDENTITY = ("sse", "fwv", "typ")
_LAST_LIST_FILTER = (51, 3)
_LIST_FILTER_KEYS = 9
_TURNS = 12
"""The other keys are spread over this many polls, which is a minute."""
_FILTER_KEYS = len(v2_status.FAST_KEYS) + 9
_POLLS_PER_SURVEY = 360
_PRICE_LIST_ATTEMPTS = 2

type _Request = tuple[tuple[str, ...], URL]


class HttpV2(Connection):
    """Reads the fast keys on every poll, and with them the next few of the others."""

    codec = api_v2.CODEC

    def __init__(self, web: Web) -> None:
        self._web = web
        self._list_filter = False
        self._strict = False
        self._status: dict[str, Any] = {}
        self._fast: tuple[str, ...] = v2_status.FAST_KEYS
        self._turns: list[list[_Request]] = []
        self._polls = _POLLS_PER_SURVEY
        self._price_list_failures = 0
        self._limit_signs: object = None

    async def identify(self) -> None:
        """Find out whether this API answers, and which form of filter it takes."""
        try:
            identity = await self._fetch(self._requests(_IDENTITY), {})
        except InvalidReplyError:
            self._list_filter = not self._list_filter
            try:
                identity = await self._fetch(self._requests(_IDENTITY), {})
            finally:
                self._list_filter = not self._list_filter
        if "version" in identity:
            # A v1 status, from a server or proxy that sends it whatever the path.
            raise ApiDisabledError
        self._list_filter = (firmware.version(identity.get("fwv")) or (99, 0)) <= _LAST_LIST_FILTER

    async def read(self) -> Raw:
        """Fetch this poll's keys."""
        try:
            if self._polls >= _POLLS_PER_SURVEY:
                return await self._survey()
            self._polls += 1
            return await self._update(self._next_turn())
        except GoeError:
            # Anything may have changed by the time it is back, the firmware included.
            self._polls = _POLLS_PER_SURVEY
            raise

    async def reread(self, keys: Sequence[str]) -> Raw:
        """Fetch some keys, and the fast ones with them where one request holds all."""
        return await self._update(
            self._requests(keys if self._list_filter else (*self._fast, *keys))
        )

    async def unused_keys(self) -> Raw:
        """Fetch the whole status, which is heavy for a charger. A PRO or CORE refuses that."""
        return local_object(*await self._web.get(self._web.url("/api/status")))

    async def send(self, write: Write) -> None:
        """Send a command, whose reply is true or the reason for refusing it."""
        url = self._web.url("/api/set", api_v2.query(write))
        result = local_object(*await self._web.get(url, once=True)).get(write.key)
        if result is None:
            raise InvalidReplyError
        if result is not True:
            raise api_v2.refusal(write, result)

    def _next_turn(self) -> list[_Request]:
        """Return this poll's requests. The long list of limits joins in when it has news."""
        turn = self._turns[self._polls % len(self._turns)]
        signs = v2_current_limits.signs(self._status)
        before, self._limit_signs = self._limit_signs, signs
        if signs == before or v2_current_limits.KEY not in self._status:
            return turn
        return self._requests([*(key for asked, _ in turn for key in asked), v2_current_limits.KEY])

    def _requests(self, keys: Sequence[str]) -> list[_Request]:
        """Return the requests for some keys. Each asks for the serial too."""
        others = [key for key in dict.fromkeys(keys) if key != "sse"]
        size = _LIST_FILTER_KEYS if self._list_filter else _FILTER_KEYS
        requests = []
        for part in list(batched(others, size, strict=False)) or [()]:
            asked = ("sse", *part)
            text = (
                json.dumps(asked, separators=(",", ":")) if self._list_filter else ",".join(asked)
            )
            requests.append((asked, self._web.url("/api/status", f"filter={quote(text, ',')}")))
        return requests

    async def _fetch(self, requests: list[_Request], base: Raw | None = None) -> dict[str, Any]:
        """Return the last status, or `base`, with the answers to some requests laid over it."""
        answers: list[tuple[tuple[str, ...], dict[str, Any]]] = []
        for asked, url in requests:
            code, body = await self._web.get(url)
            # PRO and CORE answer 400 when they lack a key, and still send the others.
            self._strict |= code == 400 and body.startswith(b"{")
            answer = local_object(code, body)
            if not serial(answer.get("sse")) or (answers and answer["sse"] != answers[0][1]["sse"]):
                raise InvalidReplyError
            answers.append((asked, answer))
        status = dict(self._status if base is None else base)
        for asked, answer in answers:
            status.update(answer)
            for key in filterfalse(answer.__contains__, asked):
                status.pop(key, None)
        return status

    async def _update(self, requests: list[_Request]) -> Raw:
        status = await self._fetch(requests)
        if status["sse"] != self._status.get("sse"):
            return await self._survey()
        if not is_status(status):
            raise InvalidReplyError
        if status.get("rbc") != self._status.get("rbc"):
            self._polls = _POLLS_PER_SURVEY
        self._status = status
        return status

    async def _survey(self) -> Raw:
        """Read every key, and plan the polls by those that this charger has."""
        if self._status:
            await self.identify()
        apart = {*v2_status.FAST_KEYS, v2_status.PRICE_LIST_KEY}
        keys = [key for key in self.codec.readers if key not in apart]
        status = await self._fetch(self._requests((*v2_status.FAST_KEYS, *keys)), {})
        if not is_status(status):
            raise InvalidReplyError
        flat = set(v2_status.FLAT_CARD_KEYS)
        if flat <= status.keys():
            status.pop("cards", None)
        # A key that is missing just now may come back, and a counter certainly should.
        lacking = self.codec.readers.keys() - status.keys() - {"car", "eto", "wh", "nrg"}
        dropped = lacking if self._strict else lacking & (flat | {"cards"})
        self._fast = tuple(key for key in v2_status.FAST_KEYS if key not in dropped)
        slow = [key for key in keys if key not in dropped | v2_status.STEADY_KEYS]
        edges = (len(slow) * turn // _TURNS for turn in range(_TURNS + 1))
        self._turns = [
            self._requests((*self._fast, *slow[start:end])) for start, end in pairwise(edges)
        ]
        status |= await self._price_list(status)
        self._polls = 0
        self._limit_signs = v2_current_limits.signs(status)
        self._status = status
        return status

    async def _price_list(self, status: Raw) -> Raw:
        """Fetch the prices of a charger that has a present one.

        The vendor does not promise that they can be read, so a failure costs only the list, and
        a charger that keeps failing is left in peace.
        """
        if not status.get("awcp") or self._price_list_failures >= _PRICE_LIST_ATTEMPTS:
            return {}
        key = v2_status.PRICE_LIST_KEY
        try:
            answer = await self._fetch(self._requests((key,)), {})
        except GoeError:
            self._price_list_failures += 1
            return {}
        self._price_list_failures = 0
        return {key: answer[key]} if key in answer else {}
