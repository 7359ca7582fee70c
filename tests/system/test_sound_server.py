"""A real node plays its tone through a real PulseAudio, and one microphone feeds two detectors."""

import asyncio
import json
import re
from collections import Counter
from contextlib import suppress

import numpy as np
from scipy.signal.windows import tukey

from sensor_nodes.simulation.echo.acoustics import Acoustics
from sensor_nodes.simulation.echo.rig import EchoRig
from sensor_nodes.simulation.sound.rigs import MicrophoneRig
from sensor_nodes.simulation.story import Action, Activity, Body, Room, Story, Surface
from sensor_nodes.sources.duplex.keeper import FIRST_LEVEL
from tests.live_node import LiveNode
from tests.needs import program
from tests.sound_server import SPEAKER, PulseAudio

TABLES = """
[sources.room]
type = "duplex"
device = "pulse"
allow_tone = true

[sensors.echo]
detector = "ultrasound"

[sensors.sound]
detector = "sound"
"""
HISS = 4.5e-4
"""73 dB below the tone's first level, so that the node keeps that level."""
PLAYS = 8
WRITES = "write,writev,pwrite64,pwritev,pwritev2,sendto,sendmsg,sendmmsg,sendfile,splice"


def fall():
    """Its echo and its thud, without a tone: that is the node's to play."""
    room = Room((4.0, 5.0), Surface.TIMBER, 1)
    trip = Action(Activity.TRIP, 2, 0.9, (2.2, 2.8), (2.0, 2.0), Body(70, 1.7, 0.6, 0.6), 1)
    story = Story(6, (trip,))
    acoustics = Acoustics(room.size_m, (2, 0.15, 1.2), tone_level=FIRST_LEVEL, echo_db=5)
    echo = EchoRig(room, seed=1, acoustics=acoustics, carrier=False, noise=False).play(story)[:, 0]
    thud = MicrophoneRig(room, seed=1, rate_hz=48_000).play(story)[: len(echo), 0]
    thud = np.pad(0.3 * thud / np.abs(thud).max(), (0, len(echo) - len(thud)))
    return ((echo + thud) * tukey(len(echo), 0.2)).astype(np.float32).tobytes()


def play(server, data):
    with server.player() as player:
        player.communicate(data, timeout=120)


async def working(client, *names):
    """A loaded machine loses samples now and then, which the node rightly calls degraded."""

    def wanted(message):
        sensors = {one["id"]: one for one in message.get("sensors", ())}
        return message["type"] == "status" and all(
            sensors[name]["health"] in ("ok", "degraded") for name in names
        )

    return await client.until(wanted)


def observed(client, sensor, *kinds):
    return [m for m in client.messages if m.get("sensor") == sensor and m.get("kind") in kinds]


async def fall_is_reported(server, client):
    """An underrun spoils a play, so it is played again."""
    data = fall()
    for _ in range(PLAYS):
        await working(client, "echo", "sound")
        playing = asyncio.create_task(asyncio.to_thread(play, server, data))
        with suppress(TimeoutError):
            await client.until(
                lambda _: (
                    observed(client, "echo", "fall") and observed(client, "sound", "fall", "impact")
                ),
                timeout_s=12,
            )
            await playing
            return
        await playing
    raise AssertionError(f"No fall in {PLAYS} plays: {client.messages}")


def bytes_by_destination(traces):
    """Of the node, its threads and its children, by what strace says each descriptor is."""
    sent = Counter()
    for trace in traces:
        for target, count in re.findall(r"(?m)^\w+\(\d+<([^>]*)>.* = (\d+)$", trace.read_text()):
            if target.startswith(("pipe:", "UNIX", "anon_inode:", "/dev/null")):
                sent["memory"] += int(count)
            else:
                sent["disk" if target.startswith("/") else "network"] += int(count)
    return sent


async def test_a_fall_is_heard_and_the_node_recovers_from_muting_and_a_dead_server(tmp_path):
    hiss = np.random.default_rng(0).normal(0, HISS, 20 * 48_000)
    with PulseAudio() as server:
        environment = server.environment | {"PYTHONDONTWRITEBYTECODE": "1"}
        tracer = [program("strace"), "-D", "-ff", "--seccomp-bpf", "-yy", "-s0", "-e", WRITES]
        node = LiveNode(tmp_path / "node", TABLES, env=environment)
        node._command[:0] = [*tracer, "-o", tmp_path / "trace"]
        with node:
            async with node.connect() as client:
                with server.looping(hiss):
                    await fall_is_reported(server, client)
                    falls = len(observed(client, "echo", "fall"))

                    await client.command("control", "echo", control="tone", on=False)
                    await client.health("echo", "paused", "tone_off")
                    await working(client, "sound")
                    await client.command("control", "echo", control="tone", on=True)
                    await working(client, "echo")

                    server.mute(SPEAKER, True)
                    await client.health("echo", "failed", "tone_muted")
                    server.mute(SPEAKER, False)
                    await working(client, "echo", "sound")

                server.kill()
                await client.health("echo", "failed", "device_error")
                server.start()
                with server.looping(hiss):
                    await working(client, "echo", "sound")
                    assert len(observed(client, "echo", "fall")) == falls == 1
            assert node.stop() == 0

    # The tracer sees the audio go by in memory, and beside it only logs, reports and TLS.
    sent = bytes_by_destination(tmp_path.glob("trace.*"))
    messages = len(json.dumps(client.messages))
    assert sent["memory"] > 20 * 48_000 * 4
    assert 0 < sent["disk"] < 10_000 + messages
    assert 0 < sent["network"] < 5_000 + 2 * messages
    assert max(len(json.dumps(message)) for message in client.messages) < 2_000
