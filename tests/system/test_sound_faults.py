"""What goes wrong with a real PulseAudio and a real PipeWire shows in a real Home Assistant."""

import asyncio
import time

import numpy as np
from scipy.signal import lfilter

from demo.home import Home, until
from demo.node import NodeProcess
from demo.room import Room
from tests.sound_server import MICROPHONE, SERVERS

TABLES = """
[sources.room]
type = "duplex"
device = "{device}"
allow_tone = true

[sensors.echo]
detector = "ultrasound"

[sensors.sound]
detector = "sound"
"""
SHOWN_WITHIN_S = 30


def quiet_room():
    """Its rumble, and a microphone's hiss."""
    white = np.random.default_rng(0).normal(0, 4.5e-4, (2, 20 * 48_000))
    return white[0] + lfilter([0.3], [1, -0.99], white[1])


class Story:
    def __init__(self, room, server):
        self.room, self.server = room, server
        self.delays_s = {}

    async def sensor(self, name):
        entity = await self.room.home.entity(
            await self.room.node_entity("sensor", f"{name}_health")
        )
        return entity["state"], entity["attributes"].get("detail", "")

    async def shows(self, fault, cause, *, sound_too=True):
        async def shown():
            sensors = [await self.sensor(name) for name in ("echo", "sound")[: 1 + sound_too]]
            return all(state == "failed" and cause in detail for state, detail in sensors)

        began_s = time.monotonic()
        await asyncio.to_thread(fault)
        await until(shown, f"'{cause}' in {self.room.name}")
        await self.room.home.wait_for(self.room.problem_id, "on")
        if sound_too:
            await self.room.wait_for("not_monitoring")
        self.delays_s[cause] = round(time.monotonic() - began_s, 1)

    async def heals(self, cure):
        async def working():
            """A loaded machine loses samples now and then, which is rightly called degraded."""
            sensors = [await self.sensor(name) for name in ("echo", "sound")]
            return all(state == "ok" or "getting lost" in detail for state, detail in sensors)

        await asyncio.to_thread(cure)
        await until(working, f"{self.room.name} to heal")
        await self.room.wait_for("clear")

    async def proved(self):
        entity = await self.room.home.entity(
            await self.room.node_entity("sensor", "sound_last_proof")
        )
        return entity["attributes"]["by"]

    def restart_server(self, rate_hz):
        self.server.kill()
        self.server.rate_hz = rate_hz
        self.server.start()

    def replace_and_restart_node(self):
        self.room.node.stop()
        self.server.plug_in("other")
        self.room.node.start()

    async def tell(self):
        server = self.server
        await self.heals(lambda: None)
        await until(self.proved, "the sound sensor's proof")
        await self.shows(lambda: server.mute(MICROPHONE, True), "is muted")
        await self.heals(lambda: server.mute(MICROPHONE, False))
        await self.shows(server.unplug, "is unplugged")
        await self.shows(self.replace_and_restart_node, 'unless you set device = "pulse:other"')
        await self.heals(server.plug_in)
        await self.shows(server.kill, "The sound server is not running")
        await self.heals(server.start)
        at_16_khz = "The sound server runs at 16 kHz"
        await self.shows(lambda: self.restart_server(16_000), at_16_khz, sound_too=False)
        await self.heals(lambda: self.restart_server(48_000))
        print(self.room.name, self.delays_s)
        assert max(self.delays_s.values()) < SHOWN_WITHIN_S, self.delays_s
        assert not [one for one in await self.room.incidents() if one["status"] == "alarm"]


async def test_each_loss_shows_with_its_cause_and_each_return_heals(tmp_path):
    async def in_a_room(home, kind, device):
        tables = TABLES.format(device=device)
        with kind() as server, server.looping(quiet_room()):
            node = NodeProcess(tmp_path / device, tables, name=device, env=server.environment)
            room = Room(home, kind.__name__, node)
            try:
                await asyncio.to_thread(node.start)
                await room.pair()
                await Story(room, server).tell()
            finally:
                node.kill()
                print(node.log)

    async with Home(tmp_path / "home") as home:
        await asyncio.gather(*map(in_a_room, [home] * 2, SERVERS, ["pulse", "pipewire"]))
