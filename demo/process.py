"""Home Assistant as a child process."""

import asyncio
import contextlib
import os
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from .errors import DemoError

RESTART_EXIT_CODE = 100
STOP_SECONDS = 60
# It goes on running after these, but without the integration.
FAILED_START = ("Activating recovery mode", "Further initialization aborted")


@dataclass(frozen=True)
class Launcher:
    """Which Home Assistant to start. By default this environment's, installing nothing."""

    python: str | Path = sys.executable
    arguments: Sequence[str] = ("--skip-pip",)
    environment: Mapping[str, str] = field(default_factory=dict)


class HomeAssistantProcess:
    """Runs inside `async with`, and comes back when a restart is asked for in its interface."""

    def __init__(self, directory: Path, launcher: Launcher) -> None:
        self.log_path = directory / "console.log"
        self._directory = directory
        self._launcher = launcher

    async def __aenter__(self) -> Self:
        """Start it, without waiting until it answers."""
        self.log_path.write_text("")
        await self._start()
        self._supervisor = asyncio.create_task(self._supervise())
        return self

    async def __aexit__(self, *_: object) -> None:
        """Let it shut down in order, and kill it only if it will not."""
        self._supervisor.cancel()
        with contextlib.suppress(ProcessLookupError):
            self._process.terminate()
        try:
            await asyncio.wait_for(self._process.wait(), STOP_SECONDS)
        except TimeoutError:
            self._process.kill()
            await self._process.wait()

    @property
    def log(self) -> str:
        """All that it has printed, Python's own warnings included."""
        return self.log_path.read_text(errors="replace")

    def raise_if_crashed(self) -> None:
        """Raise, with the end of the log, if it has ended with an error or given up starting."""
        log = self.log
        ended = self._supervisor.done() and self._process.returncode
        if ended or any(sign in log for sign in FAILED_START):
            tail = "\n".join(log.splitlines()[-30:])
            raise DemoError(f"Home Assistant has failed:\n{tail}")

    async def wait(self) -> None:
        """Wait until it ends by itself."""
        await asyncio.shield(self._supervisor)
        self.raise_if_crashed()

    async def _start(self) -> None:
        # Nothing of the checkout may be importable but through the configuration directory.
        inherited = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
        with self.log_path.open("ab") as log:
            self._process = await asyncio.create_subprocess_exec(
                self._launcher.python,
                *("-P", "-m", "homeassistant", "--config", self._directory, "--log-no-color"),
                *self._launcher.arguments,
                cwd=self._directory,
                env={**inherited, **self._launcher.environment},
                stdin=asyncio.subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )

    async def _supervise(self) -> None:
        while await self._process.wait() == RESTART_EXIT_CODE:
            await self._start()
