"""Power in frequency bands, frame by frame, at whatever rate the signal has."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft

from sensor_nodes.stream import Floats, Vector


@dataclass(frozen=True, slots=True)
class Bands:
    """Adjoining bands that are measured through one Hann window."""

    window_s: float
    edges_hz: tuple[float, ...]


class BandPower:
    """Streams [frames, bands] of mean-square power. Frame `k` is centred at `k * hop_s`.

    The window's skirts fall by 18 dB an octave, so a loud tone far above the bands needs no
    filter. A frame is NaN where it holds no signal: before the start, NaN samples, a constant.
    """

    def __init__(
        self, rate_hz: float, hop_s: float, groups: Sequence[Bands], *, span_s: float = 0
    ) -> None:
        """Streams with the same `span_s`, at least their longest window, keep in step."""
        self._hop = hop_s * rate_hz
        self._groups = [_analysis(rate_hz, bands) for bands in groups]
        self._size = max(round(span_s * rate_hz), *(len(window) for window, _ in self._groups))
        self._bands = sum(weights.shape[1] for _, weights in self._groups)
        self._samples: Vector = np.full(self._size // 2, np.nan)
        self._dropped = 0
        self._frame = 0

    def __call__(self, samples: Vector) -> Floats:
        """What these samples of one channel complete: [frames, bands], in their unit squared."""
        held = np.concatenate([self._samples, samples])
        starts = []
        while (start := round(self._frame * self._hop) - self._dropped) + self._size <= len(held):
            starts.append(start)
            self._frame += 1
        self._samples = held[start:].copy()
        self._dropped += start
        if not starts:
            return np.empty((0, self._bands))
        shape = (len(held) - self._size + 1, self._size)
        frames: Floats = np.ndarray(shape, held.dtype, held, 0, held.strides * 2)[starts]
        with np.errstate(invalid="ignore", over="ignore"):
            power = np.hstack([self._measure(frames, *group) for group in self._groups])
            total = power.sum(axis=1)
        power[~((total > 0) & (total < np.inf))] = np.nan
        return power

    def _measure(self, frames: Floats, window: Vector, weights: Floats) -> Floats:
        margin = (self._size - len(window)) // 2
        frames = frames[:, margin : margin + len(window)]
        # Less its first sample, a constant frame is exactly zero. The window keeps any other
        # offset within bins 0 and 1, which no band uses.
        windowed = frames - frames[:, :1]
        windowed *= window
        spectrum = fft.rfft(windowed, overwrite_x=True)[:, : len(weights)]
        power: Floats = (spectrum.real**2 + spectrum.imag**2) @ weights
        return power


def _analysis(rate_hz: float, bands: Bands) -> tuple[Vector, Floats]:
    """The window, and each bin's share in each band: [bins, bands]."""
    size = round(bands.window_s * rate_hz)
    window = np.hanning(size + 1)[:-1]
    edges = np.array(bands.edges_hz) * size / rate_hz
    bins = np.arange(min(size // 2, int(edges[-1]) + 2))[:, None]
    shares = np.clip(np.minimum(bins + 0.5, edges[1:]) - np.maximum(bins - 0.5, edges[:-1]), 0, 1)
    shares[:2] = 0
    return window, shares * 2 / (size * np.sum(window**2))
