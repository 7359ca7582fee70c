"""Gathers blocks of any size into clean batches of packets."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sensor_nodes.detectors.recipe import Stop
from sensor_nodes.stream import Block, Samples, Vector

BATCH_S = 0.7
"""Longer batches cost less, and this is the longest that still decides a fall within 4 s."""
LONGEST_LOSS_S = 0.5
"""A longer silence is a gap, whether or not the source says so."""


@dataclass(frozen=True, slots=True)
class Batch:
    times_s: Vector
    amplitudes: Samples


class Batcher:
    """Cuts at fixed times of the stream, so all later steps see the same for any block size."""

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._times_s: list[Vector] = []
        self._samples: list[Samples] = []
        self._due_s = 0.0
        self._last_s: float | None = None

    def feed(self, block: Block) -> Iterator[Batch | Stop]:
        if not len(block.samples):
            return
        times_s = block.times_s
        if times_s is None:
            times_s = block.start_s + np.arange(len(block.samples)) / self._rate_hz
        self._times_s.append(times_s)
        self._samples.append(block.samples)
        if times_s[-1] >= self._due_s:
            yield from self._release(final=False)

    def flush(self) -> Iterator[Batch | Stop]:
        if self._samples:
            yield from self._release(final=True)
        self._last_s = None

    def _release(self, *, final: bool) -> Iterator[Batch | Stop]:
        times_s = np.maximum.accumulate(np.concatenate(self._times_s))
        samples = np.concatenate(self._samples, dtype=np.float32)
        self._times_s, self._samples = [], []
        start = 0
        while start < len(times_s):
            # The border lies just off the even times at which packets tend to fall.
            self._due_s = (math.floor(times_s[start] / BATCH_S + 2e-6) + 1 - 1e-6) * BATCH_S
            stop = max(start + 1, int(times_s.searchsorted(self._due_s)))
            if stop == len(times_s) and not final:
                self._times_s, self._samples = [times_s[start:]], [samples[start:]]
                return
            yield from self._runs(*_usable(times_s[start:stop], samples[start:stop]))
            start = stop

    def _runs(self, times_s: Vector, amplitudes: Samples) -> Iterator[Batch | Stop]:
        if not len(times_s):
            return
        if self._last_s is not None and times_s[0] - self._last_s > LONGEST_LOSS_S:
            yield Stop.GAP
        self._last_s = float(times_s[-1])
        yield Batch(times_s, amplitudes)


def _usable(times_s: Vector, samples: Samples) -> tuple[Vector, Samples]:
    """An empty packet, or one with a missing value, counts as lost. A dead stream counts as 0."""
    if samples.min() > 0 and samples.max() < np.inf:
        return times_s, samples
    amplitudes = np.abs(samples)
    amplitudes[:, ~np.isfinite(amplitudes).any(axis=0)] = 0
    sums = amplitudes.sum(axis=1)
    good = (sums > 0) & (sums < np.inf)
    return times_s[good], amplitudes[good]
