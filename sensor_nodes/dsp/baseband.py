"""Finds a tone, and shifts the band around it down to zero."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from sensor_nodes.stream import Floats, Samples, Vector

Complex = NDArray[np.complexfloating[Any, Any]]

_SPAN = 22
"""The filter's length in output samples: flat to 3/4 of their Nyquist rate, 85 dB down at 5/4."""
_KAISER_BETA = 8.5


class Peak(NamedTuple):
    """A spectral line: its frequency, and the channel that it is strongest in, from 0."""

    hz: float
    channel: int
    power: float
    """On a scale that only compares searches of equal length."""
    prominence_db: float
    """Over the median of the band that was searched."""


@lru_cache(maxsize=8)
def hann(size: int) -> Vector:
    """The periodic Hann window, [size]. It is shared: do not write to it."""
    return np.hanning(size + 1)[:-1]


def strongest_tone(samples: Samples, *, rate_hz: float, low_hz: float, high_hz: float) -> Peak:
    """The highest spectral line in [samples, channels], placed to within a fiftieth of a bin."""
    bin_hz = rate_hz / len(samples)
    first, last = int(low_hz / bin_hz) - 1, int(high_hz / bin_hz) + 2
    power = np.abs(fft.rfft(samples.T * hann(len(samples)))[:, first : last + 1]) ** 2 + 1e-300
    channel, at = divmod(int(power[:, 1:-1].argmax()), power.shape[1] - 2)
    below, top, above = np.log(power[channel, at : at + 3])
    shift = np.clip(0.5 * (above - below) / max(2 * top - above - below, 1e-9), -0.5, 0.5)
    prominence_db = 10 * (top - np.log(np.median(power[channel]))) / np.log(10)
    return Peak((first + 1 + at + shift) * bin_hz, channel, float(np.exp(top)), prominence_db)


class Downmixer:
    """Complex samples of the band around `centre_hz`, one for each `step` real ones.

    The shift is folded into the decimating filter, so nothing is computed at the full rate but
    one small matrix product. `tuned_hz` may be moved by some tens of hertz at any time.
    """

    lag = _SPAN // 2 - 1
    """A stream's first output stands this many outputs after its first input."""

    def __init__(self, *, rate_hz: float, centre_hz: float, step: int) -> None:
        self.tuned_hz = centre_hz
        self._step, self._step_s = step, step / rate_hz
        offsets = np.arange(_SPAN * step) - (_SPAN * step - 1) / 2
        taps = np.sinc(offsets / step) * np.kaiser(len(offsets), _KAISER_BETA)
        taps = 2 * taps / taps.sum() * np.exp(-2j * np.pi * centre_hz / rate_hz * offsets)
        self._taps = np.ascontiguousarray(taps.reshape(_SPAN, step).T, np.complex64).view(
            np.float32
        )
        self._cycles = 0.0
        self.reset()

    def reset(self) -> None:
        """Forget the past samples, as after a gap."""
        self._held: Floats = np.empty((0, 2 * _SPAN), np.float32)

    def __call__(self, samples: Vector) -> Complex:
        """Takes a whole number of steps. A tone of amplitude one comes out with magnitude one."""
        parts = np.concatenate([self._held, samples.reshape(-1, self._step) @ self._taps])
        self._held = parts[1 - _SPAN :]
        count = max(0, len(parts) - _SPAN + 1)
        row, item = parts.strides[0], 2 * parts.itemsize
        diagonals: Complex = np.ndarray((_SPAN, count), np.complex64, parts, 0, (row + item, row))
        cycles_a_step = self.tuned_hz * self._step_s % 1
        angle = -2 * np.pi * (self._cycles + cycles_a_step * np.arange(count))
        self._cycles = (self._cycles + cycles_a_step * count) % 1
        return np.asarray(diagonals.sum(axis=0) * np.exp(1j * angle))
