"""Puts unevenly timed samples on an even grid, as a stream."""

from functools import cache
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from sensor_nodes.stream import Floats, Samples, Vector

Mask: TypeAlias = NDArray[np.bool_]

_TIE = 1e-4
"""Of one step. Keeps rounding from deciding the row of a sample that lies on a border."""
_WIDEST_HOLE = 12


class Grid:
    """Each row is the mean of the samples nearest to it; rows without any are interpolated.

    Averaging lets a fast stream lower its noise, where picking samples would alias it. Row 0 lies
    at `start_s`, the time of the first sample. The rows are the same however the input is cut up.
    """

    def __init__(self, *, rate_hz: float, start_s: float) -> None:
        self._rate_hz, self._start_s = rate_hz, start_s
        self._held: tuple[NDArray[np.intp], Samples] | None = None
        self._next = 0

    def feed(self, times_s: Vector, samples: Samples) -> tuple[Samples, Mask]:
        """Takes [samples, streams] and their rising times in seconds.

        Gives the [rows, streams] that no later sample can change, and which rows were measured.
        """
        cells = ((times_s - self._start_s) * self._rate_hz + (0.5 + _TIE)).astype(np.intp)
        if self._held is not None:
            cells = np.concatenate([self._held[0], cells])
            samples = np.concatenate([self._held[1], samples])
        edges = np.concatenate([[0], np.flatnonzero(cells[1:] != cells[:-1]) + 1])
        keep = edges[max(0, len(edges) - 2)]
        self._held = cells[keep:], samples[keep:]
        cells = cells[edges[:-1]]
        if not len(cells) or cells[-1] < self._next:
            return samples[:0], np.zeros(0, bool)
        means = _means(samples, edges)
        first, self._next = self._next, int(cells[-1]) + 1
        if cells[-1] - cells[0] == len(cells) - 1:
            return means[first - cells[0] :], np.ones(self._next - first, bool)
        places = np.interp(np.arange(first, self._next), cells, np.arange(len(cells)))
        below = np.minimum(places.astype(np.intp), len(cells) - 2)
        shares = (places - below).astype(samples.dtype)[:, None]
        return means[below] * (1 - shares) + means[below + 1] * shares, places % 1 == 0


def _means(samples: Samples, edges: NDArray[np.intp]) -> Samples:
    """Of the rows between successive edges. A product is far faster than `np.add.reduceat`."""
    counts = edges[1:] - edges[:-1]
    if edges[-1] == len(counts):
        return samples[: len(counts)]
    offsets = np.arange(counts.max())
    weights = ((offsets < counts[:, None]) / counts[:, None]).astype(samples.dtype)
    members = samples.take(edges[:-1, None] + offsets, axis=0, mode="clip")
    return np.asarray((weights[:, None] @ members)[:, 0])


def noise_colours(measured: Mask, *, window: int) -> Floats:
    """[rows, `rfft` bins]: the spectrum that interpolation makes of each row's unit white noise."""
    rows = np.flatnonzero(measured)
    holes = np.minimum(np.diff(rows, prepend=-1, append=len(measured)), _WIDEST_HOLE) - 1
    colours = np.zeros((len(measured), window // 2 + 1), np.float32)
    colours[rows] = _triangle_spectra(window)[holes[:-1], holes[1:]]
    return colours


@cache
def _triangle_spectra(window: int) -> Floats:
    """[hole before, hole after, bins]: each sample spreads as a triangle up to its neighbours."""
    widths = np.arange(1, _WIDEST_HOLE + 1)
    rows = np.arange(-_WIDEST_HOLE, _WIDEST_HOLE + 1)
    triangles = np.minimum(1 + rows / widths[:, None, None], 1 - rows / widths[None, :, None])
    return np.asarray(np.abs(np.fft.rfft(np.maximum(triangles, 0), window)) ** 2)
