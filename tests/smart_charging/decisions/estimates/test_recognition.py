"""Which of two vehicles is at a charger."""

from custom_components.go_echarger.smart_charging.decisions.estimates.recognition import (
    VehicleClues,
    recognize,
)
from custom_components.go_echarger.smart_charging.decisions.model import VehicleChoice

from .. import build
from ..build import NOW, VISIT, case, table

PLUGGED, HOME = {"plugged": True}, {"at_home": True}


@table(
    case("the only vehicle is assumed", "x", x={}),
    case("unless it is away", None, x={"at_home": False}),
    case("or has another card", None, x={"card": "1"}),
    case("a tie settles nothing", None, x=HOME, y=HOME),
    case("being home counts", "y", x={}, y=HOME),
    case("being plugged in counts more", "x", x=PLUGGED, y=HOME),
    case("a card still more", "y", x=PLUGGED, y={"card": "2"}),
    case("also by its name", "y", x=PLUGGED, y={"card": " anna"}),
    case("a person's word most", "x", x={}, y={"card": "2"}, choice=VehicleChoice("x", None)),
    case("which may be a guest", None, x=PLUGGED, choice=VehicleChoice(None, None)),
)
def test_clues(given, expected):
    visit, choice = VISIT._replace(card=2, card_name="Anna"), given.pop("choice", None)
    clues = VehicleClues(visit=visit, choice=choice, read_at=NOW, charges_alone=False)
    vehicles = {key: build.vehicle(**values).vehicle for key, values in given.items()}
    found = recognize({}, NOW, vehicles, {"a": clues})[1].get("a")
    assert (found and found.key) == expected
