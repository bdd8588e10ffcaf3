"""A small MQTT 3.1.1 client on asyncio streams.

paho-mqtt would bring a thread and keep-alive timers, which a test with a frozen or jumping clock
upsets. This has neither, and a publish returns only when the broker has the message.
"""

import asyncio
import struct
import time
from abc import abstractmethod
from contextlib import suppress
from dataclasses import dataclass
from itertools import cycle
from uuid import uuid4

from .faults import NOT_AN_OBJECT, ROUTER_PAGE, Faulty, nested, open_field
from .server import Service

_CONNECT, _PUBLISH, _PUBACK, _SUBSCRIBE, _SUBACK, _DISCONNECT = 1, 3, 4, 8, 9, 14
_RETRY_SECONDS = 0.1


@dataclass
class Message:
    topic: str
    payload: str
    time: float


def _string(data: bytes) -> bytes:
    return struct.pack(">H", len(data)) + data


def _packet(kind: int, body: bytes, flags: int = 0) -> bytes:
    head, length = bytearray([kind << 4 | flags]), len(body)
    while length > 0x7F:
        head.append(length & 0x7F | 0x80)
        length >>= 7
    return bytes([*head, length]) + body


async def _read_packet(reader: asyncio.StreamReader) -> tuple[int, bytes]:
    kind = (await reader.readexactly(1))[0] >> 4
    length = 0
    for shift in range(0, 28, 7):
        byte = (await reader.readexactly(1))[0]
        length |= (byte & 0x7F) << shift
        if byte < 0x80:
            break
    return kind, await reader.readexactly(length)


class MqttClient(Service, Faulty):
    """Stays connected to a broker, and hands what arrives to `_receive` in order."""

    def __init__(self, broker_port: int, host: str, interval: float | None) -> None:
        super().__init__()
        self.host = host
        self.port = broker_port
        self.interval = interval
        self.huge_bytes = 4 * 2**20
        self.requests: list[Message] = []
        self._writer: asyncio.StreamWriter | None = None
        self._running = False
        self._connecting = asyncio.Lock()
        self._lost = asyncio.Event()
        self._inbox: asyncio.Queue[Message] = asyncio.Queue()
        self._identifiers = cycle(range(1, 2**16))
        self._unacknowledged: dict[int, asyncio.Future[None]] = {}
        self._tasks: set[asyncio.Task[None]] = set()

    @property
    def connected(self) -> bool:
        return self._writer is not None

    @abstractmethod
    def _topics(self) -> list[str]:
        """What to subscribe to."""

    @abstractmethod
    async def _receive(self, message: Message) -> None: ...

    @abstractmethod
    async def publish(self) -> None: ...

    def _last_will(self) -> tuple[str, bytes] | None:
        return None

    async def _greet(self) -> None:
        """Called on every new connection."""

    async def start(self) -> None:
        """Connect, or keep trying in the background if the broker is not there."""
        if self._running:
            return
        self._running = True
        self._lost.set()
        await self._connect()
        jobs = [self._reconnect(), self._work()]
        if self.interval:
            jobs.append(self._publish_periodically(self.interval))
        self._tasks.update(map(asyncio.create_task, jobs))

    async def stop(self, abrupt: bool = False) -> None:
        """Leave the broker. If `abrupt`, as in a power cut, the broker sends the last will."""
        self._running = False
        if self._writer and not abrupt:
            self._writer.write(_packet(_DISCONNECT, b""))
        tasks, self._tasks = self._tasks, set()
        for task in tasks:
            task.cancel()
        results = await asyncio.gather(*tasks, return_exceptions=True)
        self._hang_up()
        await asyncio.sleep(0)
        for result in results:
            if isinstance(result, Exception):
                raise result

    async def _connect(self) -> bool:
        async with self._connecting:
            if self._writer or not self._running:
                return self.connected
            try:
                reader, writer = await asyncio.open_connection(self.host, self.port)
            except OSError:
                return False
            flags, payload = 0x02, _string(f"sim-{uuid4().hex[:16]}".encode())
            if will := self._last_will():
                flags |= 0x2C  # A retained will with QoS 1.
                payload += _string(will[0].encode()) + _string(will[1])
            writer.write(_packet(_CONNECT, _string(b"MQTT") + bytes([4, flags, 0, 0]) + payload))
            self._writer = writer
            self._lost.clear()
            self._tasks.add(asyncio.create_task(self._listen(reader)))
            topics = b"".join(_string(topic.encode()) + b"\0" for topic in self._topics())
            await self._request(_SUBSCRIBE, 0x02, b"", topics)
            await self._greet()
            return self.connected

    def _hang_up(self) -> None:
        if self._writer:
            self._writer.transport.abort()
        self._writer = None
        self._lost.set()
        while self._unacknowledged:
            self._acknowledge(next(iter(self._unacknowledged)))

    def _acknowledge(self, identifier: int) -> None:
        waiting = self._unacknowledged.pop(identifier, None)
        if waiting and not waiting.done():
            waiting.set_result(None)

    async def _listen(self, reader: asyncio.StreamReader) -> None:
        with suppress(OSError, asyncio.IncompleteReadError):
            while True:
                kind, body = await _read_packet(reader)
                number = int.from_bytes(body[:2])
                if kind in (_PUBACK, _SUBACK):
                    self._acknowledge(number)
                elif kind == _PUBLISH:
                    topic, payload = body[2 : 2 + number], body[2 + number :]
                    message = Message(topic.decode(), payload.decode(errors="replace"), time.time())
                    self._inbox.put_nowait(message)
        self._hang_up()

    async def _reconnect(self) -> None:
        while await self._lost.wait():
            await asyncio.sleep(_RETRY_SECONDS)
            await self._connect()

    async def _work(self) -> None:
        while message := await self._inbox.get():
            self.requests.append(message)
            await self._receive(message)

    async def _publish_periodically(self, interval: float) -> None:
        while True:
            await asyncio.sleep(interval)
            await self.publish()

    def _request(self, kind: int, flags: int, before: bytes, after: bytes) -> asyncio.Future[None]:
        """Send at once. The result is ready when the broker has answered, or has gone."""
        done: asyncio.Future[None] = asyncio.get_running_loop().create_future()
        if self._writer is None or self._writer.is_closing():
            done.set_result(None)
            return done
        identifier = next(self._identifiers)
        self._unacknowledged[identifier] = done
        self._writer.write(_packet(kind, before + struct.pack(">H", identifier) + after, flags))
        return done

    def _send(self, topic: str, payload: bytes, retain: bool = False) -> asyncio.Future[None]:
        return self._request(_PUBLISH, 0x02 | retain, _string(topic.encode()), payload)

    async def _spoil(self, fault: str | None, payload: bytes) -> bytes | None:
        """What a fault makes of a payload. None is no message at all."""
        match fault:
            case "hang" | "drop" | "error_500":
                return None
            case "slow":
                await asyncio.sleep(self.slow_seconds)
            case "cut_off":
                return payload[: len(payload) // 2]
            case "empty":
                return b""
            case "wrong_type":
                return NOT_AN_OBJECT
            case "html":
                return ROUTER_PAGE
            case "huge":
                return open_field(payload) + b'"' + b"x" * self.huge_bytes + b'"}'
            case "deep":
                return open_field(payload) + nested(self.deep_levels) + b"}"
        return payload
