"""Says in the interface that the past is made up, and where the demo's switches are."""

from .client import Client
from .clock import local
from .furnishing import DASHBOARD
from .house import GUESTS, NAMES, SUNSHINE

NOTICE_ID = "demo_made_up"
TITLE = {"en": "This demo's data is made up", "de": "Die Daten dieser Demo sind erfunden"}
MESSAGE = {
    "en": (
        "All sessions, charts and costs up to {opened:%Y-%m-%d %H:%M} are made up, and so are "
        "the weather and the prices. Since then, the integration has been running simulated "
        "chargers.\n\n- {sunshine}, to try solar charging at any hour.\n"
        "- {guests}, to have a car at every charger and see them share the fuse."
    ),
    "de": (
        "Alle Ladevorgänge, Diagramme und Kosten bis zum {opened:%d.%m.%Y um %H:%M} sind erfunden, "
        "ebenso das Wetter und die Preise. Seitdem steuert die Integration simulierte "
        "Wallboxen.\n\n- {sunshine}, um das Überschussladen zu jeder Uhrzeit auszuprobieren.\n"
        "- {guests}, damit an jeder Wallbox ein Auto steht und alle sich die Sicherung teilen."
    ),
}


async def show_notice(client: Client, opened_at: float, language: str) -> None:
    """Put it among the notifications."""

    def link(switch: str) -> str:
        return f"[{NAMES[switch][language]}](/{DASHBOARD}?more-info-entity-id={switch})"

    message = MESSAGE[language].format(
        opened=local(opened_at), sunshine=link(SUNSHINE), guests=link(GUESTS)
    )
    await client.call(
        "persistent_notification.create",
        notification_id=NOTICE_ID,
        title=TITLE[language],
        message=message,
    )
