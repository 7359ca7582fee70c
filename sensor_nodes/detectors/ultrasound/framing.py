"""Cuts chunks of baseband into overlapping frames."""

import numpy as np

from sensor_nodes.detectors.ultrasound.receiver import Chunk
from sensor_nodes.dsp.baseband import Complex
from sensor_nodes.stream import Vector


class Framer:
    def __init__(self, *, size: int, hop: int, rate_hz: float) -> None:
        self._size, self._hop, self._rate_hz = size, hop, rate_hz
        self._held: Complex = np.empty(0, complex)

    def __call__(self, chunk: Chunk) -> tuple[Complex, Vector]:
        """[frames, size], and the time of each frame's middle. No frame spans a break."""
        held = self._held if chunk.follows else self._held[:0]
        joined = np.concatenate([held, chunk.baseband])
        count = max(0, (len(joined) - self._size) // self._hop + 1)
        self._held = joined[count * self._hop :]
        strides = (self._hop * joined.itemsize, joined.itemsize)
        frames: Complex = np.ndarray((count, self._size), joined.dtype, joined, 0, strides)
        middles = np.arange(count) * self._hop + (self._size / 2 - len(held))
        return frames, chunk.start_s + middles / self._rate_hz
