"""Addresses, serial numbers and topics as people type and paste them."""

import re
import unicodedata
from dataclasses import dataclass
from ipaddress import IPv6Address, ip_address
from urllib.parse import urlsplit

from yarl import URL

from .errors import InvalidInputError

_SCHEME = re.compile(r"^[a-z][a-z0-9+.-]*://")
_BROKER_TLS = {
    **dict.fromkeys(("", "mqtt://", "tcp://", "http://"), False),
    **dict.fromkeys(("mqtts://", "ssl://", "tls://"), True),
}
_DOTTED = re.compile(r"[0-9]+(?:[.,][0-9]+)*\.?")
_NAME = re.compile(r"(?:[a-z0-9_](?:[a-z0-9_-]{0,61}[a-z0-9_])?\.?)+")
_SERIAL_IN_TOPIC = re.compile(r"(?<![0-9])[0-9]{6,12}(?![0-9])")


def trimmed(text: str) -> str:
    """Drop the spaces, quotes and invisible characters that come along when pasting."""
    visible = "".join(char for char in text if unicodedata.category(char) != "Cf")
    return visible.strip().strip("\"'“”„‘’<>").strip()


@dataclass(frozen=True, slots=True)
class Address:
    """A host, with a port where one was given."""

    host: str
    port: int | None = None

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{host}:{self.port}" if self.port else host

    @property
    def url(self) -> URL:
        """The charger's web server, which has no TLS."""
        return URL.build(scheme="http", host=self.host, port=self.port)


def _tidied(text: str) -> str:
    text = unicodedata.normalize("NFKC", trimmed(text)).lower()
    return re.sub(r"\s*([.,:/])\s*", r"\1", text[:512])


def asks_for_tls(broker: str) -> bool:
    """Return whether a broker's address asks for TLS. A scheme that cannot be kept is refused."""
    scheme = _SCHEME.match(_tidied(broker))
    tls = _BROKER_TLS.get(scheme[0] if scheme else "")
    if tls is None:
        raise InvalidInputError("invalid_broker_scheme")
    return tls


def parse_address(text: str) -> Address:
    """Read a name or IP address, ignoring any scheme and path around it."""
    text = _tidied(text)
    authority = re.split(r"[/?#\\]", _SCHEME.sub("", text).lstrip("/"))[0]
    try:
        return Address(str(IPv6Address(authority)))
    except ValueError:
        pass
    try:
        parts = urlsplit(f"//{authority}")
        if "@" in authority or parts.port == 0 or re.search(r"\s", authority):
            raise ValueError
        return Address(_host(parts.hostname or ""), parts.port)
    except ValueError:
        raise InvalidInputError("invalid_host") from None


def _host(host: str) -> str:
    if _DOTTED.fullmatch(host):
        # Routers pad with zeros, which the resolver would read as octal.
        return str(ip_address(".".join(str(int(part)) for part in re.findall("[0-9]+", host))))
    if ":" in host:
        return str(IPv6Address(host.replace("%25", "%")))
    host = host.encode("idna").decode()
    if not all(_NAME.fullmatch(label) for label in host.removesuffix(".").split(".")):
        raise ValueError
    return host


def parse_url(text: str, secure: str, plain: str) -> URL:
    """Read the base URL of a service, which uses the secure scheme unless told otherwise."""
    text = trimmed(text)
    try:
        url = URL(text if "://" in text else f"{secure}://{text}")
        if url.scheme not in (secure, plain) or url.user or url.password or not url.port:
            raise ValueError
        _host(url.raw_host or "")
    except ValueError, IndexError:  # yarl raises the second for some stray brackets.
        raise InvalidInputError("invalid_url", scheme=secure) from None
    return url.with_path(url.path.rstrip("/"))


def parse_serial(text: str) -> str:
    """Read a serial number, restoring the leading zeros that people leave out."""
    digits = re.sub(r"\s", "", unicodedata.normalize("NFKC", trimmed(text)))
    if not re.fullmatch(r"[0-9]{1,12}", digits):
        raise InvalidInputError("invalid_serial")
    return digits.zfill(6)


def parse_token(text: str) -> str:
    """Read a token or id, which has to fit into a header."""
    token = trimmed(text)
    if not re.fullmatch(r"[!-~]{1,256}", token):
        raise InvalidInputError("invalid_token")
    return token


def topic_prefixes(text: str) -> list[str]:
    """Return the MQTT prefixes that a typed prefix or serial number can mean, likeliest first."""
    typed = trimmed(text).removesuffix("#").rstrip("/")
    if not typed or len(typed) > 200 or not typed.isprintable() or re.search("[+#]", typed):
        raise InvalidInputError("invalid_topic")
    if re.fullmatch(r"[0-9]{1,12}", typed):
        default = f"go-eCharger/{typed.zfill(6)}"
        return [default, f"/{default}", typed]
    forms = dict.fromkeys((typed, typed.removesuffix("/status")))
    # Some firmware starts its prefix with a slash, which is easy to overlook.
    return [*forms, *(form[1:] if form[0] == "/" else f"/{form}" for form in forms if form)]


def serial_in_topic(prefix: str) -> str | None:
    """Return the serial number that a prefix holds, if any."""
    found = _SERIAL_IN_TOPIC.findall(prefix)
    return found[-1] if found else None
