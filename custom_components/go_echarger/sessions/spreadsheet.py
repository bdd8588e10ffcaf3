"""Sessions as a CSV file that a spreadsheet opens with a double click."""

import csv
import io
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime, tzinfo

from .tracking.record import Session


@dataclass(frozen=True)
class Layout:
    """What a spreadsheet of one language expects."""

    delimiter: str
    decimal_mark: str
    time_format: str
    no_yes: tuple[str, str]
    headings: tuple[str, ...]


LAYOUTS = {
    "en": Layout(
        delimiter=",",
        decimal_mark=".",
        time_format="%Y-%m-%d %H:%M:%S",
        no_yes=("no", "yes"),
        headings=(
            *("Charger", "Serial number", "Start", "End", "Charging time (h)", "Energy (kWh)"),
            *("Peak power (kW)", "Card slot", "Card name", "Cost", "Currency"),
            *("Energy without a price (kWh)", "Partly unseen", "Unseen energy (kWh)"),
            *("Solar energy (kWh)", "Effective cost", "Vehicle"),
        ),
    ),
    "de": Layout(
        delimiter=";",
        decimal_mark=",",
        time_format="%d.%m.%Y %H:%M:%S",
        no_yes=("nein", "ja"),
        headings=(
            *("Ladestation", "Seriennummer", "Beginn", "Ende", "Ladedauer (h)", "Energie (kWh)"),
            *("Höchstleistung (kW)", "Kartenplatz", "Kartenname", "Kosten", "Währung"),
            *("Energie ohne Preis (kWh)", "Teils unbeobachtet", "Unbeobachtete Energie (kWh)"),
            *("Solarenergie (kWh)", "Effektive Kosten", "Fahrzeug"),
        ),
    ),
}

_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


def render(
    sessions: Iterable[Session],
    chargers: Mapping[str | None, str | None],
    layout: Layout,
    zone: tzinfo,
) -> bytes:
    """Return the file. Its byte order mark makes Excel read it as UTF-8."""

    def number(value: float | None, per: int = 1, digits: int = 3) -> str:
        if value is None:
            return ""
        return f"{value / per:z.{digits}f}".replace(".", layout.decimal_mark)

    def clock(moment: float | None) -> str:
        if moment is None:
            return ""
        return datetime.fromtimestamp(moment, zone).strftime(layout.time_format)

    buffer = io.StringIO()
    # LibreOffice splits at commas and semicolons alike, unless they are in quotes.
    writer = csv.writer(buffer, delimiter=layout.delimiter, quoting=csv.QUOTE_ALL)
    writer.writerow(layout.headings)
    for session in sessions:
        writer.writerow(
            (
                _text(chargers.get(session.serial) or f"go-e Charger {session.serial}"),
                _text(session.serial),
                clock(session.start),
                clock(session.end),
                number(session.charging_time_s, 3600, 2),
                number(session.energy_wh, 1000),
                number(session.peak_power_w, 1000, 2),
                session.card,
                _text(session.card_name),
                number(session.cost, digits=2),
                _text(session.currency),
                number(session.unpriced_wh, 1000),
                layout.no_yes[session.unseen],
                number(session.unseen_wh, 1000),
                number(session.solar_wh, 1000),
                number(session.effective_cost, digits=2),
                _text(session.vehicle),
            )
        )
    return buffer.getvalue().encode("utf-8-sig", "replace")


def _text(value: str | None) -> str:
    """Keep a name on one line, and from being run as a formula."""
    text = " ".join((value or "").split())
    return f"'{text}" if text.startswith(_FORMULA_STARTS) else text
