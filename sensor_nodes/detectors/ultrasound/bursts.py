"""Picks out each burst of fast movement, with what came before and after it."""

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sensor_nodes.detectors.ultrasound.speeds import (
    DEAF,
    FRAME_S,
    SPEEDS_M_S,
    TIME,
    WIDTHS_M_S,
    deaf_rows,
)
from sensor_nodes.dsp.history import History
from sensor_nodes.stream import Floats

BEFORE, AFTER = 60, 60
"""Frames around a burst's peak: 2.4 s each way."""
_APART = 15
_SMOOTHING = np.hanning(11)[1:-1] / np.hanning(11).sum()
_LEAST_VIGOUR = 0.14
_CLEAR = np.tile(1 + 0.8 / np.sqrt(WIDTHS_M_S), 2)
_WEIGHTS = np.tile(WIDTHS_M_S * np.sqrt(np.minimum(SPEEDS_M_S, 2)), 2)
_BATCH = 10


class Burst(NamedTuple):
    time_s: float
    rows: Floats
    """[BEFORE + AFTER, columns] of the speed spectrum."""


class Bursts:
    """Time that was not heard (before the start, in a gap, after the end) is filled as deaf."""

    def __init__(self) -> None:
        self._rows = History(keep=BEFORE + AFTER + 2 * _BATCH)
        self._vigour = History(keep=BEFORE + AFTER + 2 * _BATCH)
        self._last_s: float | None = None
        self._searched = BEFORE
        self._peaks: deque[int] = deque()

    def feed(self, rows: Floats) -> Iterator[Burst]:
        if not len(rows):
            return
        if self._last_s is None:
            yield from self._extend(
                deaf_rows(BEFORE, after_s=rows[0, TIME] - (BEFORE + 1) * FRAME_S)
            )
        else:
            yield from self.skip_to(rows[0, TIME])
        yield from self._extend(rows)

    def skip_to(self, time_s: float) -> Iterator[Burst]:
        """Nothing was heard before `time_s`. After a long silence nothing is left to decide."""
        if self._last_s is not None:
            missed = int(min((time_s - self._last_s) / FRAME_S - 0.5, BEFORE + AFTER))
            if missed > 0:
                yield from self._extend(deaf_rows(missed, after_s=self._last_s))
                self._last_s = max(self._last_s, min(time_s, 1e12) - 1.5 * FRAME_S)

    def _extend(self, rows: Floats) -> Iterator[Burst]:
        self._last_s = float(rows[-1, TIME])
        self._rows.extend(rows)
        clear = np.minimum(np.maximum(rows[:, :DEAF] / _CLEAR, 1), 30)
        # The logarithm makes breadth in speed count for more than loudness.
        self._vigour.extend(np.log(clear) @ _WEIGHTS)
        margin = _APART + len(_SMOOTHING) // 2
        if (stop := self._vigour.end - margin) >= self._searched + _BATCH:
            vigour = self._vigour.between(self._searched - margin, self._vigour.end)
            vigour = np.convolve(vigour, _SMOOTHING, "valid")
            for at in np.flatnonzero(vigour[_APART:-_APART] > _LEAST_VIGOUR).tolist():
                if vigour[at : at + 2 * _APART + 1].argmax() == _APART:
                    self._peaks.append(self._searched + at)
            self._searched = stop
        while self._peaks and self._peaks[0] + AFTER <= self._rows.end:
            peak = self._peaks.popleft()
            around = self._rows.between(peak - BEFORE, peak + AFTER).copy()
            yield Burst(float(around[BEFORE, TIME]), around)
