"""API v1 on the charger's own web server."""

from typing import Any

from ..codecs import api_v1, reply, v1_status
from ..commands import Raw, Write
from ..errors import ApiDisabledError, CommandError, InvalidReplyError
from .base import Connection
from .web import Web, query


def local_object(status: int, body: bytes) -> dict[str, Any]:
    """Return the JSON in a reply of the charger's web server."""
    # A page is some other device's "not found"; the charger's is plain text.
    if status in (403, 404) and not body.lstrip().startswith(b"<"):
        raise ApiDisabledError
    if status not in (200, 400, 500):
        raise InvalidReplyError
    return reply.parse_object(body)


class HttpV1(Connection):
    """Every request returns the whole status."""

    codec = api_v1.CODEC

    def __init__(self, web: Web) -> None:
        self._web = web
        self._status = web.url("/status")

    async def read(self) -> Raw:
        """Fetch the status."""
        return v1_status.validated(local_object(*await self._web.get(self._status)))

    async def send(self, write: Write) -> Raw | None:
        """Send a command. Old hardware answers with its status, new hardware may not."""
        url = self._web.url("/mqtt", query(payload=api_v1.command(write)))
        answer = local_object(*await self._web.get(url, once=True))
        if answer.get("success") is False:
            raise CommandError("refused_silently")
        return None if "success" in answer else v1_status.validated(answer)
