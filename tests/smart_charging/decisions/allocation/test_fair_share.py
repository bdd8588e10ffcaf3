"""Sharing by priority, then evenly."""

from hypothesis import given, settings
from hypothesis import strategies as st

from custom_components.go_echarger.smart_charging.decisions.allocation.fair_share import (
    Claim,
    Headroom,
    fair_shares,
)

from ..build import case, table

seeded = settings(derandomize=True, max_examples=150, deadline=None, database=None)
claims = st.builds(
    Claim,
    minimum=st.integers(6, 10),
    maximum=st.integers(10, 32),
    usable=st.sampled_from([0, 10, 16, 32]),
    priority=st.integers(1, 3),
    running=st.booleans(),
    lines=st.sampled_from([(0,), (1,), (2, 0), (0, 1, 2)]),
    phases=st.integers(1, 3),
    volts=st.floats(207, 253),
)


@seeded
@given(
    st.lists(claims, max_size=10),
    st.lists(st.floats(0, 63), min_size=3, max_size=3),
    st.floats(0, 5e4),
)
def test_shares_fit_and_leave_nothing_usable(claims, amps, cap_w):
    room = Headroom(list(amps), cap_w)
    pairs = list(zip(claims, fair_shares(claims, room), strict=True))
    for line, limit in enumerate(amps):
        assert sum(grant.amps for claim, grant in pairs if line in claim.lines) <= limit + 1e-5
    assert sum(claim.watts(grant.amps) for claim, grant in pairs) <= cap_w + 1e-5
    for claim, grant in pairs:
        assert grant.amps == 0 or claim.minimum <= grant.amps <= claim.maximum
        more = max(grant.amps + 1, claim.minimum)
        assert grant.amps == claim.maximum or room.lacks(claim, grant.amps, more)


def shares(a=(), b=(), amps=(99, 99, 99), **room):
    usual = {"minimum": 6, "maximum": 16, "usable": 16, "lines": (0, 1, 2)}
    both = [Claim(**usual | dict(each)) for each in (a, b)]
    return [grant.amps for grant in fair_shares(both, Headroom(list(amps), **room))]


SUN = {"solar_w": 690}


@table(
    case("equals share the tightest line evenly", [10, 10], amps=(99, 20, 99)),
    case("a higher priority is filled first", [8, 16], amps=[24] * 3, b={"priority": 1}),
    case("two minimums just fit", [6, 6], amps=[12] * 3),
    case("below that the running car stays", [0, 11], amps=[11.9] * 3, b={"running": True}),
    case("unused current goes to the other", [8, 16], amps=[24] * 3, a={"usable": 8}),
    case("and so does an idle car's share", [0, 16], amps=[16] * 3, a={"usable": 0}),
    case(
        "other lines are not shared", [16, 16], amps=[16] * 3, a={"lines": (0,)}, b={"lines": (1,)}
    ),
    case("the minimum counts at 230 V", [6, 0], cap_w=4200, a={"volts": 245}),
    case("more counts as measured", [6, 0], cap_w=5000, a={"volts": 245}),
    case("the surplus is shared too", [9, 9], surplus_w=18 * 690, a=SUN, b=SUN),
    case("only by those that follow it", [16, 8], surplus_w=8 * 690, b=SUN),
)
def test_two_claims(given, expected):
    assert shares(**given) == expected
