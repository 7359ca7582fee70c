"""The loop that keeps one node connected."""

import asyncio
import logging
import random
from collections import deque
from contextlib import suppress
from itertools import count
from typing import Any, Protocol

import aiohttp

from .connection import Address, Connection, connect
from .copies import Copies
from .errors import CommandError, LinkError, UnreachableError, WrongNodeError
from .key import PairingKey
from .messages import Hello, Live, NodeStatus, Report, Result

_LOGGER = logging.getLogger(__name__)

FIRST_RETRY_S = 0.5
LONGEST_RETRY_S = 10.0
STEADY_S = 30.0
COMMAND_S = 45.0
REPLAY_LIMIT = 50_000
BURST = 50
"""Messages of a replay that are handled before other tasks get a turn."""


class Listener(Protocol):
    """What a `Link` tells its owner."""

    def on_hello(self, hello: Hello) -> None:
        """The node has connected."""

    def on_status(self, status: NodeStatus) -> None:
        """It has said how its sensors are working."""

    def on_reports(self, reports: list[Report]) -> None:
        """It has reported observations: one at a time, or a replay together."""

    def on_live(self) -> None:
        """Its replay is over."""

    def on_lost(self, error: LinkError) -> None:
        """The connection has ended, or an attempt has failed."""


class Link:
    """Keeps one node connected, and finds it again when it moves."""

    def __init__(
        self,
        session: aiohttp.ClientSession,
        address: Address,
        key: PairingKey,
        node_id: str,
        listener: Listener,
        copies: dict[str, str] | None = None,
    ) -> None:
        """`copies` is kept up to date with where copies of the node were met, for a later link."""
        self.address = address
        self._session, self._key, self._node_id = session, key, node_id
        self._listener = listener
        self._announced: deque[Address] = deque(maxlen=4)
        self._wake = asyncio.Event()
        self._copies = Copies(session, key, {} if copies is None else copies)
        self._connection: Connection | None = None
        self._ids = count(1)
        self._results: dict[int, asyncio.Future[Result | None]] = {}

    def suggest(self, address: Address) -> None:
        """An announced address. It is tried when the known one fails, and kept if it is genuine."""
        if address not in self._announced:
            self._announced.appendleft(address)
        self._copies.look_at(address)
        self._wake.set()

    async def run(self) -> None:
        """Runs until it is cancelled."""
        clock = asyncio.get_running_loop().time
        retry_s = FIRST_RETRY_S
        while True:
            began_s = clock()
            self._wake.clear()
            known = self.address
            for address in dict.fromkeys((known, *self._announced)):
                error = await self._attempt(address)
                if address == self.address:
                    self._listener.on_lost(error)
                if self.address != known:
                    break
            if clock() - began_s > STEADY_S:
                retry_s = FIRST_RETRY_S
            with suppress(TimeoutError):
                async with asyncio.timeout(retry_s * random.uniform(0.8, 1.0)):
                    await self._wake.wait()
            retry_s = min(2 * retry_s, LONGEST_RETRY_S)

    async def acknowledge(self, boot_id: str, seq: int) -> None:
        """Let the node forget the report `seq` of that run."""
        await self._send({"type": "ack", "boot_id": boot_id, "seq": seq})
        await asyncio.sleep(0)  # Sending seldom waits, and a backlog has thousands.

    async def command(self, name: str, sensor: str, **args: Any) -> dict[str, Any]:
        """The answer's data. Raises a `LinkError` on a refusal, or after `COMMAND_S` seconds."""
        number = next(self._ids)
        answer = self._results[number] = asyncio.get_running_loop().create_future()
        try:
            await self._send(
                {"type": "command", "id": number, "name": name, "sensor": sensor, "args": args}
            )
            async with asyncio.timeout(COMMAND_S):
                result = await answer
        except TimeoutError:
            result = None
        finally:
            del self._results[number]
        if result is None:
            raise UnreachableError("The node did not answer")
        if not result.ok:
            raise CommandError(result.error or "The node refused")
        return result.data or {}

    async def _send(self, message: dict[str, Any]) -> None:
        if self._connection is None:
            raise UnreachableError("The node is not connected")
        await self._connection.send(message)

    async def _attempt(self, address: Address) -> LinkError:
        try:
            async with connect(self._session, address, self._key) as connection:
                hello = await connection.hello()
                if hello.node_id != self._node_id:
                    raise WrongNodeError("Another node answered")
                if address != self.address and self._copies.include(address, hello):
                    raise WrongNodeError("A copy of the node answered")
                self.address, self._connection = address, connection
                self._listener.on_hello(hello)
                with self._copies.beside(address, hello, self._announced):
                    await self._listen(connection)
        except LinkError as error:
            return error
        except Exception:
            # A fault in one message's handling must not end the watch over this node.
            _LOGGER.exception("Unexpected error on the link to %s", address.host)
        finally:
            self._connection = None
            for answer in self._results.values():
                if not answer.done():
                    answer.set_result(None)
        return UnreachableError("Unexpected error; see the log")

    async def _listen(self, connection: Connection) -> None:
        replay: list[Report] = []
        live = False
        try:
            for number in count(1):
                match await connection.receive():
                    case Report() as report:
                        replay.append(report)
                    case NodeStatus() as status:
                        self._copies.original_spoke()
                        self._listener.on_status(status)
                    case Live():
                        live = True
                        reports, replay = replay, []
                        self._listener.on_reports(reports)
                        self._listener.on_live()
                    case Result() as result:
                        if (answer := self._results.get(result.id)) and not answer.done():
                            answer.set_result(result)
                if replay and (live or len(replay) >= REPLAY_LIMIT):
                    reports, replay = replay, []
                    self._listener.on_reports(reports)
                if live or number % BURST == 0:
                    await asyncio.sleep(0)
        except LinkError:
            # The node may never come back, so a fall in half a replay still counts.
            self._listener.on_reports(replay)
            raise
