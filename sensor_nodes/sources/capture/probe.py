"""A noise that can be recognised while it is far weaker than a quiet room's own.

It is a comb of tones 1 Hz apart with random phases, so it repeats each second, and any second of
it will do. The listener keeps only the phase of what it hears at each tone. Without the probe those
are independent of the seed's, whatever the room does, which fixes the chance of a false match.
"""

import math

import numpy as np

from sensor_nodes.sources.capture.tone import Fader
from sensor_nodes.stream import Vector

BAND_HZ = (400, 3400)
"""Within what small speakers play and microphones for speech record."""
LEAST_RATE_HZ = 8_000
STEP_S = 3
STEPS = 7
"""Each is twice as loud as the one before."""
DURATION_S = STEPS * STEP_S
MATCH = 25.0
"""Each of some 4000 delays passes this by chance once in e**25, so one second in 20 million."""
_DELAYS = 8192


def _phases(seed: int) -> "np.ndarray[tuple[int, ...], np.dtype[np.complex128]]":
    turns = np.random.default_rng(seed).random(BAND_HZ[1] - BAND_HZ[0])
    return np.asarray(np.exp(2j * np.pi * turns))


class Probe:
    """Rises in steps to `most_level`, an RMS share of full scale, and then falls silent."""

    def __init__(self, seed: int, rate_hz: int, most_level: float) -> None:
        spectrum = np.zeros(rate_hz // 2 + 1, complex)
        spectrum[slice(*BAND_HZ)] = _phases(seed)
        second = np.fft.irfft(spectrum, rate_hz)
        self._second = second / second.std()
        self._fader = Fader(rate_hz)
        self._rate_hz, self._most_level = rate_hz, most_level
        self._played = 0

    def next(self, frames: int) -> Vector:
        step = self._played // (STEP_S * self._rate_hz)
        level = math.ldexp(self._most_level, step + 1 - STEPS) if step < STEPS else 0.0
        places = (self._played + np.arange(frames)) % self._rate_hz
        self._played += frames
        return np.asarray(self._fader.levels(level, frames) * self._second[places])


def match(second: Vector, seed: int) -> float:
    """How well one second of sound fits the probe at the best delay. By chance it is about 9."""
    heard = np.fft.rfft(np.nan_to_num(second, posinf=0, neginf=0))[slice(*BAND_HZ)]
    phases = heard / np.maximum(np.abs(heard), 1e-30)
    by_delay = np.fft.fft(phases.conj() * _phases(seed), _DELAYS)
    return float(np.abs(by_delay).max() ** 2 / len(phases))


def band_level(second: Vector) -> float:
    """The typical magnitude in the probe's band, which a few loud tones do not change."""
    heard = np.fft.rfft(np.nan_to_num(second, posinf=0, neginf=0))[slice(*BAND_HZ)]
    return float(np.median(np.abs(heard))) / len(second)
