"""One open WebSocket to a device: messages in and out, with bounded frames and our own errors."""

import asyncio
import inspect
from contextlib import AsyncExitStack, suppress
from typing import Any, Self

import aiohttp
from aiohttp import WSCloseCode, WSMsgType

from ..address import Address
from ..codecs import frames, reply
from ..codecs.frames import Hello, Message
from ..errors import CommunicationError, InvalidReplyError, NoReplyError
from .web import LOCAL_TIMEOUT_S

_CLOSE_S = 2
_OPTIONS: dict[str, Any] = {
    "max_msg_size": reply.MAX_BYTES + 1,
    "timeout": aiohttp.ClientWSTimeout(ws_close=_CLOSE_S),
}
if "decode_text" in inspect.signature(aiohttp.ClientSession.ws_connect).parameters:
    # From aiohttp 3.14. Before that, a name that is cut off inside a character ends the socket.
    _OPTIONS["decode_text"] = False


async def _no_redirect(
    request: aiohttp.ClientRequest, handler: aiohttp.ClientHandlerType
) -> aiohttp.ClientResponse:
    """ws_connect() would follow one to any other host."""
    response = await handler(request)
    if 300 <= response.status < 400:
        response.close()
        raise InvalidReplyError
    return response


class Channel:
    """A socket whose device has said hello."""

    hello: Hello
    _socket: aiohttp.ClientWebSocketResponse[Any]

    def __init__(self) -> None:
        self._resources = AsyncExitStack()

    @classmethod
    async def open(cls, session: aiohttp.ClientSession, address: Address) -> Self:
        """Connect, and wait for the greeting, which needs no password."""
        channel = cls()
        try:
            async with asyncio.timeout(LOCAL_TIMEOUT_S):
                await channel._connect(session, address)
                channel.hello = frames.hello(frames.decode(await channel.receive()))
        except BaseException as error:
            await channel.close()
            if isinstance(error, TimeoutError):
                raise NoReplyError from None
            raise
        return channel

    async def _connect(self, shared: aiohttp.ClientSession, address: Address) -> None:
        session = aiohttp.ClientSession(
            connector=shared.connector, connector_owner=False, middlewares=(_no_redirect,)
        )
        self._resources.push_async_callback(session.close)
        try:
            self._socket = await session.ws_connect(address.url / "ws", **_OPTIONS)
        except aiohttp.ClientConnectorError:
            raise CommunicationError from None
        except aiohttp.ClientResponseError as error:
            if error.status in (403, 404):
                raise CommunicationError("no_websocket") from None
            raise InvalidReplyError from None
        except aiohttp.ClientError, OSError:
            raise NoReplyError from None
        self._resources.push_async_callback(self._socket.close)

    async def receive(self) -> bytes:
        """Return the next frame, or raise why there will be no more."""
        kind, data, _ = await self._socket.receive()
        if kind is WSMsgType.TEXT or kind is WSMsgType.BINARY:
            return data.encode() if isinstance(data, str) else bytes(data)
        if isinstance(data, aiohttp.WebSocketError):
            too_large = data.code == WSCloseCode.MESSAGE_TOO_BIG
            raise reply.too_large() if too_large else InvalidReplyError()
        raise NoReplyError("socket_closed")

    async def send(self, message: Message) -> None:
        """Send a message."""
        try:
            await self._socket.send_frame(
                frames.encode(message).encode(errors="replace"), WSMsgType.TEXT
            )
        except aiohttp.ClientError, OSError:
            raise NoReplyError("socket_closed") from None

    async def close(self) -> None:
        """Say goodbye, since older firmware can hang on a client that just vanishes."""
        with suppress(TimeoutError):
            async with asyncio.timeout(_CLOSE_S + 1):
                await self._resources.aclose()


async def greeting(session: aiohttp.ClientSession, address: Address) -> Hello:
    """Return what the device at an address says of itself, without logging in."""
    channel = await Channel.open(session, address)
    await channel.close()
    return channel.hello
