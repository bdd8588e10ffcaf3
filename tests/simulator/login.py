"""How a device turns its password into a key, and checks a client with it."""

import base64
import hashlib
import hmac
from functools import cache
from string import ascii_lowercase, ascii_uppercase, digits

import bcrypt

_LETTERS = ascii_uppercase + ascii_lowercase + digits
_TO_BCRYPT_ALPHABET = bytes.maketrans(f"{_LETTERS}+/".encode(), f"./{_LETTERS}".encode())


def _sha256(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()


@cache
def derive_key(scheme: str, password: str, serial: str) -> str:
    if scheme == "bcrypt":
        salt = base64.b64encode(bytes(map(int, serial.zfill(16)))).rstrip(b"=")
        setting = b"$2a$08$" + salt.translate(_TO_BCRYPT_ALPHABET)
        return bcrypt.hashpw(_sha256(password).encode(), setting)[len(setting) :].decode()
    derived = hashlib.pbkdf2_hmac("sha512", password.encode(), serial.encode(), 100_000, 24)
    return base64.b64encode(derived).decode()


def proof(key: str, token1: str, token2: str, token3: str) -> str:
    """The `hash` that an `auth` message must have."""
    return _sha256(token3 + token2 + _sha256(token1 + key))


def signature(key: str, data: str) -> str:
    """The `hmac` that a `securedMsg` must have."""
    return hmac.new(key.encode(), data.encode(errors="replace"), "sha256").hexdigest()
