"""One HTTP request at a time, with a bounded reply and errors that hold no URL."""

import asyncio
from collections.abc import Mapping
from urllib.parse import quote

import aiohttp
from multidict import CIMultiDict
from yarl import URL

from ..codecs import reply
from ..errors import CommunicationError, InvalidReplyError, NoReplyError

LOCAL_TIMEOUT_S = 8
CLOUD_TIMEOUT_S = 15


async def _never_twice(
    request: aiohttp.ClientRequest, handler: aiohttp.ClientHandlerType
) -> aiohttp.ClientResponse:
    """Keep aiohttp from repeating a GET when the connection drops: here a GET can be a command."""
    try:
        return await handler(request)
    except aiohttp.ClientConnectorError:
        raise
    except aiohttp.ClientOSError, aiohttp.ServerDisconnectedError:
        raise aiohttp.ClientPayloadError from None


def query(**values: str) -> str:
    """Return a query string in which each value stays one value."""
    return "&".join(f"{name}={quote(value, safe='=')}" for name, value in values.items())


class Web:
    """A web server, the charger's own or the vendor's."""

    def __init__(
        self,
        session: aiohttp.ClientSession,
        base: URL,
        timeout: float,
        headers: Mapping[str, str] | None = None,
    ) -> None:
        self._session = session
        self._base = str(base).rstrip("/")
        self._timeout = aiohttp.ClientTimeout(total=timeout)
        self._headers = CIMultiDict({"Accept-Encoding": "identity", **(headers or {})})
        self._lock = asyncio.Lock()

    def url(self, path: str, encoded_query: str = "") -> URL:
        """Return the URL for a path and a query that is already encoded."""
        return URL(f"{self._base}{path}{'?' if encoded_query else ''}{encoded_query}", encoded=True)

    async def get(self, url: URL, *, once: bool = False) -> tuple[int, bytes]:
        """Return status and body. With `once`, a dropped request is not tried again."""
        # aiohttp's own errors quote the URL, which can hold a token, hence "from None".
        try:
            async with (
                self._lock,
                self._session.get(
                    url,
                    headers=self._headers,
                    timeout=self._timeout,
                    allow_redirects=False,
                    auto_decompress=False,
                    middlewares=(_never_twice,) if once else (),
                ) as response,
            ):
                if (response.content_length or 0) > reply.MAX_BYTES:
                    raise reply.too_large()
                body = b""
                content = response.content
                while not content.at_eof():
                    body += await content.readany()
                    if len(body) > reply.MAX_BYTES:
                        raise reply.too_large()
                return response.status, body
        except aiohttp.ClientConnectorError:
            raise CommunicationError from None
        except aiohttp.ClientResponseError:
            raise InvalidReplyError from None
        except aiohttp.ClientError, OSError:
            raise NoReplyError from None
