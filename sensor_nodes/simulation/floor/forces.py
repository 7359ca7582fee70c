"""The four shapes of vertical force that everything in a room is built from."""

import math
from dataclasses import dataclass
from enum import StrEnum
from typing import TypeAlias

import numpy as np

from sensor_nodes.stream import Point, Vector

GRAVITY_M_S2 = 9.81


class Contact(StrEnum):
    """What touches the floor."""

    TRUNK = "trunk"
    KNEE = "knee"
    HEAD = "head"
    HAND = "hand"
    FOOT = "foot"
    STICK = "stick"
    PAW = "paw"
    SEAT = "seat"
    """A body on a chair, through the chair's legs."""
    CUSHION = "cushion"
    """A body on a sofa or a bed."""
    BOOK = "book"
    BOTTLE = "bottle"
    METAL = "metal"
    BAG = "bag"
    BALL = "ball"
    WOOD = "wood"
    DOOR = "door"
    MACHINE = "machine"


@dataclass(frozen=True, slots=True)
class Blow:
    """A mass that lands on its own spring and damper (Liu et al., 2019, equations 6 and 7).

    Contact lasts half a period of that vibration, and `rebound` sets its damping.
    """

    start_s: float
    at_m: Point
    contact: Contact
    duration_s: float
    mass_kg: float
    speed_m_s: float
    rebound: float = 0.2
    """The share of its speed that it leaves with."""

    @property
    def impulse_n_s(self) -> float:
        return self.mass_kg * self.speed_m_s * (1 + self.rebound)

    def force_n(self, rate_hz: float) -> Vector:
        # Differences of the pulse's integral keep the impulse of one that is shorter than a sample.
        angle = np.pi * _progress(self.duration_s, rate_hz)
        decay = math.log(self.rebound) / np.pi
        given = 1 + np.exp(decay * angle) * (decay * np.sin(angle) - np.cos(angle))
        force: Vector = np.diff(given) * self.mass_kg * self.speed_m_s * rate_hz
        return force


@dataclass(frozen=True, slots=True)
class Shift:
    """Weight that comes on to a spot (or leaves it, if negative) and stays so. It is silent."""

    start_s: float
    at_m: Point
    contact: Contact
    duration_s: float
    weight_n: float

    def force_n(self, rate_hz: float) -> Vector:
        share = np.sin(np.pi / 2 * _progress(self.duration_s, rate_hz)) ** 2
        return np.asarray(self.weight_n * share)


@dataclass(frozen=True, slots=True)
class Scrape:
    """Something that sticks and slips along the floor."""

    start_s: float
    at_m: Point
    contact: Contact
    duration_s: float
    rms_n: float
    seed: int
    chatter_hz: float = 80.0
    """The force is noise up to about this frequency."""

    def force_n(self, rate_hz: float) -> Vector:
        progress = _progress(self.duration_s, rate_hz)
        knots = np.random.default_rng(self.seed).normal(
            size=2 + round(2 * self.chatter_hz * self.duration_s)
        )
        rough = np.interp(progress, np.linspace(0, 1, len(knots)), knots)
        force: Vector = self.rms_n * rough * np.sqrt(np.abs(np.sin(np.pi * progress)))
        return force


@dataclass(frozen=True, slots=True)
class Spin:
    """An unbalanced rotor that runs up, turns steadily and runs down."""

    start_s: float
    at_m: Point
    contact: Contact
    duration_s: float
    peak_n: float
    turn_hz: float
    run_up_s: float

    def force_n(self, rate_hz: float) -> Vector:
        time_s = self.duration_s * _progress(self.duration_s, rate_hz)
        speed = np.minimum(1, np.minimum(time_s, self.duration_s - time_s) / self.run_up_s)
        angle = 2 * np.pi * self.turn_hz * np.cumsum(speed) / rate_hz
        rattle = 0.15 * np.sin(2 * angle) + 0.05 * np.sin(3 * angle)
        force: Vector = self.peak_n * speed**2 * (np.sin(angle) + rattle)
        return force


Load: TypeAlias = Blow | Shift | Scrape | Spin
"""`force_n` runs from `start_s`, downwards, and its last value holds from then on."""


def landing_speed_m_s(height_m: float) -> float:
    return math.sqrt(2 * GRAVITY_M_S2 * height_m)


def _progress(duration_s: float, rate_hz: float) -> Vector:
    """From 0 to 1 at each sample, and 1 once more."""
    samples = max(duration_s * rate_hz, 1e-9)
    return np.minimum(np.arange(math.ceil(samples) + 2) / samples, 1)
