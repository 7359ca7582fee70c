"""A rig is simulated hardware in one room: it records the stories that are played to it."""

from importlib import import_module
from typing import Protocol

from sensor_nodes.simulation.story import Room, Story
from sensor_nodes.stream import Recording, Samples, Signal, StreamInfo


class Rig(Protocol):
    @property
    def info(self) -> StreamInfo: ...

    def play(self, story: Story) -> Samples:
        """The next `story.duration_s` seconds. Noise, hum and tone run on from the last call."""


# Named, not imported, so that a node loads only the physics that it uses.
# Each is called as `(room, *, seed, rate_hz=None)`; None means that hardware's usual rate.
_RIGS = {
    Signal.FLOOR_VELOCITY: ("floor.rigs", "GeophoneRig"),
    Signal.FLOOR_ACCELERATION: ("floor.rigs", "AccelerometerRig"),
    Signal.SOUND: ("sound.rigs", "MicrophoneRig"),
    Signal.VIBRATION_AND_SOUND: ("sound.rigs", "VibrationSoundRig"),
    Signal.ECHO: ("echo.rig", "EchoRig"),
    Signal.CSI: ("csi.rig", "CsiRig"),
}


def make_rig(signal: Signal, room: Room, *, seed: int, rate_hz: float | None = None) -> Rig:
    module, name = _RIGS[signal]
    rig: Rig = getattr(import_module(f"{__package__}.{module}"), name)(
        room, seed=seed, rate_hz=rate_hz
    )
    return rig


def record(rig: Rig, story: Story) -> Recording:
    return Recording(rig.info, rig.play(story))
