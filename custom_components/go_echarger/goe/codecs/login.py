"""The WebSocket's key, and what is proved and signed with it. It is as secret as a password."""

import hashlib
import hmac
from base64 import b64encode
from enum import StrEnum, auto
from string import ascii_lowercase, ascii_uppercase, digits

import bcrypt

from ..errors import InvalidReplyError

_LETTERS = ascii_uppercase + ascii_lowercase + digits
_TO_BCRYPT_ALPHABET = bytes.maketrans(f"{_LETTERS}+/".encode(), f"./{_LETTERS}".encode())
_SALT_BYTES = 16


class Scheme(StrEnum):
    """How a password becomes a key."""

    PBKDF2 = auto()
    BCRYPT = auto()


def derive_key(scheme: Scheme, password: str, serial: str) -> str:
    """Return the key for one charger. This is slow on purpose, so it belongs in a thread."""
    if scheme is Scheme.PBKDF2:
        key = hashlib.pbkdf2_hmac("sha512", _bytes(password), serial.encode(), 100_000, 24)
        return b64encode(key).decode()
    if not serial.isdigit() or len(serial) > _SALT_BYTES:
        raise InvalidReplyError
    salt = b64encode(bytes(map(int, serial.zfill(_SALT_BYTES)))).rstrip(b"=")
    setting = b"$2a$08$" + salt.translate(_TO_BCRYPT_ALPHABET)
    return bcrypt.hashpw(_sha256(password).encode(), setting).removeprefix(setting).decode()


def proof(key: str, token1: str, token2: str, token3: str) -> str:
    """Return what shows a charger that we have its key."""
    return _sha256(token3 + token2 + _sha256(token1 + key))


def signature(key: str, data: str) -> str:
    """Return the signature of a message's exact text."""
    return hmac.new(_bytes(key), _bytes(data), "sha256").hexdigest()


def _sha256(text: str) -> str:
    return hashlib.sha256(_bytes(text)).hexdigest()


def _bytes(text: str) -> bytes:
    return text.encode(errors="replace")
