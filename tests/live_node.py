"""A real `fall-node run` on loopback, and a plain client of its protocol.

with LiveNode(tmp_path, '[sources.floor]\\n...') as node:
    async with node.connect() as client:
        await client.health("floor", "ok")
        fall = await client.observation("fall")
"""

import asyncio
import base64
import itertools
import re
from contextlib import asynccontextmanager

import aiohttp

from demo.node import NodeProcess

PATIENCE_S = 120


class LiveNode(NodeProcess):
    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.kill()
        print(self.log)

    @asynccontextmanager
    async def connect(self, *, key=None, **options):
        raw = base64.b32decode(re.sub("-", "", key or self.key)[3:])
        async with (
            aiohttp.ClientSession() as session,
            session.ws_connect(
                f"wss://127.0.0.1:{self.port}/ws",
                ssl=aiohttp.Fingerprint(raw[:32]),
                headers={"Authorization": f"Bearer {raw[32:48].hex()}"},
                **options,
            ) as web_socket,
        ):
            yield Client(web_socket)


class Client:
    def __init__(self, web_socket):
        self.socket = web_socket
        self.messages = []
        """All that has been read."""
        self._ids = itertools.count(1)

    async def until(self, wanted, timeout_s=PATIENCE_S):
        """The next message for which `wanted` is true."""
        async with asyncio.timeout(timeout_s):
            while True:
                self.messages.append(await self.socket.receive_json())
                if wanted(self.messages[-1]):
                    return self.messages[-1]

    async def next(self, message_type):
        return await self.until(lambda message: message["type"] == message_type)

    async def observation(self, kind, timeout_s=PATIENCE_S):
        return await self.until(lambda message: message.get("kind") == kind, timeout_s)

    async def health(self, sensor, state, reason=None):
        """The sensor's status, once it is in that state."""
        async with asyncio.timeout(PATIENCE_S):
            while True:
                for entry in (await self.next("status"))["sensors"]:
                    found = (entry["id"], entry["health"]) == (sensor, state)
                    if found and reason in (None, entry["reason"]):
                        return entry

    async def command(self, name, sensor, **args):
        number = next(self._ids)
        await self.socket.send_json(
            {"type": "command", "id": number, "name": name, "sensor": sensor, "args": args}
        )
        return await self.until(lambda m: m["type"] == "result" and m["id"] == number)

    async def ack(self, observation):
        ids = {key: observation[key] for key in ("boot_id", "seq")}
        await self.socket.send_json({"type": "ack", **ids})

    async def close_code(self):
        async with asyncio.timeout(PATIENCE_S):
            while (frame := await self.socket.receive()).type is aiohttp.WSMsgType.TEXT:
                pass
        return frame.data if frame.type is aiohttp.WSMsgType.CLOSE else None
