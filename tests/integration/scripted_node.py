"""The other end of the wire: a real TLS WebSocket server that speaks tests/protocol.json."""

import asyncio
import base64
import copy
import datetime
import hashlib
import json
import secrets
import ssl
from contextlib import suppress
from pathlib import Path

from aiohttp import web
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from custom_components.fall_detect import clock

PROTOCOL = json.loads((Path(__file__).parents[1] / "protocol.json").read_text())


def example(name, /, **changes):
    return copy.deepcopy(PROTOCOL["from_node"][name]) | changes


class ScriptedNode:
    """Two healthy sensors: `floor` gives positions, and `speaker` has a tone switch."""

    def __init__(self, folder, node_id, name):
        self.folder = folder
        self.hello = example("hello", node_id=node_id, name=name, boot_id=f"boot-{node_id}")
        self.status = example("status", problems=[])
        self.status["sensors"][1] |= {
            "health": "ok", "reason": "", "detail": "", "controls": {"tone": True},
        }  # fmt: skip
        self.token = secrets.token_bytes(16)
        self.port = 0
        self.replay = []
        self.acks = []
        self.commands = []
        self.answers = {}
        """By command name: the fields of its result, or None for no answer."""
        self.sockets = []
        self.close_codes = []
        self.silent = False
        self.redirect = None
        self._seq = 0
        self._runner = None
        self.new_certificate()

    def new_certificate(self):
        key = ec.generate_private_key(ec.SECP256R1())
        name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, "node")])
        born = datetime.datetime(2020, 1, 1, tzinfo=datetime.UTC)
        certificate = x509.CertificateBuilder(
            name, name, key.public_key(), 1, born, born.replace(year=2021)
        ).sign(key, hashes.SHA256())
        pem, path = serialization.Encoding.PEM, self.folder / "node.pem"
        path.write_bytes(
            certificate.public_bytes(pem)
            + key.private_bytes(
                pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
            )
        )
        self._tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        self._tls.load_cert_chain(path)
        self._fingerprint = certificate.fingerprint(hashes.SHA256())

    @property
    def key(self):
        raw = self._fingerprint + self.token
        return "FD1-" + base64.b32encode(raw + hashlib.sha256(raw).digest()[:2]).decode()

    @property
    def form(self):
        return {"host": "127.0.0.1", "port": self.port, "key": self.key}

    async def start(self):
        app = web.Application()
        app.router.add_get("/ws", self._serve)
        self._runner = web.AppRunner(app, shutdown_timeout=0.1)
        await self._runner.setup()
        await web.TCPSite(self._runner, "127.0.0.1", self.port, ssl_context=self._tls).start()
        self.port = self._runner.addresses[0][1]

    async def stop(self):
        if self._runner:
            runner, self._runner = self._runner, None
            for site in runner.sites:
                await site.stop()
            await self.drop()
            await runner.cleanup()

    async def drop(self):
        for socket in list(self.sockets):
            await socket.close()

    async def send(self, message):
        for socket in self.sockets:
            with suppress(ConnectionError):
                await socket.send_str(message if isinstance(message, str) else json.dumps(message))

    async def set_health(self, sensor, health, reason="", detail="", **more):
        status = next(one for one in self.status["sensors"] if one["id"] == sensor)
        status |= {"health": health, "reason": reason, "detail": detail, **more}
        await self.send(self.status)

    def observation(self, kind, age_s=0.0, at=None, sensor="floor", **fields):
        self._seq += 1
        x_m, y_m = at or (None, None)
        return example(
            "fall" if kind == "fall" else "motion",
            boot_id=self.hello["boot_id"], seq=self._seq, kind=kind, sensor=sensor,
            age_s=age_s, uptime_s=clock.monotonic() - age_s, x_m=x_m, y_m=y_m,
        ) | fields  # fmt: skip

    async def fall(self, at=(1.2, 2.6), age_s=3.0, **fields):
        message = self.observation("fall", age_s, at, **fields)
        await self.send(message)
        return message

    def walk(self, start=(1.2, 2.6), ended_s=0.0):
        """Getting up, and four steps that lead away from `start`, the last one `ended_s` ago."""
        ages_s = (ended_s + 4.6, ended_s + 4.1)
        thuds = [self.observation("impact", age_s, start, confidence=0.01) for age_s in ages_s]
        return thuds + [
            self.observation("step", ended_s + 0.6 * (4 - n), (start[0], start[1] - 0.55 * n))
            for n in range(1, 5)
        ]

    async def _serve(self, request):
        if self.redirect:
            raise web.HTTPFound(self.redirect)
        if request.headers.get("Authorization") != f"Bearer {self.token.hex()}":
            raise web.HTTPUnauthorized
        socket = web.WebSocketResponse(timeout=0.5)
        await socket.prepare(request)
        beat = asyncio.create_task(self._beat(socket))
        try:
            for message in (self.hello, self.status, *self.replay, example("live")):
                await socket.send_json(message)
            self.sockets.append(socket)
            async for frame in socket:
                await self._received(socket, json.loads(frame.data))
        except ConnectionError:
            pass
        finally:
            beat.cancel()
            self.close_codes.append(socket.close_code)
            if socket in self.sockets:
                self.sockets.remove(socket)
        return socket

    async def _beat(self, socket):
        with suppress(ConnectionError):
            while True:
                await asyncio.sleep(0.1)
                if not self.silent:
                    await socket.send_json(self.status)

    async def _received(self, socket, message):
        if message["type"] == "ack":
            self.acks.append(message)
            return
        self.commands.append(message)
        if (answer := self.answers.get(message["name"], {})) is not None:
            await socket.send_json(example("result", id=message["id"]) | answer)
