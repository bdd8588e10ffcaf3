"""The WebSocket's messages. The protocol is go-e's app's, and is not documented."""

import json
from dataclasses import dataclass
from typing import Any

import msgpack
import orjson

from ..commands import Write
from ..errors import InvalidReplyError, UnusableError
from . import login, reply
from .login import Scheme
from .values import serial, text

type Message = dict[str, Any]

FULL_STATUS_REQUEST: Message = {"type": "requestFullStatus"}
_MESSAGE_PACK = b"\0"
_MOST_MEMBERS = 4096
"""MessagePack states a list's length first, and the reader sets that much memory aside."""
_KNOWN_SCHEMES: dict[str | None, Scheme] = {
    **dict.fromkeys(("go-eCharger", *(f"go-eCharger_V{n}" for n in (3, 4, 5))), Scheme.PBKDF2),
    "go-eCharger_Phoenix": Scheme.BCRYPT,
}
"""For firmware that names none. Of other types, such as "go-eCharger_Pro", no login is known."""


@dataclass(frozen=True, slots=True)
class Hello:
    """What a device says of itself before any login."""

    serial: str
    maker: str | None
    kind: str | None
    """As `typ` in API v2."""
    secured: bool
    """Whether messages after the login have to be signed."""


@dataclass(frozen=True, slots=True, repr=False)
class Challenge:
    """A device's demand for a login."""

    scheme: Scheme
    token1: str
    token2: str
    second_guess: Scheme | None = None
    """What to try after a refusal, where the scheme is neither named nor known."""


@dataclass(frozen=True, slots=True)
class Response:
    """The answer to a write. It repeats the value even where the charger ignores that."""

    request: str
    success: bool
    reason: Any


def decode(frame: bytes) -> Message:
    """Return the message in a frame, which is JSON, or a zero byte and then MessagePack."""
    message = reply.parse_object(_as_json(frame) if frame.startswith(_MESSAGE_PACK) else frame)
    if not isinstance(message.get("type"), str):
        raise InvalidReplyError
    return message


def _as_json(frame: bytes) -> bytes:
    """Going through JSON applies the same limits, and turns what JSON lacks into null."""
    if len(frame) > reply.MAX_BYTES:
        raise reply.too_large()
    try:
        value = msgpack.unpackb(
            frame[1:],
            unicode_errors="replace",
            max_array_len=_MOST_MEMBERS,
            max_map_len=_MOST_MEMBERS,
        )
        return orjson.dumps(value, default=lambda _: None)
    except msgpack.StackError:
        raise reply.too_large() from None
    except (ValueError, TypeError) as error:
        raise (reply.too_large() if "Recursion" in str(error) else InvalidReplyError()) from None


def hello(message: Message) -> Hello:
    """Read the first message."""
    if message["type"] != "hello" or not (number := serial(message.get("serial"))):
        raise InvalidReplyError
    maker, kind = text(message.get("manufacturer")), text(message.get("devicetype"))
    return Hello(number, maker, kind, secured=message.get("secured") is True)


def challenge(message: Message, device: Hello) -> Challenge:
    """Read `authRequired`. Older firmware does not name its scheme."""
    token1, token2 = message.get("token1"), message.get("token2")
    if not isinstance(token1, str) or not isinstance(token2, str):
        raise InvalidReplyError
    name = text(message.get("hash")) or _KNOWN_SCHEMES.get(device.kind)
    if name is None:
        return Challenge(Scheme.BCRYPT, token1, token2, second_guess=Scheme.PBKDF2)
    if name.lower() not in Scheme:
        raise UnusableError("unknown_login")
    return Challenge(Scheme(name.lower()), token1, token2)


def auth(asked: Challenge, key: str, token3: str) -> Message:
    """Return the answer to a challenge. The third token is ours, and random."""
    proof = login.proof(key, asked.token1, asked.token2, token3)
    return {"type": "auth", "token3": token3, "hash": proof}


def status(message: Message) -> dict[str, Any]:
    """Return the keys in `fullStatus` or `deltaStatus`."""
    if not isinstance(keys := message.get("status"), dict):
        raise InvalidReplyError
    return keys


def ends_full_status(message: Message) -> bool:
    """Return whether a message is a full status's last piece, or its only one."""
    return message["type"] == "fullStatus" and message.get("partial") is not True


def response(message: Message) -> Response:
    """Read `response`. One firmware sends its success as text."""
    request = message.get("requestId")
    return Response(
        str(request).removesuffix("sm") if isinstance(request, str | int) else "",
        message.get("success") in (True, "true"),
        message.get("message"),
    )


def set_value(write: Write) -> Message:
    """Return a write as a message."""
    return {"type": "setValue", "key": write.key, "value": write.value}


def encode(message: Message) -> str:
    """Return a message as JSON, which alone every firmware takes."""
    return json.dumps(message, separators=(",", ":"), ensure_ascii=False)


def request(message: Message, number: int, key: str | None) -> Message:
    """Return a message with its number, and wrapped in a signature if there is a key."""
    message = {**message, "requestId": number}
    if key is None:
        return message
    data = encode(message)
    signature = login.signature(key, data)
    return {"type": "securedMsg", "data": data, "requestId": f"{number}sm", "hmac": signature}
