"""The faults that show in one channel's sample values: flat, stuck, clipped and repeating."""

from enum import StrEnum

import numpy as np

from sensor_nodes.stream import Vector

LONGEST_PERIOD_S = 2.0
CLIPPED_SHARE = 0.05
LEAST_CLIPPED_COUNTS = 32
"""A quiet, coarsely quantised signal also sits on its extremes, but they are a few counts apart."""
_NEAR_RAIL = 0.9
_SAME = 1e-5
"""Of the range. Above a resampler's rounding, and below one count of a 16-bit converter."""
_PROBES = (1, 2, 3, 5, 8, 13, 21)
_MOST_PERIODS_TRIED = 8
_LOOKED_AT = 1000


class Flaw(StrEnum):
    """Each is also a health reason."""

    FLAT = "flat"
    STUCK = "stuck"
    CLIPPED = "clipped"
    REPEATING = "repeating"
    HISS = "hiss"
    DROWNED = "drowned"


class Waveform:
    def __init__(self, rate_hz: float, full_scale: float | None, *, clips: bool) -> None:
        self._full_scale = full_scale
        self._clips = clips
        self._longest_period = round(LONGEST_PERIOD_S * rate_hz)
        self._before: Vector = np.empty(0, np.float32)
        self.quantum = np.inf
        """The smallest step that the converter has made."""
        self.clipped_share = 0.0
        """Of the last second."""

    def flaw(self, second: Vector) -> Flaw | None:
        """What is wrong with the next second or so of finite samples."""
        low, high = float(second.min()), float(second.max())
        if low == high:
            self._before = self._before[:0]
            return Flaw.FLAT
        history = np.concatenate([self._before, second])
        self._before = history[-self._longest_period :]
        if _repeats(history, len(second), _SAME * (high - low)):
            return Flaw.REPEATING
        return self._railed(second, low, high) if self._clips else None

    def _railed(self, second: Vector, low: float, high: float) -> Flaw | None:
        if self._full_scale and max(low, -high) > _NEAR_RAIL * self._full_scale:
            return Flaw.STUCK
        # An uneven stride, so that no steady tone is always caught at the same phase.
        stride = max(1.0, len(second) / _LOOKED_AT * 1.0137)
        looked_at = second[np.arange(0, len(second) - 1, stride).astype(int)]
        steps = np.abs(np.diff(looked_at))
        self.quantum = float(steps.min(where=steps > 0, initial=self.quantum))
        railed = np.zeros(len(looked_at), bool)
        if high - low > LEAST_CLIPPED_COUNTS * self.quantum:
            railed = (looked_at == low) | (looked_at == high)
        if self._full_scale:
            railed |= np.abs(looked_at) >= 0.999 * self._full_scale
        self.clipped_share = float(railed.mean())
        return Flaw.CLIPPED if railed.sum() > max(4, CLIPPED_SHARE * len(railed)) else None


def _repeats(history: Vector, count: int, tolerance: float) -> bool:
    """Whether the last `count` samples are a copy of earlier ones. Noise never is."""
    start = len(history) - count
    if not start:
        return False
    last = history[start:]
    # The highest sample is the likeliest to have few equals, which leaves few periods to try.
    anchor = start + int(last.argmax())
    earlier = history[anchor - start : anchor]
    periods = start - np.flatnonzero(np.abs(earlier - history[anchor]) <= tolerance)[::-1]
    for offset in _PROBES:
        if not len(periods):
            return False
        probe = start + (anchor - start + offset) % count
        periods = periods[np.abs(history[probe - periods] - history[probe]) <= tolerance]
    return any(
        np.abs(history[start - period : -period] - last).max() <= tolerance
        for period in periods[:_MOST_PERIODS_TRIED]
    )
