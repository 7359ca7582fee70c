"""Finds thuds: peaks of low-pitched power, each with the band powers around it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sensor_nodes.detectors.acoustics.front_end import BANDS
from sensor_nodes.stream import Floats, Vector

LEAST_PROBABILITY = 0.01
"""Each stressed syllable is a peak too. It is no impact, and a node must not keep it."""

BEFORE = 60
AFTER = 65
"""A patch runs from 1.2 s before its peak to 1.3 s after."""
PATCH = BEFORE + AFTER
APART = 20
"""A peak is the highest for 0.4 s each way, so that a cry just after a fall cannot hide it."""

# A body's thud lies below 450 Hz, where voices and crockery are weak.
_PITCH_WEIGHTS = np.array([0.3, 1, 1, 1, 1, 0.6, 0.4, 0.2, 0.1, 0.05, 0, 0, 0, 0, 0, 0], np.float32)
_MIN_RISE = 10 ** (7 / 10)
_MIN_FRAMES = 12


@dataclass(frozen=True, slots=True)
class Thud:
    frame: int
    patch: Floats
    """[PATCH, bands], NaN where nothing was heard."""


def peak_power(patch: Floats) -> float:
    return float(thud_power(patch[BEFORE]))


def thud_power(power: Floats) -> Floats:
    """What peaks are sought in: [..., bands] to [...]. Bands past the first `BANDS` ride along."""
    weighted: Floats = power[..., :BANDS] @ _PITCH_WEIGHTS
    return weighted


def background(power: Floats) -> Floats:
    """The lower quartile of the frames heard: [events, frames, ...] to [events, ...]."""
    heard = (~np.isnan(power)).sum(axis=1, keepdims=True)
    return np.take_along_axis(np.sort(power, axis=1), heard // 4, axis=1)[:, 0]


def stands_out(patches: Floats) -> NDArray[np.bool_]:
    """Whether each patch's peak is far enough above its background to be examined."""
    level = thud_power(patches)
    loud: NDArray[np.bool_] = level[:, BEFORE] > _MIN_RISE * background(level)
    return loud


class ThudFinder:
    """Takes [frames, bands] as they come, and gives each thud once its patch is whole."""

    def __init__(self, bands: int = BANDS) -> None:
        self._power: Floats = np.full((BEFORE, bands), np.nan)
        self.decided = 0
        """Every thud before this frame has been given."""

    def feed(self, power: Floats) -> list[Thud]:
        held = np.concatenate([self._power, power])
        ready = max(0, len(held) - PATCH + 1)
        thuds = self._search(held, ready) if ready else []
        self._power = held[ready:]
        self.decided += ready
        return thuds

    def flush(self) -> list[Thud]:
        return self.feed(np.full((AFTER, self._power.shape[1]), np.nan))

    def _search(self, held: Floats, ready: int) -> list[Thud]:
        level = thud_power(held)
        thuds = []
        for start in _peaks(np.fmax(level, 0), ready):
            around = level[start : start + PATCH]
            heard = np.sort(around[~np.isnan(around)])
            if len(heard) < _MIN_FRAMES:
                continue
            if around[BEFORE] > _MIN_RISE * heard[len(heard) // 4]:
                thuds.append(Thud(self.decided + start, held[start : start + PATCH]))
        return thuds


def _peaks(level: Vector, ready: int) -> list[int]:
    """The first frame of each patch whose middle is a peak. Of equal peaks, the earlier."""
    values = level.tolist()
    return [
        at - BEFORE
        for at in range(BEFORE, BEFORE + ready)
        if values[at - 1] < values[at] >= values[at + 1]
        and max(values[at - APART : at]) < values[at] >= max(values[at + 1 : at + APART + 1])
    ]
