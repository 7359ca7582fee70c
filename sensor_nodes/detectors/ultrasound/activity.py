"""Motion and walking, from the speed spectrum."""

import math
from collections import deque
from collections.abc import Iterator

import numpy as np

from sensor_nodes.detectors.ultrasound.speeds import (
    BANDS,
    DEAF,
    FRAME_S,
    SPEEDS_M_S,
    TIME,
    WIDTHS_M_S,
)
from sensor_nodes.observation import Kind, Observation
from sensor_nodes.stream import Floats

_REPEAT_S = 2.0
_ONSET_FRAMES = 6
"""Longer than a window, so that no single instant can be motion."""
_LEAST_ECHO_M_S = 0.15
_WALK_FRAMES = round(2.4 / FRAME_S)
_STRIDE_FRAMES = round(0.6 / FRAME_S)
_WALK_M_S = 0.2

_WIDTHS = np.tile(WIDTHS_M_S, 2)
_OPPOSITE = np.roll(np.arange(2 * BANDS), BANDS)
_SIGNED_M_S = np.r_[SPEEDS_M_S, -SPEEDS_M_S]
_MOMENTS = _WIDTHS[:, None] * np.column_stack(
    [np.ones(2 * BANDS), _SIGNED_M_S, np.abs(_SIGNED_M_S), np.abs(_SIGNED_M_S) < 1.3]
)
# Noise averages out in a wide band, and hardly in a narrow one.
_CLEAR = np.tile(1 + 1.3 / np.sqrt(WIDTHS_M_S), 2)


class Activity:
    """Walking is an echo that keeps coming or keeps going; struggling and fans go nowhere."""

    def __init__(self) -> None:
        self._moving: deque[bool] = deque(maxlen=_ONSET_FRAMES + 1)
        self._speeds_m_s: deque[float] = deque(maxlen=_WALK_FRAMES)
        self._motion_s = self._walking_s = -np.inf

    def feed(self, rows: Floats) -> Iterator[Observation]:
        ratio = rows[:, :DEAF]
        sums = (np.maximum(0, ratio - _CLEAR) @ _MOMENTS).tolist()
        # Faint side bands of a shaken tone are equal on both sides; an echo's never stay so.
        mirrored = np.maximum(_CLEAR, 2.5 * ratio.take(_OPPOSITE, 1))
        lopsided = np.maximum(0, ratio - mirrored) @ _WIDTHS
        for (amount, moment, pace, slow), moves, (deaf, time_s) in zip(
            sums,
            (lopsided > _LEAST_ECHO_M_S).tolist(),
            rows[:, DEAF : TIME + 1].tolist(),
            strict=True,
        ):
            # A body has slow parts, and a walker goes one way. A fan's blades and a whistle do not.
            bodily = moves and slow > 0.5 * amount
            self._moving.append(bodily and deaf < 0.5)
            self._speeds_m_s.append(moment / amount if bodily and abs(moment) > 0.4 * pace else 0.0)
            if sum(self._moving) >= _ONSET_FRAMES and time_s >= self._motion_s + _REPEAT_S:
                self._motion_s = time_s
                yield Observation(Kind.MOTION, time_s, 0.9)
        if len(rows) and self._motion_s + 2 * _REPEAT_S > time_s >= self._walking_s + _REPEAT_S:
            yield from self._walking(time_s)

    def _walking(self, time_s: float) -> Iterator[Observation]:
        if len(self._speeds_m_s) < _WALK_FRAMES:
            return
        speeds_m_s = list(self._speeds_m_s)
        way = math.copysign(1 / _STRIDE_FRAMES, sum(speeds_m_s))
        onward_m_s = sorted(
            way * sum(speeds_m_s[first : first + _STRIDE_FRAMES])
            for first in range(0, _WALK_FRAMES, _STRIDE_FRAMES)
        )
        # A fall covers as much ground as a walk, but all of it in one or two strides' time.
        if onward_m_s[0] > _WALK_M_S and onward_m_s[-1] < 3 * onward_m_s[0]:
            self._walking_s = time_s
            yield Observation(Kind.WALKING, time_s - _WALK_FRAMES * FRAME_S / 2, 0.8)
