"""A speaker and a microphone in a room: all that the echo depends on besides the motion."""

from dataclasses import dataclass

import numpy as np

from sensor_nodes.simulation.story import Room, Surface
from sensor_nodes.stream import Point

SOUND_M_S = 343.0
BASEBAND_HZ = 2000
"""Echoes are made as complex samples at this rate, around the carrier and relative to it."""
BIN_HZ = 3.4
"""The noise bandwidth of a 0.4 s Hamming window, in which the real recordings were measured."""


@dataclass(frozen=True, slots=True)
class Acoustics:
    """The defaults match the UltraSense recordings. Reflections are shares of amplitude."""

    room_m: Point
    device_m: tuple[float, float, float]
    ceiling_m: float = 2.5
    carrier_hz: float = 20_000.0
    offset_hz: float = 0.0
    """How far the tone that is heard lies from `carrier_hz`."""
    drift_hz: float = 0.0
    """How far it wanders, over minutes."""
    tone_level: float = 0.1
    """The carrier's amplitude, of full scale."""
    carrier_to_noise_db: float = 72.0
    """Over the noise in `BIN_HZ`."""
    skirt_db: float = -55.0
    """Draughts shake the carrier by this much in all, within a few hertz."""
    echo_db: float = 0.0
    """Over the level at which a walk 1.5 m away peaks at -30 dBc."""
    floor: float = 0.6
    walls: float = 0.5
    """And the ceiling."""
    absorption_db_m: float = 0.5
    beam: float = 1.0
    """0 radiates evenly; at 2, a path at a right angle to the room's middle is 10 dB down."""
    gloss: float = 0.5
    """0 scatters evenly; near 1, a limb reflects only broadside."""
    flutter: float = 0.12
    """Clothes and curved surfaces smear each speed by this share."""
    blocked_db: float = 0.0
    """What furniture takes from the direct and floor paths, each way."""
    blocked_below_m: float = 1.0
    """Points above this height look over that furniture."""
    diffuse: float = 0.0
    """Late reverberation, which meets a body from all sides, against the direct sound at 1 m."""
    twice: float = 0.0
    """The share of the echo that meets the body again, and so carries the sum of two shifts."""

    @property
    def noise_per_hz(self) -> float:
        """As a share of the carrier's power."""
        return 10 ** (-self.carrier_to_noise_db / 10) / BIN_HZ


def draw_acoustics(room: Room) -> Acoustics:
    """A device on furniture or a shelf by one of the walls, with the real recordings' spread."""
    rng = np.random.default_rng([room.seed, 20])
    place_m = rng.uniform(0.25, 0.75, 2) * room.size_m
    wall = rng.integers(2)
    place_m[wall] = rng.choice([0.15, room.size_m[wall] - 0.15])
    return Acoustics(
        room_m=room.size_m,
        device_m=(place_m[0], place_m[1], rng.uniform(0.7, 1.9)),
        ceiling_m=rng.uniform(2.3, 2.9),
        offset_hz=rng.uniform(-1.25, 1.25),
        drift_hz=rng.uniform(0, 0.5),
        carrier_to_noise_db=rng.uniform(67, 77),
        skirt_db=rng.uniform(-60, -45),
        echo_db=rng.uniform(-1, 5),
        floor=rng.uniform(0.1, 0.3) if room.surface is Surface.CARPET else rng.uniform(0.5, 0.85),
        walls=rng.uniform(0.3, 0.7),
        absorption_db_m=rng.uniform(0.35, 0.65),
        beam=rng.uniform(0.3, 1.5),
        gloss=rng.uniform(0.1, 0.8),
        flutter=rng.uniform(0.05, 0.2),
    )
