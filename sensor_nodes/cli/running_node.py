"""Reaches the node that runs on this computer, as Home Assistant would."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

import aiohttp

from sensor_nodes.errors import InputError
from sensor_nodes.node.identity import load_identity
from sensor_nodes.node.settings import Settings
from sensor_nodes.node.state import Problems

ANSWER_S = 20.0


@asynccontextmanager
async def connected(
    settings: Settings, port: int
) -> AsyncIterator["aiohttp.ClientWebSocketResponse[Any]"]:
    host = "127.0.0.1" if settings.host in ("", "0.0.0.0") else settings.host
    identity = load_identity(settings.state_dir, Problems())
    async with (
        aiohttp.ClientSession() as session,
        session.ws_connect(
            f"wss://{f'[{host}]' if ':' in host else host}:{port}/ws",
            ssl=aiohttp.Fingerprint(identity.fingerprint),
            headers={"Authorization": f"Bearer {identity.token.hex()}"},
        ) as socket,
    ):
        yield socket


def fetch_status(settings: Settings) -> tuple[dict[str, Any], dict[str, Any]]:
    """Its `hello` and its `status`."""

    async def fetch() -> tuple[dict[str, Any], dict[str, Any]]:
        async with asyncio.timeout(ANSWER_S), connected(settings, settings.port) as socket:
            return await socket.receive_json(), await socket.receive_json()

    try:
        return asyncio.run(fetch())
    except (aiohttp.ClientError, TimeoutError, TypeError) as error:
        raise InputError(
            f"The node does not answer on port {settings.port}. Restart it, or wait until "
            "another fall-node command has finished."
        ) from error
