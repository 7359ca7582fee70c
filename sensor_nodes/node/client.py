"""One connected Home Assistant. It has its own queue, so a slow one holds up nobody else."""

import asyncio
import json
from collections import deque
from collections.abc import Awaitable, Callable, Iterable
from contextlib import suppress
from itertools import count

from aiohttp import WSCloseCode, WSMsgType, web

from sensor_nodes.node.messages import Message, parse
from sensor_nodes.node.report import Report, ReportId

MOST_QUEUED = 2000
MOST_COMMANDS = 16
CLOSE_S = 2.0
BURST = 50
"""Messages sent before other tasks get a turn."""


class Client:
    def __init__(
        self,
        socket: web.WebSocketResponse,
        transport: asyncio.Transport,
        *,
        acknowledge: Callable[[ReportId], Awaitable[None]],
        command: Callable[[Message], Awaitable[Message]],
    ) -> None:
        self._socket = socket
        self._transport = transport
        self._acknowledge = acknowledge
        self._command = command
        self._queue: deque[Message | Report] = deque()
        self._limit = MOST_QUEUED
        self._queued = asyncio.Event()
        self._commands: set[asyncio.Task[None]] = set()
        self._ended: asyncio.Future[int] = asyncio.get_running_loop().create_future()

    def greet(self, opening: Iterable[Message | Report]) -> None:
        """Queue the opening messages, however many an outage has left."""
        self._queue.extend(opening)
        self._limit += len(self._queue)

    def send(self, item: Message | Report) -> None:
        if len(self._queue) >= self._limit:
            self.close(WSCloseCode.TRY_AGAIN_LATER)
            return
        self._queue.append(item)
        self._queued.set()

    def close(self, code: int) -> None:
        if not self._ended.done():
            self._ended.set_result(code)

    async def serve(self) -> None:
        """Until either end closes."""
        tasks = [asyncio.create_task(work) for work in (self._write(), self._read())]
        for task in tasks:
            task.add_done_callback(lambda _: self.close(WSCloseCode.GOING_AWAY))
        try:
            code = await self._ended
            tasks[0].cancel()
            with suppress(TimeoutError, ConnectionError):
                await asyncio.wait_for(self._socket.close(code=code, drain=False), CLOSE_S)
        finally:
            for task in (*tasks, *self._commands):
                task.cancel()
            asyncio.get_running_loop().call_later(CLOSE_S, self._transport.abort)

    async def _write(self) -> None:
        with suppress(ConnectionError):
            for number in count(1):
                while not self._queue:
                    self._queued.clear()
                    await self._queued.wait()
                item = self._queue.popleft()
                # A report becomes a message only now, so that its age is right.
                message = item.message() if isinstance(item, Report) else item
                await self._socket.send_str(json.dumps(message, separators=(",", ":")))
                if number % BURST == 0:
                    await asyncio.sleep(0)

    async def _read(self) -> None:
        async for frame in self._socket:
            try:
                if frame.type is not WSMsgType.TEXT:
                    raise ValueError("A message is text")
                message = parse(frame.data)
            except ValueError:
                self.close(WSCloseCode.POLICY_VIOLATION)
                return
            if message is None:
                continue
            if message["type"] == "ack":
                await self._acknowledge((message["boot_id"], message["seq"]))
                continue
            if len(self._commands) >= MOST_COMMANDS:
                await asyncio.wait(self._commands, return_when=asyncio.FIRST_COMPLETED)
            task = asyncio.create_task(self._answer(message))
            self._commands.add(task)
            task.add_done_callback(self._commands.discard)

    async def _answer(self, command: Message) -> None:
        self.send(await self._command(command))
