"""Simulated sound of a fall, through the shipped detectors and the alarm. Then nothing moves."""

from dataclasses import replace

import numpy as np
import pytest

from sensor_nodes.detectors.plugin import DETECTORS
from sensor_nodes.simulation.echo.acoustics import draw_acoustics
from sensor_nodes.simulation.echo.disturbances import knocks
from sensor_nodes.simulation.echo.rig import EchoRig
from sensor_nodes.simulation.motion.scene import tracks
from sensor_nodes.simulation.scenarios import tell
from sensor_nodes.simulation.sound.rigs import MicrophoneRig
from sensor_nodes.simulation.stage import draw_room
from sensor_nodes.stream import Block
from tests.alarm.stage import MIC, SPEAKER, Room

SEEDS = range(7000, 7003)
RATE_HZ = 48000
LEAD_S = 10.0
AFTER_S = 8.0


def heard(scenario, seed, blocked_db):
    """What `ultrasound` and `sound` say on one microphone, each with when it says so."""
    room = draw_room(seed)
    story = tell(scenario, room, seed=seed)
    story = replace(story, duration_s=story.falls[0].end_s + AFTER_S)
    acoustics = replace(draw_acoustics(room), blocked_db=blocked_db)
    echo = EchoRig(room, seed=seed, acoustics=acoustics)
    x_m, y_m, height_m = acoustics.device_m
    mic = MicrophoneRig(room, seed=seed, rate_hz=RATE_HZ, at_m=(x_m, y_m), height_m=height_m)
    quiet = replace(story, duration_s=LEAD_S, actions=())
    fall = echo.render(tracks(story), story.duration_s, sound=knocks(story)) + mic.play(story)
    samples = np.clip(np.r_[echo.play(quiet) + mic.play(quiet), fall], -1, 1)
    detectors = {"speaker": "ultrasound", "mic": "sound"}
    started = {sensor: DETECTORS.load(name).start(echo.info) for sensor, name in detectors.items()}
    for start in range(0, len(samples), RATE_HZ // 2):
        block = Block(samples[start : start + RATE_HZ // 2], start / RATE_HZ)
        for sensor, detector in started.items():
            yield from ((block.end_s(RATE_HZ), sensor, one) for one in detector.feed(block))


def ending(said):
    """With nothing to ask and no carers, the least that a home can have."""
    room = Room(SPEAKER, MIC)
    room.fall(at=None, kind="impact", sensor="mic", confidence=0.02)  # A door: it is not deaf.
    room.wait(3600)
    began_s, falls_s = room.now_s, []
    for at_s, sensor, one in said:
        room.wait(began_s + at_s - room.now_s)
        room.observe(room.said(one.kind, at_s - one.time_s, None, one.confidence, sensor))
        falls_s += [began_s + one.time_s] * (one.kind == "fall")
    if not falls_s:
        return "not sensed"
    room.wait(falls_s[0] + 300 - room.now_s)
    return room.status.value


@pytest.mark.parametrize(
    ("scenario", "blocked_db"), [("fall", 0), ("slump", 0), ("fall", 10), ("fall", 20)]
)
def test_a_sensed_fall_and_then_stillness_is_never_dropped(scenario, blocked_db):
    ends = [ending(heard(scenario, seed, blocked_db)) for seed in SEEDS]
    assert set(ends) - {"not sensed"} == {"alarm"}
