"""How much of the surplus each charger may count on."""

from custom_components.go_echarger.smart_charging.decisions.modes.surplus_split import Bid, split

from ..build import case, table


@table(
    case("too little for two stays with the one that runs", [1100, 2500], watts=2500, running=True),
    case("so does too little for one", [0, 1000], watts=1000, running=True),
    case("enough for two is shared evenly", [2500, 2500], watts=5000, running=True),
    case("a higher priority is filled first", [1300, 3700], watts=5000, priority=1),
    case("a minimum that is kept comes off first", [600, 2000], watts=2000, keeps_minimum=True),
)
def test_two_bids(given, expected):
    watts, usual = given.pop("watts"), {"least_w": 1400, "most_w": 3700}
    assert split([Bid(**usual), Bid(**usual, **given)], watts) == expected
