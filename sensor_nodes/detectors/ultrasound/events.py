"""Bursts of fast movement, and motion and walking, from the speed spectrum."""

import math
from abc import abstractmethod
from collections import deque
from collections.abc import Iterator

import numpy as np

from sensor_nodes.detectors.recipe import Event, Finder, Stop
from sensor_nodes.detectors.ultrasound.front_end import Echo, Unheard
from sensor_nodes.detectors.ultrasound.front_end.speeds import (
    BANDS,
    DEAF,
    EDGES_M_S,
    FRAME_S,
    SPEEDS_M_S,
    TIME,
    WIDTHS_M_S,
    deaf_rows,
)
from sensor_nodes.dsp.history import History
from sensor_nodes.observation import Kind, Observation
from sensor_nodes.stream import Floats

BEFORE, AFTER = 60, 60
"""Frames around a burst's peak: 2.4 s each way."""
_APART = 15
_SMOOTHING = np.hanning(11)[1:-1] / np.hanning(11).sum()
_LEAST_VIGOUR = 0.14
_BURST_CLEAR = np.tile(1 + 0.8 / np.sqrt(WIDTHS_M_S), 2)
_VIGOUR_WEIGHTS = np.tile(WIDTHS_M_S * np.sqrt(np.minimum(SPEEDS_M_S, 2)), 2)
_BATCH = 10

_REPEAT_S = 2.0
_ONSET_FRAMES = 6
"""Longer than a window, so that no single instant can be motion."""
_LEAST_ECHO_M_S = 0.15
_WALK_FRAMES = round(2.4 / FRAME_S)
_STRIDE_FRAMES = round(0.6 / FRAME_S)
_WALK_M_S = 0.2
_UPRIGHT_CONFIDENCE = 0.6
_UPRIGHT_M_S = np.array([0.43, 0.8])
"""What an upright walker's trunk and feet reach, and neither a crawl nor a robot vacuum."""
_TRUNK_AND_FEET = 0.5, 0.98
"""The shares of the echo's power that lie below their speeds."""

_WIDTHS = np.tile(WIDTHS_M_S, 2)
_OPPOSITE = np.roll(np.arange(2 * BANDS), BANDS)
_SIGNED_M_S = np.r_[SPEEDS_M_S, -SPEEDS_M_S]
_MOMENTS = _WIDTHS[:, None] * np.column_stack(
    [np.ones(2 * BANDS), _SIGNED_M_S, np.abs(_SIGNED_M_S), np.abs(_SIGNED_M_S) < 1.3]
)
# Noise averages out in a wide band, and hardly in a narrow one.
_CLEAR = np.tile(1 + 1.3 / np.sqrt(WIDTHS_M_S), 2)


class EchoFinder(Finder[Echo | Unheard]):
    """Motion and walking, beside a recipe's own events."""

    def __init__(self) -> None:
        self._activity = Activity()

    def feed(self, frames: Echo | Unheard) -> Iterator[Event[Floats] | Observation]:
        if isinstance(frames, Unheard):
            yield from self.skip_to(frames.until_s)
        else:
            yield from self._activity.feed(frames.rows)
            yield from self.search(frames)

    def stop(self, why: Stop) -> Iterator[Event[Floats]]:
        return self.skip_to(math.inf)

    @abstractmethod
    def search(self, echo: Echo) -> Iterator[Event[Floats]]:
        """The events that this echo completes."""

    @abstractmethod
    def skip_to(self, time_s: float) -> Iterator[Event[Floats]]:
        """Nothing more was heard before `time_s`, which is infinite at the stream's end."""


class Bursts(EchoFinder):
    """Cuts out [BEFORE + AFTER, columns] of the speed spectrum around each burst.

    Time that was not heard (before the start, in a gap, after the end) is filled as deaf.
    """

    def __init__(self) -> None:
        super().__init__()
        self._rows = History(keep=BEFORE + AFTER + 2 * _BATCH)
        self._vigour = History(keep=BEFORE + AFTER + 2 * _BATCH)
        self._last_s: float | None = None
        self._searched = BEFORE
        self._peaks: deque[int] = deque()

    def search(self, echo: Echo) -> Iterator[Event[Floats]]:
        if not len(rows := echo.rows):
            return
        if self._last_s is None:
            yield from self._extend(
                deaf_rows(BEFORE, after_s=rows[0, TIME] - (BEFORE + 1) * FRAME_S)
            )
        else:
            yield from self.skip_to(rows[0, TIME])
        yield from self._extend(rows)

    def skip_to(self, time_s: float) -> Iterator[Event[Floats]]:
        """After a long silence nothing is left to decide."""
        if self._last_s is not None:
            missed = int(min((time_s - self._last_s) / FRAME_S - 0.5, BEFORE + AFTER))
            if missed > 0:
                yield from self._extend(deaf_rows(missed, after_s=self._last_s))
                self._last_s = max(self._last_s, min(time_s, 1e12) - 1.5 * FRAME_S)

    def _extend(self, rows: Floats) -> Iterator[Event[Floats]]:
        self._last_s = float(rows[-1, TIME])
        self._rows.extend(rows)
        clear = np.minimum(np.maximum(rows[:, :DEAF] / _BURST_CLEAR, 1), 30)
        # The logarithm makes breadth in speed count for more than loudness.
        self._vigour.extend(np.log(clear) @ _VIGOUR_WEIGHTS)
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
            yield Event(float(around[BEFORE, TIME]), around)


class Activity:
    """Walking is an echo that keeps coming or keeps going; struggling and fans go nowhere."""

    def __init__(self) -> None:
        self._moving: deque[bool] = deque(maxlen=_ONSET_FRAMES + 1)
        self._speeds_m_s: deque[float] = deque(maxlen=_WALK_FRAMES)
        self._ratios = History(keep=_WALK_FRAMES)
        self._motion_s = self._walking_s = -np.inf

    def feed(self, rows: Floats) -> Iterator[Observation]:
        ratio = rows[:, :DEAF]
        self._ratios.extend(ratio)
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
            middle_s = time_s - _WALK_FRAMES * FRAME_S / 2
            yield Observation(Kind.WALKING, middle_s, self._upright(toward=way > 0))

    def _upright(self, *, toward: bool) -> float:
        """How sure it is that a person walks on their feet: 0.6 and up from `_UPRIGHT_M_S`."""
        ratio = self._ratios.between(self._ratios.end - _WALK_FRAMES, self._ratios.end).mean(axis=0)
        power = np.maximum(ratio[:BANDS] if toward else ratio[BANDS:], 1.3) - 1.3
        below = np.cumsum([0, *(power * WIDTHS_M_S)])
        if not below[-1]:
            return 0.0
        speeds_m_s = np.interp(_TRUNK_AND_FEET, below / below[-1], EDGES_M_S)
        return min(0.9, _UPRIGHT_CONFIDENCE * float((speeds_m_s / _UPRIGHT_M_S).min()))
