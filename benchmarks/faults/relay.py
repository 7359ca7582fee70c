"""A TCP relay on loopback: the network cable between Home Assistant and a node."""

import asyncio
from contextlib import suppress


class Relay:
    def __init__(self, node_port: int) -> None:
        self._node_port = node_port
        self._up = True
        self._ends: set[asyncio.StreamWriter] = set()
        self._silenced: set[asyncio.StreamWriter] = set()

    async def start(self) -> int:
        self._server = await asyncio.start_server(self._connect, "127.0.0.1", 0)
        return int(self._server.sockets[0].getsockname()[1])

    def cut(self) -> None:
        """Both ends learn at once that the link is down."""
        self._up = False
        for end in self._ends - self._silenced:
            end.transport.abort()

    def go_silent(self) -> None:
        """Half-open: the present connections stay up for good, and carry nothing."""
        self._up = False
        self._silenced |= self._ends

    def mend(self) -> None:
        self._up = True

    def close(self) -> None:
        self._silenced.clear()
        self.cut()
        self._server.close()

    async def _connect(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        ends = {writer}
        with suppress(OSError):
            if self._up:
                from_node, to_node = await asyncio.open_connection("127.0.0.1", self._node_port)
                ends.add(to_node)
                self._ends |= ends
                if self._up:
                    await asyncio.gather(
                        self._carry(reader, to_node), self._carry(from_node, writer)
                    )
        for end in ends:
            end.transport.abort()
        self._ends -= ends

    async def _carry(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with suppress(OSError):
            while data := await reader.read(65536):
                if writer not in self._silenced:
                    writer.write(data)
        if writer not in self._silenced:
            writer.close()
