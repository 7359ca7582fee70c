"""The TLS WebSocket server. Nothing is served without the token."""

import asyncio
import hmac
import logging
import os
import ssl
from collections import deque
from collections.abc import Awaitable, Callable

from aiohttp import web

from sensor_nodes.errors import InputError
from sensor_nodes.node.clock import now_s
from sensor_nodes.node.identity import Identity

MOST_MESSAGE_BYTES = 64 * 1024
PING_S = 20.0
MOST_FAILED_LOGINS = 10
FAILED_LOGIN_WINDOW_S = 60.0
MOST_STRANGERS = 32
LOGIN_S = 15.0

# aiohttp logs a malformed request with its raw bytes, which may hold the token.
_UNLOGGED = logging.Logger("requests", logging.CRITICAL)
_LOGGER = logging.getLogger(__name__)

Attend = Callable[[web.WebSocketResponse, asyncio.Transport], Awaitable[None]]


class Server:
    def __init__(self, identity: Identity, attend: Attend) -> None:
        self._attend = attend
        self._tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        self._tls.minimum_version = ssl.TLSVersion.TLSv1_3
        self._failures: deque[tuple[str | None, float]] = deque(maxlen=1000)
        self._strangers: dict[web.RequestHandler, asyncio.TimerHandle] = {}
        self._logged_in: set[web.RequestHandler] = set()
        self._http = web.Server(self._handle, access_log=None, logger=_UNLOGGED)
        self._listener: asyncio.Server | None = None
        self.use(identity)

    def use(self, identity: Identity) -> None:
        """For every connection from now on."""
        self._tls.load_cert_chain(identity.path)
        self._authorization = f"Bearer {identity.token.hex()}".encode()

    async def start(self, host: str, port: int) -> int:
        """Returns the port, which the system chooses where 0 is given."""
        try:
            self._listener = await asyncio.get_running_loop().create_server(
                self._accept, host, port, ssl=self._tls, ssl_handshake_timeout=LOGIN_S
            )
        except OSError as error:
            cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
            raise InputError(
                f"The node cannot listen on {host}, port {port}: {cause}. "
                "Set another host or port, or stop the program that holds it."
            ) from error
        return int(self._listener.sockets[0].getsockname()[1])

    async def stop(self) -> None:
        if self._listener:
            self._listener.close()
        for stranger in list(self._strangers):
            self._dismiss(stranger)
        await self._http.shutdown(timeout=3)

    def _accept(self) -> web.RequestHandler:
        """A connection that does not log in is dropped: in time, or to make room for a new one."""
        if len(self._strangers) >= MOST_STRANGERS:
            self._dismiss(next(iter(self._strangers)))
        handler = self._http()
        loop = asyncio.get_running_loop()
        self._strangers[handler] = loop.call_later(LOGIN_S, self._dismiss, handler)
        return handler

    def _dismiss(self, stranger: web.RequestHandler) -> None:
        self._strangers.pop(stranger).cancel()
        if stranger.transport is None:
            # It may yet finish its TLS handshake.
            asyncio.get_running_loop().call_later(LOGIN_S, self._abort, stranger)
        self._abort(stranger)

    def _abort(self, stranger: web.RequestHandler) -> None:
        if stranger.transport and stranger not in self._logged_in:
            stranger.transport.abort()

    async def _handle(self, request: web.BaseRequest) -> web.StreamResponse:
        offered = request.headers.get("Authorization", "").encode(errors="replace")
        if not hmac.compare_digest(offered, self._authorization):
            return self._refuse(request.remote)
        if request.path != "/ws" or request.transport is None:
            return web.Response(status=404)
        transport = request.transport
        socket = web.WebSocketResponse(
            heartbeat=PING_S, max_msg_size=MOST_MESSAGE_BYTES, compress=False
        )
        await socket.prepare(request)
        self._logged_in.add(request.protocol)
        try:
            await self._attend(socket, transport)
        except Exception:
            _LOGGER.exception("Serving %s failed", request.remote)
        finally:
            self._logged_in.discard(request.protocol)
        return socket

    def _refuse(self, remote: str | None) -> web.Response:
        since_s = now_s() - FAILED_LOGIN_WINDOW_S
        failures = sum(who == remote and when_s > since_s for who, when_s in self._failures)
        if failures < MOST_FAILED_LOGINS:
            self._failures.append((remote, now_s()))
        if not failures:
            _LOGGER.warning("Refused %s: it has no valid pairing key.", remote)
        response = web.Response(status=401 if failures < MOST_FAILED_LOGINS else 429)
        response.force_close()
        return response
