"""From the floor's acceleration to samples: mounting, transducer, noise, hum and converter."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import signal

from sensor_nodes.simulation.story import Surface
from sensor_nodes.stream import Floats, Samples

_GEOPHONE_HZ = 10.0
_GEOPHONE_DAMPING = 0.6
_HUM_HARMONICS = ((1, 1.0), (2, 0.2), (3, 0.35))
_MOUNTING_HZ = {Surface.TIMBER: 300.0, Surface.CONCRETE: 400.0, Surface.CARPET: 170.0}


@dataclass(frozen=True, slots=True)
class Hardware:
    """Levels are in m/s for a geophone, and in m/s² for an accelerometer."""

    senses_velocity: bool
    bandwidth_hz: float
    noise_per_root_hz: float
    hum: float
    offset: float
    full_scale: float
    gain_spread: float
    """The standard deviation of the logarithm of the channels' gains."""


class Sensors:
    """The channels of one rig. Filters, noise and hum run on from one call to the next."""

    def __init__(
        self,
        hardware: Hardware,
        *,
        channels: int,
        surface: Surface,
        rate_hz: float,
        rng: np.random.Generator,
    ) -> None:
        self._hardware = hardware
        self._rate_hz = rate_hz
        self._rng = rng
        self._count = 0
        self.gains = np.exp(hardware.gain_spread * rng.normal(size=channels))
        self._offsets = hardware.offset * rng.normal(size=channels)
        self._mains_hz = rng.choice((50.0, 60.0)) + rng.normal(0, 0.02)
        self._hum = hardware.hum * rng.uniform(0.3, 1.5, size=channels)
        mountings_hz = _MOUNTING_HZ[surface] * rng.lognormal(0, 0.08, size=channels)
        self._filters = [self._filter(mounting_hz) for mounting_hz in mountings_hz]
        self._states = [np.zeros((len(sos), 2)) for sos in self._filters]

    def sense(self, acceleration: Samples) -> Samples:
        hardware = self._hardware
        sensed = self._rng.standard_normal(acceleration.shape)
        sensed *= hardware.noise_per_root_hz * math.sqrt(self._noise_band_hz())
        for channel, sos in enumerate(self._filters):
            motion, self._states[channel] = signal.sosfilt(
                sos, acceleration[:, channel], zi=self._states[channel]
            )
            sensed[:, channel] += self.gains[channel] * motion
        sensed += self._mains(len(sensed))[:, None] * self._hum + self._offsets
        return np.clip(sensed, -hardware.full_scale, hardware.full_scale)

    def _noise_band_hz(self) -> float:
        return min(self._hardware.bandwidth_hz, self._rate_hz / 2)

    def _mains(self, count: int) -> Floats:
        turns = (self._count + np.arange(count)) * self._mains_hz / self._rate_hz
        self._count += count
        angle = (2 * np.pi * (turns % 1)).astype(np.float32)
        hum: Floats = np.sum([level * np.sin(n * angle) for n, level in _HUM_HARMONICS], axis=0)
        return hum

    def _filter(self, mounting_hz: float) -> Floats:
        rate_hz = self._rate_hz
        corner_hz = min(self._hardware.bandwidth_hz, 0.45 * rate_hz)
        sections = [signal.butter(2, corner_hz, fs=rate_hz, output="sos")[0]]
        # The case rocks on what it stands on, and carpet is soft.
        omega = 2 * rate_hz * math.tan(math.pi * min(mounting_hz / rate_hz, 0.45))
        sections.append(second_order((0, 0, omega**2), omega, 0.3, rate_hz))
        if self._hardware.senses_velocity:
            omega = 2 * math.pi * _GEOPHONE_HZ
            sections.append(second_order((0, 1, 0), omega, _GEOPHONE_DAMPING, rate_hz))
        return np.array(sections)


def second_order(
    numerator: tuple[float, float, float], omega: float, damping: float, rate_hz: float
) -> Floats:
    """One filter section for (n0 s² + n1 s + n2) / (s² + 2 damping omega s + omega²)."""
    k = 2 * rate_hz
    bilinear = np.array([[k * k, k, 1], [-2 * k * k, 0, 2], [k * k, -k, 1]])
    below = bilinear @ (1, 2 * damping * omega, omega**2)
    section: Floats = np.concatenate((bilinear @ numerator, below)) / below[0]
    return section
