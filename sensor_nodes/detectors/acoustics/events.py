"""Finds thuds: peaks of low-pitched power, each in its scene of band powers."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sensor_nodes.detectors.acoustics.front_end import BANDS, COARSE
from sensor_nodes.stream import Floats, Vector

LEAST_PROBABILITY = 0.01
"""Each stressed syllable is a peak too. It is no impact, and a node must not keep it."""

BEFORE = 60
AFTER = 65
"""A patch runs from 1.2 s before its peak to 1.3 s after."""
PATCH = BEFORE + AFTER
PAST, STRIDE = 80, 5
"""A scene is the 8 s before a patch, in rows that are each the mean of five frames; then the
patch."""
SCENE, PEAK = PAST + PATCH, PAST + BEFORE
APART = 20
"""A peak is the highest for 0.4 s each way, so that a cry just after a fall cannot hide it."""

# A body's thud lies below 450 Hz, where voices and crockery are weak.
PITCH_WEIGHTS = np.array([0.3, 1, 1, 1, 1, 0.6, 0.4, 0.2, 0.1, 0.05, 0, 0, 0, 0, 0, 0], np.float32)
_BAND_WEIGHTS = COARSE @ PITCH_WEIGHTS
_MIN_RISE = 10 ** (7 / 10)
_MIN_FRAMES = 12


@dataclass(frozen=True, slots=True)
class Thud:
    frame: int
    scene: Floats
    """[SCENE, bands], NaN where nothing was heard."""


def peak_power(scene: Floats) -> float:
    return float(thud_power(scene[PEAK]))


def thud_power(power: Floats) -> Floats:
    """What peaks are sought in: [..., bands] to [...]. Bands past the first `BANDS` ride along."""
    weighted: Floats = power[..., :BANDS] @ _BAND_WEIGHTS
    return weighted


def background(power: Floats) -> Floats:
    """The lower quartile of the frames heard: [events, frames, ...] to [events, ...]."""
    heard = (~np.isnan(power)).sum(axis=1, keepdims=True)
    return np.take_along_axis(np.sort(power, axis=1), heard // 4, axis=1)[:, 0]


def strided(frames: Floats) -> Floats:
    """[..., frames, bands] in rows as long as those of the past."""
    *events, count, bands = frames.shape
    rows: Floats = frames.reshape(*events, count // STRIDE, STRIDE, bands).mean(axis=-2)
    return rows


def filled(scenes: Floats) -> Floats:
    """[events, SCENE, BANDS], with a peak of 1 and the background wherever nothing was heard."""
    power = (scenes / thud_power(scenes[:, PEAK])[:, None, None]).astype(np.float32, copy=False)
    events, rows = np.nonzero(np.isnan(power[..., 0]))
    if len(events):
        power[events, rows] = background(power[:, PAST:])[events]
    return power


def rises(scenes: Floats) -> Vector:
    """The power of each scene's peak, as a multiple of its patch's background."""
    level = thud_power(scenes[:, PAST:])
    return np.asarray(level[:, BEFORE] / np.maximum(background(level), np.finfo(level.dtype).tiny))


def stands_out(scenes: Floats) -> NDArray[np.bool_]:
    """Whether each peak is far enough above its background to be examined."""
    return rises(scenes) > _MIN_RISE


class ThudFinder:
    """Takes [frames, bands] as they come, and gives each thud once its patch is whole."""

    def __init__(self, bands: int = BANDS) -> None:
        self._power: Floats = np.full((PAST * STRIDE + BEFORE, bands), np.nan)
        self.decided = 0
        """Every thud before this frame has been given."""

    def feed(self, power: Floats) -> list[Thud]:
        held = np.concatenate([self._power, power])
        ready = max(0, len(held) - PAST * STRIDE - PATCH + 1)
        thuds = self._search(held, ready) if ready else []
        self._power = held[ready:]
        self.decided += ready
        return thuds

    def flush(self) -> list[Thud]:
        return self.feed(np.full((AFTER, self._power.shape[1]), np.nan))

    def _search(self, held: Floats, ready: int) -> list[Thud]:
        level = thud_power(held[PAST * STRIDE :])
        thuds = []
        for start in _peaks(np.fmax(level, 0), ready):
            around = level[start : start + PATCH]
            heard = np.sort(around[~np.isnan(around)])
            if len(heard) < _MIN_FRAMES:
                continue
            if around[BEFORE] > _MIN_RISE * heard[len(heard) // 4]:
                past, patch = np.split(held[start : start + PAST * STRIDE + PATCH], [-PATCH])
                thuds.append(Thud(self.decided + start, np.vstack([strided(past), patch])))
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
