"""A TCP server that stops at once and leaves no task, timer or thread behind."""

import asyncio
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Self

from .faults import Faulty


async def pause(seconds: float) -> None:
    """Wait a short real time, also when a test has frozen the event loop's clock."""
    await asyncio.to_thread(time.sleep, seconds)


class Service(ABC):
    """Starts and stops by hand or as an async context manager."""

    @abstractmethod
    async def start(self) -> None: ...

    @abstractmethod
    async def stop(self) -> None: ...

    async def __aenter__(self) -> Self:
        await self.start()
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.stop()


class TcpServer[RequestT](Service, Faulty):
    def __init__(self, host: str = "127.0.0.1", port: int = 0) -> None:
        super().__init__()
        self.host = host
        self.port = port
        self.requests: list[RequestT] = []
        self.max_concurrent = 0
        self.connections = 0
        self._concurrent = 0
        self._server: asyncio.Server | None = None
        self._clients: dict[asyncio.Task[None], asyncio.StreamWriter] = {}

    @property
    def address(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    @property
    def open_connections(self) -> int:
        return len(self._clients)

    async def start(self) -> None:
        if self._server is None:
            self._server = await asyncio.start_server(self._accept, self.host, self.port)
            self.port = self._server.sockets[0].getsockname()[1]

    async def stop(self) -> None:
        server, self._server = self._server, None
        if server is None:
            return
        # A connection that was accepted a moment ago needs a few turns to become a client.
        for _ in range(3):
            await asyncio.sleep(0)
        server.close()
        tasks = list(self._clients)
        self.disconnect()
        server.abort_clients()
        await asyncio.gather(*tasks, return_exceptions=True)
        await server.wait_closed()

    def disconnect(self) -> None:
        """Break every open connection, and keep listening."""
        for task, writer in self._clients.items():
            writer.transport.abort()
            task.cancel()

    def _accept(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        if self._server is None:
            writer.transport.abort()
            return
        self.connections += 1
        task = asyncio.create_task(self._converse(reader, writer))
        self._clients[task] = writer
        task.add_done_callback(self._clients.pop)

    async def _converse(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        try:
            while await self._exchange(reader, writer):
                pass
        except OSError, asyncio.IncompleteReadError, asyncio.LimitOverrunError:
            pass
        finally:
            writer.close()

    @abstractmethod
    async def _exchange(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> bool:
        """Serve one request. Returns whether the connection stays open."""

    @contextmanager
    def _in_flight(self) -> Iterator[None]:
        self._concurrent += 1
        self.max_concurrent = max(self.max_concurrent, self._concurrent)
        try:
            yield
        finally:
            self._concurrent -= 1
