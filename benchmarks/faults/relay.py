"""A TCP relay on loopback: the network cable between Home Assistant and a node."""

import asyncio
from contextlib import suppress

from benchmarks.faults.node import ForkedNode


class Relay:
    def __init__(self, node: ForkedNode) -> None:
        self._node = node
        self._outages = 0
        self._ends: set[asyncio.StreamWriter] = set()
        self._silenced: set[asyncio.StreamWriter] = set()
        self._to_node: set[asyncio.StreamWriter] = set()
        self._deaf: set[asyncio.StreamWriter] = set()

    async def start(self) -> int:
        self._server = await asyncio.start_server(self._connect, "127.0.0.1", 0)
        return int(self._server.sockets[0].getsockname()[1])

    def cut(self) -> None:
        """Both ends learn at once that the link is down."""
        self._outages += 1
        self._drop()

    def lead_to(self, node: ForkedNode) -> None:
        """Another computer has got the node's address."""
        self._node = node
        self._drop()

    def _drop(self) -> None:
        for end in self._ends - self._silenced:
            end.transport.abort()

    def go_deaf(self) -> None:
        """On the present connections the node is heard, but hears nothing."""
        self._deaf = set(self._to_node)

    def go_silent(self) -> None:
        """Half-open: the present connections stay up for good, and carry nothing."""
        self._outages += 1
        self._silenced |= self._ends

    def mend(self) -> None:
        """Ends one `cut` or `go_silent`."""
        self._outages -= 1

    def close(self) -> None:
        self._silenced.clear()
        self.cut()
        self._server.close()

    async def _connect(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        ends = {writer}
        with suppress(OSError):
            if self._node.port and not self._outages:
                from_node, to_node = await asyncio.open_connection("127.0.0.1", self._node.port)
                ends.add(to_node)
                self._ends |= ends
                self._to_node.add(to_node)
                if not self._outages:
                    await asyncio.gather(
                        self._carry(reader, to_node), self._carry(from_node, writer)
                    )
        for end in ends:
            end.transport.abort()
        self._ends -= ends
        self._to_node -= ends

    async def _carry(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with suppress(OSError):
            while data := await reader.read(65536):
                if writer not in self._silenced and writer not in self._deaf:
                    writer.write(data)
        if writer not in self._silenced:
            writer.close()
