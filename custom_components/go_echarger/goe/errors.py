"""What can go wrong. Each error carries a translation key and its placeholders, never a secret."""

from datetime import datetime


class GoeError(Exception):
    """The base of every error this package raises."""

    key = "unknown"

    def __init__(self, key: str | None = None, /, **details: str | float | datetime) -> None:
        if key is not None:
            self.key = key
        self.details = details
        super().__init__(f"{self.key} {details}" if details else self.key)


class CommunicationError(GoeError):
    """The charger or its service could not be reached."""

    key = "cannot_connect"


class NoReplyError(CommunicationError):
    """A request left, and may have arrived, but no usable reply came back."""

    key = "no_reply"


class InvalidReplyError(NoReplyError):
    """The reply is not what a charger sends."""

    key = "invalid_reply"


class ApiDisabledError(CommunicationError):
    """Something answers, but the API is switched off."""

    key = "api_disabled"


class RateLimitError(CommunicationError):
    """A request would pass, or has passed, one of the vendor's limits."""

    key = "rate_limited"


class UnusableError(CommunicationError):
    """A well-formed reply says that there is no current status. This is no mere miss."""


class EncryptedError(UnusableError):
    """The charger encrypts its replies."""

    key = "encrypted"


class StaleError(UnusableError):
    """The service only has old data, or the charger has gone silent."""

    key = "stale"


class WrongChargerError(UnusableError):
    """Another charger answered."""

    key = "wrong_charger"


class WattpilotError(UnusableError):
    """A Fronius Wattpilot answered."""

    key = "wattpilot"


class AuthError(GoeError):
    """The token or password is wrong."""

    key = "invalid_auth"


class InvalidInputError(GoeError):
    """What was asked for is not possible, and nothing was sent."""

    key = "not_supported"


class WearError(InvalidInputError):
    """Automations have used up their writes to old hardware's memory."""

    key = "wear_budget"


class CommandError(GoeError):
    """The charger refused or ignored a command."""

    key = "not_confirmed"


class ReadOnlyError(CommandError):
    """The charger takes no commands over MQTT."""

    key = "mqtt_read_only"
