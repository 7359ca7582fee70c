"""One pinned, authenticated WebSocket to a node."""

import asyncio
import hashlib
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any, NamedTuple

import aiohttp
from yarl import URL

from .errors import CertificateError, MessageError, TokenError, UnreachableError
from .key import PairingKey
from .messages import Hello, Message, parse

CONNECT_S = 10.0
SILENCE_S = 15.0
CLOSE_S = 1.0
MESSAGE_LIMIT_BYTES = 64 * 1024


class Address(NamedTuple):
    """Where a node listens."""

    host: str
    port: int


class Connection:
    """An open socket. Each method raises `UnreachableError` once it is closed or silent."""

    def __init__(self, socket: aiohttp.ClientWebSocketResponse) -> None:
        self._socket = socket

    async def receive(self) -> Message:
        """Pings and unknown messages do not count as a sign of life: only `status` shows health."""
        try:
            async with asyncio.timeout(SILENCE_S):
                while True:
                    frame = await self._socket.receive()
                    if frame.type is aiohttp.WSMsgType.TEXT:
                        if (message := parse(frame.data)) is not None:
                            return message
                    elif frame.type is aiohttp.WSMsgType.BINARY or isinstance(
                        frame.data, aiohttp.WebSocketError
                    ):
                        raise MessageError("The node sent a message that is too long or not text")
                    else:
                        raise UnreachableError("The connection was closed")
        except TimeoutError as error:
            raise UnreachableError(f"Nothing was heard for {SILENCE_S:.0f} seconds") from error

    async def hello(self) -> Hello:
        """The first message. Raises `MessageError` if it is any other."""
        if not isinstance(hello := await self.receive(), Hello):
            raise MessageError("The node did not begin with hello")
        return hello

    async def send(self, message: dict[str, Any]) -> None:
        """As JSON, within `SILENCE_S` seconds."""
        try:
            async with asyncio.timeout(SILENCE_S):
                await self._socket.send_json(message)
        except (aiohttp.ClientError, OSError) as error:
            raise UnreachableError("The connection was closed") from error


@asynccontextmanager
async def connect(
    session: aiohttp.ClientSession, address: Address, key: PairingKey
) -> AsyncIterator[Connection]:
    """Opens within `CONNECT_S` seconds, and only to the certificate that `key` names."""
    try:
        async with asyncio.timeout(CONNECT_S):
            socket = await session.ws_connect(
                URL.build(scheme="wss", host=address.host, port=address.port, path="/ws"),
                headers={"Authorization": f"Bearer {key.token.hex()}"},
                ssl=aiohttp.Fingerprint(key.fingerprint),
                max_msg_size=MESSAGE_LIMIT_BYTES + 1,
                timeout=aiohttp.ClientWSTimeout(ws_close=CLOSE_S),
            )
    except aiohttp.ServerFingerprintMismatch as error:
        raise CertificateError("The certificate is not the one that was paired") from error
    except aiohttp.WSServerHandshakeError as error:
        # Not chained: aiohttp's error holds the request's headers, and so the token.
        if error.status in (401, 429):
            raise TokenError("The node refused the pairing key") from None
        raise UnreachableError(f"The node answered with status {error.status}") from None
    except (aiohttp.ClientError, OSError, ValueError) as error:
        raise UnreachableError(f"No answer at {address.host}:{address.port}") from error
    code = aiohttp.WSCloseCode.OK
    try:
        # aiohttp follows redirects, and skips the pin for one that leads to plain ws://.
        tls = socket.get_extra_info("ssl_object")
        if tls is None:
            raise UnreachableError("The connection was closed, or is not encrypted")
        if hashlib.sha256(tls.getpeercert(binary_form=True)).digest() != key.fingerprint:
            raise CertificateError("The certificate is not the one that was paired")
        yield Connection(socket)
    except MessageError:
        code = aiohttp.WSCloseCode.POLICY_VIOLATION
        raise
    finally:
        await socket.close(code=code)


async def probe(session: aiohttp.ClientSession, address: Address, key: PairingKey) -> Hello:
    """Check an address and a key. It acknowledges nothing, so the node keeps its falls."""
    async with connect(session, address, key) as connection:
        return await connection.hello()
