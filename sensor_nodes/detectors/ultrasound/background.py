"""The spectrum of the room when nobody moves."""

import numpy as np

from sensor_nodes.stream import Vector

_REMEMBERED = 100
"""Chunks: 20 s. A fan that runs for four fifths of that becomes background."""
_QUANTILE = 0.2
_RENEW_EVERY = 5


class Background:
    """Per band, a low quantile of the recent chunks' levels: it needs no empty room to learn."""

    def __init__(self, bands: int) -> None:
        self._levels = np.empty((_REMEMBERED, bands))
        self._count = 0
        self.level: Vector = np.zeros(bands)

    def add(self, level: Vector) -> None:
        self._levels[self._count % _REMEMBERED] = level
        self._count += 1
        if self._count < 2 * _RENEW_EVERY or not self._count % _RENEW_EVERY:
            held = self._levels[: self._count]
            rank = int(_QUANTILE * len(held))
            self.level = np.partition(held, rank, axis=0)[rank]
