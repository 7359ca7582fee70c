"""Recursive filters that keep their state from block to block.

Importing scipy.signal costs a node 50 MB and over a second of its start, so these stand in for it
on the path that detects. The tests check them against it.
"""

from typing import Literal

import numpy as np
from scipy.linalg.lapack import dtbtrs

from sensor_nodes.stream import Floats, Samples, Vector

Band = Literal["lowpass", "highpass", "bandpass"]


def recurse(denominator: Vector, driven: Samples) -> Samples:
    """The all-pole filter along axis 0 of [samples, channels], from rest. `denominator[0]` is 1.

    It is a banded triangular system, which LAPACK solves in order.
    """
    bands = np.empty((len(driven), len(denominator)))
    bands[:] = denominator
    solved: Samples = dtbtrs(bands.T, driven, uplo="L", diag="U")[0]
    return solved


class SosFilter:
    """Second-order sections along axis 0.

    It starts settled, so a DC offset causes no step; or else from rest, as `sosfilt` does.
    """

    def __init__(self, sos: Floats, *, settled: bool = True) -> None:
        self._sos = sos
        dc_gains = np.cumprod([1, *(sos[:, :3].sum(axis=1) / sos[:, 3:].sum(axis=1))])
        self._start = np.repeat(dc_gains[:, None] * settled, 2, axis=1)
        # The last two samples before each section, and after the last.
        self._past: Floats | None = None

    def __call__(self, samples: Samples) -> Samples:
        """The next [samples, ...], filtered: the same shape and unit."""
        if not len(samples):
            return samples
        flat = samples.reshape(len(samples), -1)
        if self._past is None:
            self._past = np.multiply.outer(self._start, flat[0])
        past = self._past
        signal = np.concatenate([past[0], flat])
        for index, (b0, b1, b2, _, a1, _) in enumerate(self._sos):
            past[index] = signal[-2:]
            driven = np.empty(signal.shape, order="F")
            driven[2:] = b0 * signal[2:] + b1 * signal[1:-1] + b2 * signal[:-2]
            # Drive that makes the first two outputs those that came last.
            older, newer = past[index + 1]
            driven[0], driven[1] = older, newer + a1 * older
            signal = recurse(self._sos[index, 3:], driven)
        past[-1] = signal[-2:]
        return np.ascontiguousarray(signal[2:]).reshape(samples.shape)

    def reset(self) -> None:
        """Start again on the next sample, as after a gap."""
        self._past = None


def butterworth_sections(
    band: Band, edges_hz: float | tuple[float, float], *, rate_hz: float, order: int = 4
) -> Floats:
    """[sections, 6], by the bilinear transform with pre-warped edges."""
    edges = np.tan(np.pi * np.atleast_1d(edges_hz) / rate_hz)
    upper = np.exp(1j * np.pi * (0.5 + (np.arange(order // 2) + 0.5) / order))
    # Each analogue section is a numerator and a denominator in s, highest power first.
    if band == "bandpass":
        width, centre_squared = edges[1] - edges[0], edges[0] * edges[1]
        poles = [p for pole in upper for p in np.roots([1, -pole * width, centre_squared])]
        analogue = [([0, width, 0], [1, -2 * p.real, abs(p) ** 2]) for p in poles]
        analogue += [([0, width, 0], [1, width, centre_squared])] * (order % 2)
    else:
        edge, high = edges[0], band == "highpass"
        numerator = [1, 0, 0] if high else [0, 0, edge**2]
        analogue = [(numerator, [1, -2 * pole.real * edge, edge**2]) for pole in upper]
        analogue += [([1, 0] if high else [0, edge], [1, edge])] * (order % 2)
    bilinear = {
        2: np.array([[1, -1, 0], [1, 1, 0]]),
        3: np.array([[1, -2, 1], [1, 0, -1], [1, 2, 1]]),
    }
    sections = np.array([np.ravel(np.array(pair) @ bilinear[len(pair[0])]) for pair in analogue])
    return np.asarray(sections / sections[:, 3:4])


def butterworth(
    band: Band, edges_hz: float | tuple[float, float], *, rate_hz: float, order: int = 4
) -> SosFilter:
    """A settled Butterworth filter. `edges_hz` are its -3 dB points: two for a band-pass."""
    return SosFilter(butterworth_sections(band, edges_hz, rate_hz=rate_hz, order=order))
