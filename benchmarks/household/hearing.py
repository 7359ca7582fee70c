"""The costly stage: plays a life to one kind of hardware, and notes what its detectors say."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from benchmarks.household.life import Life
from sensor_nodes.detectors.plugin import DETECTORS, DetectorPlugin, Drops
from sensor_nodes.errors import InputError
from sensor_nodes.health import State
from sensor_nodes.observation import Observation
from sensor_nodes.simulation.echo.rig import EchoRig
from sensor_nodes.simulation.rig import Rig, make_rig, record
from sensor_nodes.simulation.sound import takes
from sensor_nodes.simulation.sound.rigs import MicrophoneRig
from sensor_nodes.simulation.story import Room, Story
from sensor_nodes.stream import Block, Samples, Signal
from sensor_nodes.training import floor_takes

BLOCK_S = 0.5
HARDWARE = {
    "speaker": ("ultrasound", "sound"),
    "geophones": ("geophone",),
    "wifi": ("wifi",),
    "accelerometers": ("accelerometer",),
    "vibration-sound": ("vibration-sound",),
}
"""The detectors that each kind of hardware feeds."""


@dataclass(slots=True)
class Heard:
    """What one detector said, each with the time in the signal at which it said so."""

    observations: list[tuple[float, Observation]] = field(default_factory=list)
    health: list[tuple[float, State]] = field(default_factory=lambda: [(0.0, State.OK)])
    uncalibrated: bool = False
    """It refused its calibration."""


class SpeakerRig:
    """One microphone, which hears the tone's echoes and the room's ordinary sound."""

    def __init__(self, room: Room, *, seed: int) -> None:
        self._echo = EchoRig(room, seed=seed)
        self.info = self._echo.info
        x_m, y_m, height_m = self._echo.acoustics.device_m
        self._microphone = MicrophoneRig(
            room, seed=seed, rate_hz=self.info.rate_hz, at_m=(x_m, y_m), height_m=height_m
        )

    def play(self, story: Story) -> Samples:
        return np.clip(self._echo.play(story) + self._microphone.play(story), -1, 1)


def hear(life: Life, hardware: str) -> dict[str, Heard]:
    """One unbroken stream to each detector, unprimed, as on a node."""
    room = life.room
    plugins = [DETECTORS.load(name) for name in HARDWARE[hardware]]
    rig: Rig
    if hardware == "speaker":
        rig = SpeakerRig(room, seed=room.seed)
    else:
        rig = make_rig(plugins[0].signal, room, seed=room.seed)
    heard, detectors = {}, {}
    for plugin in plugins:
        calibration = _calibration(plugin, rig, room)
        heard[plugin.name] = Heard(uncalibrated=bool(plugin.calibrate and not calibration))
        detectors[plugin.name] = plugin.start(rig.info, calibration=calibration)
    count = 0
    # The last stillness lets each detector finish with the last scene.
    for story in (*(scene.story for scene in life.scenes), Story(3.0)):
        for piece in record(rig, story).blocks(BLOCK_S):
            block = Block(piece.samples, count / rig.info.rate_hz)
            count += len(piece.samples)
            now_s = count / rig.info.rate_hz
            for name, detector in detectors.items():
                said = heard[name]
                said.observations += [
                    (now_s, replace(seen, features=None)) for seen in detector.feed(block)
                ]
                if (state := detector.health().state) is not said.health[-1][1]:
                    said.health.append((now_s, state))
    return heard


def _calibration(plugin: DetectorPlugin, rig: Rig, room: Room) -> Mapping[str, Any]:
    if plugin.calibrate is None:
        return {}
    try:
        if plugin.signal is Signal.VIBRATION_AND_SOUND:
            return plugin.calibrate([Drops(*takes.heel_drops(rig, room))]).values
        return plugin.calibrate(floor_takes.heel_drops(rig, room, seed=0)).values
    except InputError:
        return {}
