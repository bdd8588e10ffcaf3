"""The demo's own error."""


class DemoError(Exception):
    """Something went wrong, and the message tells a person what."""
