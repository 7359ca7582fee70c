"""The TLS WebSocket server. Nothing is served without the token."""

import asyncio
import hmac
import logging
import ssl
from collections import deque
from collections.abc import Awaitable, Callable

from aiohttp import web

from sensor_nodes.node.clock import now_s
from sensor_nodes.node.door import MOST_STRANGERS, Door
from sensor_nodes.node.identity import Identity

__all__ = ["MOST_STRANGERS", "Server"]

MOST_MESSAGE_BYTES = 64 * 1024
PING_S = 20.0
MOST_FAILED_LOGINS = 10
FAILED_LOGIN_WINDOW_S = 60.0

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
        self._http = web.Server(self._handle, access_log=None, logger=_UNLOGGED)
        self._door = Door(self._http, self._tls)
        self.use(identity)

    def use(self, identity: Identity) -> None:
        """For every connection from now on."""
        self._tls.load_cert_chain(identity.path)
        self._authorization = f"Bearer {identity.token.hex()}".encode()

    async def start(self, host: str, port: int) -> int:
        """Returns the port, which the system chooses where 0 is given."""
        return await self._door.open(host, port)

    async def stop(self) -> None:
        await self._door.close()
        await self._http.shutdown(timeout=3)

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
        self._door.admit(request.protocol)
        try:
            await self._attend(socket, transport)
        except Exception:
            _LOGGER.exception("Serving %s failed", request.remote)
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
