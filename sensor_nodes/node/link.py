"""Joins the outbox to the clients: stores each report first, then sends it to all of them."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from aiohttp import WSCloseCode, web

from sensor_nodes.node.client import Client
from sensor_nodes.node.messages import Message
from sensor_nodes.node.outbox import Outbox
from sensor_nodes.node.report import Report, ReportId
from sensor_nodes.node.state import Problems
from sensor_nodes.observation import Kind

MOST_CLIENTS = 8
DISK_PATIENCE_S = 2.0
"""A hung SD card must not silence a fall: after this long it is sent unstored."""

_LOGGER = logging.getLogger(__name__)


class Link:
    def __init__(
        self,
        outbox: Outbox,
        problems: Problems,
        *,
        opening: Callable[[], list[Message]],
        command: Callable[[Message], Awaitable[Message]],
    ) -> None:
        self._outbox = outbox
        self._problems = problems
        self._opening = opening
        self._command = command
        self._clients: list[Client] = []
        self._reports: asyncio.Queue[Report] = asyncio.Queue()
        self._unstored: dict[ReportId, Report] = {}
        self._in_order = asyncio.Lock()
        self._disk = ThreadPoolExecutor(1, "outbox")
        self._overdue: asyncio.Future[None] | None = None

    def post(self, report: Report) -> None:
        self._reports.put_nowait(report)

    def broadcast(self, item: Message | Report) -> None:
        for client in self._clients:
            client.send(item)

    def disconnect(self) -> None:
        for client in self._clients:
            client.close(WSCloseCode.GOING_AWAY)

    async def deliver(self) -> None:
        """Runs until it is cancelled."""
        while True:
            report = await self._reports.get()
            async with self._in_order:
                if report.durable:
                    self._unstored[report.id] = report
                await self._on_disk(partial(self._store, report))
                self.broadcast(report)
            if report.kind == Kind.FALL:
                _LOGGER.info(
                    "Sensor %s: a fall, confidence %.2f.", report.sensor, report.confidence
                )
            self._reports.task_done()

    def _store(self, report: Report) -> None:
        self._outbox.add(report)
        self._unstored.pop(report.id, None)

    async def tidy(self) -> None:
        await self._on_disk(self._outbox.tidy)

    async def close(self) -> None:
        """Store what has been posted."""
        await self._reports.join()
        self.disconnect()
        self._disk.shutdown(wait=False)

    async def attend(self, socket: web.WebSocketResponse, transport: asyncio.Transport) -> None:
        client = Client(socket, transport, acknowledge=self._acknowledge, command=self._command)
        async with self._in_order:
            unstored = self._unstored.copy()
            replay = {**{report.id: report for report in self._outbox.replay()}, **unstored}
            client.greet([*self._opening(), *replay.values(), {"type": "live"}])
            self._clients.append(client)
        # The oldest goes, since it is the likeliest to be half-open.
        for oldest in self._clients[:-MOST_CLIENTS]:
            oldest.close(WSCloseCode.TRY_AGAIN_LATER)
        try:
            await client.serve()
        finally:
            self._clients.remove(client)

    async def _acknowledge(self, report_id: ReportId) -> None:
        await self._on_disk(partial(self._outbox.acknowledge, report_id))

    async def _on_disk(self, work: Callable[[], None]) -> None:
        done = asyncio.get_running_loop().run_in_executor(self._disk, work)
        if self._overdue and not self._overdue.done():
            detail = "The node's disk does not answer. Check the SD card."
            self._problems.report("disk_error", detail)
            return
        await asyncio.wait([done], timeout=DISK_PATIENCE_S)
        if done.done():
            done.result()
        else:
            self._overdue = done
