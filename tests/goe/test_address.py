"""Addresses, serials and topics as people type them."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from custom_components.go_echarger.goe import address
from custom_components.go_echarger.goe.errors import InvalidInputError

from .seeded import seeded


@pytest.mark.parametrize(
    ("typed", "stored"),
    [
        ("127.0.0.1", "127.0.0.1"),
        (" http://127.0.0.1/status\r\n", "127.0.0.1"),
        ("HTTPS://LocalHost:8080/api/status?filter=car#x", "localhost:8080"),
        ("//localhost", "localhost"),
        ("127.000.000.010", "127.0.0.10"),
        ("127,0,0,1", "127.0.0.1"),
        ("127. 0. 0. 1 : 81", "127.0.0.1:81"),
        ("127.0.0.1.", "127.0.0.1"),
        ("\uff11\uff12\uff17.0.0.1", "127.0.0.1"),
        ('\ufeff"127.0.0.1"\u200b', "127.0.0.1"),
        ("go-eCharger_012345.localhost", "go-echarger_012345.localhost"),
        ("Wallböx.localhost", "xn--wallbx-0xa.localhost"),
        ("::1", "[::1]"),
        ("[0:0:0:0:0:0:0:1]:81", "[::1]:81"),
        ("http://[::1]/", "[::1]"),
    ],
)
def test_an_address(typed, stored):
    assert str(address.parse_address(typed)) == stored
    assert str(address.parse_address(stored)) == stored


@pytest.mark.parametrize(
    "typed",
    [
        *("", "  ", "http://", "two words", "127.0.0", "127.0.0.256", "012345", "[::1"),
        *("localhost:0", "localhost:65536", "localhost:http", "me:pw@localhost", "a..b", "-a"),
    ],
)
def test_no_address(typed):
    with pytest.raises(InvalidInputError, match="invalid_host"):
        address.parse_address(typed)


@pytest.mark.parametrize(
    ("typed", "url"),
    [("LocalHost/", "https://localhost"), (" http://[::1]:81/go/?a=1 ", "http://[::1]:81/go")],
)
def test_a_service_url(typed, url):
    assert str(address.parse_url(typed, "https", "http")) == url


@pytest.mark.parametrize(
    "parse",
    [
        lambda text: address.parse_address(text).url,
        lambda text: address.parse_url(text, "https", "http"),
        address.parse_serial,
        address.parse_token,
        address.topic_prefixes,
    ],
)
@seeded
@given(text=st.text() | st.text("01:./[]%@ ,-ahtp", max_size=20))
def test_any_text_gives_a_value_or_our_own_error(parse, text):
    try:
        assert parse(text)
    except InvalidInputError as error:
        assert error.key.startswith("invalid_")
