"""A real Mosquitto broker on loopback."""

import asyncio
import os
import shutil
import signal
import socket
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from .mqtt_websocket import MqttWebSocket
from .server import Service, pause

_HOST = "127.0.0.1"
_CONFIG = """\
allow_anonymous true
set_tcp_nodelay true
log_type error
listener {port} {host}
"""


def _executable() -> str | None:
    search = os.pathsep.join([os.environ.get("PATH", ""), "/usr/sbin", "/usr/local/sbin"])
    return shutil.which("mosquitto", path=search)


class Mosquitto(Service):
    """It takes any user name and password, and forgets retained messages when it stops."""

    INSTALL = "sudo apt-get install mosquitto"

    def __init__(self, port: int = 0, websocket_port: int = 0) -> None:
        self.host = _HOST
        self.port = port
        self.websocket_port = websocket_port
        self._process: subprocess.Popen[bytes] | None = None
        self._websocket: MqttWebSocket | None = None

    @staticmethod
    def available() -> bool:
        return _executable() is not None

    @property
    def websocket_url(self) -> str:
        return f"ws://{self.host}:{self.websocket_port}"

    async def start(self) -> None:
        if self._process:
            return
        self.port = self.port or _free_port()
        with TemporaryDirectory() as folder:
            process = self._process = self._spawn(Path(folder))
            try:
                for _ in range(30_000):
                    if process.poll() is not None:
                        break
                    if _listens(self.port):
                        await self._open_websocket()
                        return
                    await pause(0.002)
                raise RuntimeError(f"Mosquitto did not start: {_log(Path(folder))}")
            except BaseException:
                await self.stop()
                raise

    async def stop(self) -> None:
        if self._websocket:
            await self._websocket.stop()
        process, self._process = self._process, None
        if process:
            process.kill()
            await asyncio.to_thread(process.wait)

    @contextmanager
    def stalled(self) -> Iterator[None]:
        """Answer nothing for a while, and lose nothing, as on an overloaded machine."""
        assert self._process
        self._process.send_signal(signal.SIGSTOP)
        try:
            yield
        finally:
            self._process.send_signal(signal.SIGCONT)

    async def _open_websocket(self) -> None:
        self._websocket = MqttWebSocket(_HOST, self.websocket_port, self.port)
        await self._websocket.start()
        self.websocket_port = self._websocket.port

    def _spawn(self, folder: Path) -> subprocess.Popen[bytes]:
        if (executable := _executable()) is None:
            raise RuntimeError(f"Mosquitto is not installed: {self.INSTALL}")
        config = folder / "mosquitto.conf"
        config.write_text(_CONFIG.format(host=_HOST, port=self.port))
        with (folder / "log").open("wb") as log:
            return subprocess.Popen([executable, "-c", config], stdout=log, stderr=log)


def _free_port() -> int:
    with socket.create_server((_HOST, 0)) as server:
        return server.getsockname()[1]


def _log(folder: Path) -> str:
    return (folder / "log").read_text()


def _listens(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((_HOST, port)) == 0
