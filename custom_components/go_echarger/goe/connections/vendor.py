"""What the vendor's older web services have in common."""

from typing import Any

from ..codecs import reply
from ..errors import (
    AuthError,
    CommunicationError,
    GoeError,
    InvalidReplyError,
    RateLimitError,
    StaleError,
)

_ERRORS: dict[str, tuple[type[GoeError], str | None]] = {
    "wrong token": (AuthError, None),
    # The token was sent, so something on the way dropped it. A new one would not help.
    "no token": (CommunicationError, "token_not_received"),
    "no payload": (CommunicationError, "command_not_received"),
    "rate limiting": (RateLimitError, None),
    "other": (StaleError, "charger_offline"),
    "error getting data": (StaleError, "charger_offline"),
}


def answer(status: int, body: bytes) -> dict[str, Any]:
    """Return a reply's JSON, or raise the error that it reports."""
    try:
        parsed = reply.parse_object(body)
    except InvalidReplyError:
        if status == 200:
            raise
        parsed = {}
    if parsed.get("success") is False and str(parsed.get("error")) in _ERRORS:
        kind, key = _ERRORS[parsed["error"]]
        raise kind(key)
    if status == 429:
        raise RateLimitError
    if status != 200 or parsed.get("success") is False:
        raise InvalidReplyError("service_error", status=status)
    return parsed


def expect_success(status: int, body: bytes) -> None:
    """Raise unless the service says that it took a command."""
    if answer(status, body).get("success") is not True:
        raise InvalidReplyError
