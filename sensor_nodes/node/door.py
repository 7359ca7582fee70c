"""Accepts connections one by one, and drops those that do not log in.

asyncio's own server starts TLS on every connection before anyone can refuse it, so a port scanner
or a client gone wrong could use up the files and the memory that the sensors need.
"""

import asyncio
import errno
import os
import socket
import ssl
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from sensor_nodes.errors import InputError

MOST_STRANGERS = 32
LOGIN_S = 15.0
_BACKLOG = 1024
_OUT_OF_FILES_S = 0.2


@dataclass(slots=True)
class _Stranger:
    connection: socket.socket
    host: str
    timer: asyncio.TimerHandle
    transport: asyncio.Transport | None = None


class Door:
    def __init__(self, handler: Callable[[], asyncio.Protocol], tls: ssl.SSLContext) -> None:
        self._handler = handler
        self._tls = tls
        self._strangers: dict[asyncio.Protocol, _Stranger] = {}
        self._listeners: dict[socket.socket, asyncio.Task[None]] = {}
        self._handshakes: set[asyncio.Task[None]] = set()

    async def open(self, host: str, port: int) -> int:
        """Listens at each address of `host`. Returns the port."""
        try:
            found = await asyncio.get_running_loop().getaddrinfo(
                host or None, port, type=socket.SOCK_STREAM, flags=socket.AI_PASSIVE
            )
            for number, (family, _, _, _, address) in enumerate(dict.fromkeys(found), 1):
                try:
                    listener = socket.create_server(
                        (address[0], port, *address[2:]), family=family, backlog=_BACKLOG
                    )
                except OSError as error:
                    # A name may also stand for an address in a family that this computer lacks.
                    lacking = error.errno in (errno.EAFNOSUPPORT, errno.EADDRNOTAVAIL)
                    if lacking and (self._listeners or number < len(set(found))):
                        continue
                    raise
                listener.setblocking(False)
                port = listener.getsockname()[1]
                self._listeners[listener] = asyncio.create_task(self._accept(listener))
        except (OSError, ValueError) as error:
            await self.close()
            code = getattr(error, "errno", None) or 0
            cause = os.strerror(code) if code > 0 else "there is no such address"
            raise InputError(
                f"The node cannot listen on {host[:80]}, port {port}: {cause}. "
                "Set another host or port, or stop the program that holds it."
            ) from error
        return port

    async def close(self) -> None:
        for task in self._listeners.values():
            task.cancel()
        await asyncio.gather(*self._listeners.values(), return_exceptions=True)
        for listener in self._listeners:
            listener.close()
        for handler in list(self._strangers):
            self._dismiss(handler)
        await asyncio.gather(*self._handshakes)

    def admit(self, handler: asyncio.Protocol) -> None:
        """It has logged in."""
        if stranger := self._strangers.pop(handler, None):
            stranger.timer.cancel()

    async def _accept(self, listener: socket.socket) -> None:
        loop = asyncio.get_running_loop()
        while True:
            try:
                connection, (host, *_) = await loop.sock_accept(listener)
            except OSError:
                await asyncio.sleep(_OUT_OF_FILES_S)
                continue
            if len(self._strangers) >= MOST_STRANGERS:
                self._dismiss(self._least_welcome())
            handler = self._handler()
            stranger = _Stranger(connection, host, loop.call_later(LOGIN_S, self._dismiss, handler))
            self._strangers[handler] = stranger
            handshake = asyncio.create_task(self._shake_hands(handler, stranger))
            self._handshakes.add(handshake)
            handshake.add_done_callback(self._handshakes.discard)
            # The dismissed connection closes before the next few are taken.
            await asyncio.sleep(0)

    def _least_welcome(self) -> asyncio.Protocol:
        """The oldest from the busiest address, so that one noisy host crowds out only itself."""
        counts = Counter(stranger.host for stranger in self._strangers.values())
        return max(self._strangers, key=lambda handler: counts[self._strangers[handler].host])

    async def _shake_hands(self, handler: asyncio.Protocol, stranger: _Stranger) -> None:
        try:
            stranger.transport, _ = await asyncio.get_running_loop().connect_accepted_socket(
                lambda: handler, stranger.connection, ssl=self._tls, ssl_handshake_timeout=LOGIN_S
            )
        except OSError:
            self._dismiss(handler)

    def _dismiss(self, handler: asyncio.Protocol) -> None:
        if stranger := self._strangers.pop(handler, None):
            stranger.timer.cancel()
            # In the handshake there is no transport yet, but it ends when its socket does.
            with suppress(OSError):
                stranger.connection.shutdown(socket.SHUT_RDWR)
            if stranger.transport:
                stranger.transport.abort()
