"""The raw material of simulated sound."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.random import Generator
from scipy import fft

from sensor_nodes.stream import Point, Vector

RATE_HZ = 16_000
"""Sounds are made at this rate, whatever the microphone's."""

_STOCK = 2**16
_STEPS_PER_OCTAVE = 4


@dataclass(frozen=True, slots=True)
class Sound:
    start_s: float
    at_m: Point
    pascals: Vector
    """At 1 m, with no room around it."""


def pascals(level_db: float) -> float:
    """The root-mean-square pressure of a sound pressure level."""
    return float(20e-6 * 10 ** (level_db / 20))


def clock(duration_s: float) -> Vector:
    return np.arange(max(2, round(duration_s * RATE_HZ)), dtype=np.float32) / np.float32(RATE_HZ)


def hiss(count: int, centre_hz: float, rng: Generator, *, quality: float = 0.8) -> Vector:
    """Noise of unit power that falls away by 6 dB an octave on each side of its centre."""
    stock = _stock(round(_STEPS_PER_OCTAVE * np.log2(np.clip(centre_hz, 30, 6000))), quality)
    first = int(rng.integers(_STOCK))
    return (
        np.resize(np.roll(stock, first), count) if count > _STOCK - first else stock[first:][:count]
    )


def wander(count: int, rate_hz: float, rng: Generator) -> Vector:
    """A smooth random curve of about unit spread, which turns `rate_hz` times a second."""
    knots = rng.normal(size=2 + round(count / RATE_HZ * rate_hz))
    places = np.linspace(0, len(knots) - 1, count)
    return np.interp(places, np.arange(len(knots)), knots).astype(np.float32)


def swell(count: int) -> Vector:
    """From nothing, up to one, and back."""
    return np.asarray(np.sqrt(np.abs(np.sin(np.linspace(0, np.pi, count, dtype=np.float32)))))


def with_energy(wave: Vector, pascals2_s: float) -> Vector:
    return np.asarray(wave * float(np.sqrt(pascals2_s * RATE_HZ / (wave @ wave + 1e-30))))


def with_level(wave: Vector, level_db: float) -> Vector:
    return with_energy(wave, pascals(level_db) ** 2 * len(wave) / RATE_HZ)


@cache
def _stock(step: int, quality: float) -> Vector:
    ratio = (fft.rfftfreq(_STOCK, 1 / RATE_HZ) + 1e-3) / 2 ** (step / _STEPS_PER_OCTAVE)
    white = np.random.default_rng(step).standard_normal(_STOCK, np.float32)
    noise = fft.irfft(fft.rfft(white) / np.hypot(1, quality * (ratio - 1 / ratio)))
    return np.asarray(noise / noise.std(), np.float32)
