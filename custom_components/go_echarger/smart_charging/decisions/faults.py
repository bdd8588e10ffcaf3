"""Keeping a fault in our own code from taking the guard with it."""

from types import TracebackType


class Faults:
    """Ends a `with` block that raises, keeps the error, and goes on after the block.

    Whatever the block assigns needs a value beforehand that is safe to go on with.
    """

    def __init__(self) -> None:
        self.errors: list[Exception] = []

    def __enter__(self) -> None:
        """Begin a block."""

    def __exit__(
        self, kind: type | None, error: BaseException | None, traceback: TracebackType | None
    ) -> bool:
        if isinstance(error, Exception):
            self.errors.append(error)
        return isinstance(error, Exception)
