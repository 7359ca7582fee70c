"""Streaming conversion between any two sample rates."""

import math
from fractions import Fraction

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sensor_nodes.stream import Floats, Samples

_MOST_PHASES = 256
_KAISER_BETA = 7.0
_MOST_GATHERED = 2**20


def _kernels(phases: int, half: int, cutoff: float) -> Floats:
    """Windowed sincs, [phases, 2 * half], each with a gain of exactly one at DC."""
    offsets = np.arange(1 - half, half + 1) - np.arange(phases)[:, None] / phases
    window = np.i0(_KAISER_BETA * np.sqrt(np.maximum(0, 1 - (offsets / half) ** 2)))
    kernels: Floats = np.sinc(cutoff * offsets) * window
    kernels /= kernels.sum(axis=1, keepdims=True)
    return kernels


class Resampler:
    """Output sample k stands at time k / `to_hz`, whatever the block sizes.

    It comes out `zero_crossings` samples of the lower rate late. `bandwidth` is the -6 dB point,
    as a share of the lower Nyquist frequency.
    """

    def __init__(
        self, *, from_hz: float, to_hz: float, zero_crossings: int = 12, bandwidth: float = 0.9
    ) -> None:
        step = Fraction(from_hz / to_hz).limit_denominator(10**6)
        self._down, self._up = step.numerator, step.denominator
        self._half = math.ceil(zero_crossings * max(Fraction(1), step))
        cutoff = bandwidth * min(1.0, to_hz / from_hz)
        self._kernels = _kernels(min(self._up, _MOST_PHASES), self._half, cutoff)
        self.reset()

    def reset(self) -> None:
        """Begin a new stream at time 0."""
        self._held: Floats | None = None
        # The next output's place in the held samples, in units of 1 / up.
        self._place = 0

    def __call__(self, samples: Samples) -> Samples:
        """Takes [samples, channels] at `from_hz`, and gives those that are due at `to_hz`."""
        if self._up == self._down or not len(samples):
            return samples
        if self._held is None:
            self._held = np.repeat(samples[:1].T, self._half - 1, axis=1)
        held = np.concatenate([self._held, samples.T], axis=1)
        starts = held.shape[1] - 2 * self._half + 1
        count = max(0, -((self._place - starts * self._up) // self._down))
        resampled = self._convolve(held, count)
        used, self._place = divmod(self._place + count * self._down, self._up)
        self._held = held[:, used:].copy()
        return resampled

    def flush(self) -> Samples:
        """What is still held, as if the last sample went on. Call it after at least one block."""
        if self._held is None:
            return np.empty((0, 0))
        return self(np.repeat(self._held[:, -1:].T, self._half, axis=0))

    def _convolve(self, held: Floats, count: int) -> Samples:
        resampled = np.empty((count, len(held)), np.result_type(held, np.float32))
        if not count:
            return resampled
        windows = sliding_window_view(held, 2 * self._half, axis=1)
        kernels = self._kernels.astype(resampled.dtype, copy=False)
        if self._up == 1:
            return np.einsum("cnk,k->nc", windows[:, :: self._down], kernels[0], out=resampled)
        starts, parts = np.divmod(self._place + np.arange(count) * self._down, self._up)
        phases = parts * len(kernels) // self._up
        batch = max(1, _MOST_GATHERED // windows[:, 0].size)
        for first in range(0, count, batch):
            rows = slice(first, first + batch)
            resampled[rows] = np.einsum(
                "cnk,nk->nc", windows[:, starts[rows]], kernels[phases[rows]]
            )
        return resampled


def resample(samples: Samples, *, from_hz: float, to_hz: float) -> Samples:
    """A whole recording, [samples, channels], at another rate and in step with the original."""
    resampler = Resampler(from_hz=from_hz, to_hz=to_hz)
    head = resampler(samples)
    tail = resampler.flush()
    return np.concatenate([head, tail]) if tail.size else head
