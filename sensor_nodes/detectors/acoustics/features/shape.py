"""A thud's shape in time and pitch. Every level is relative to the peak, so gain changes nothing.

A node stores these features, so they must not hold speech. Time is resolved in broad bands
only, and in cells shorter than a syllable only for 0.4 s around the peak. The finer spectra are
averages. Neither pitch nor phase is kept.
"""

import numpy as np

from sensor_nodes.detectors.acoustics.events import BEFORE, PAST, PITCH_WEIGHTS, background
from sensor_nodes.detectors.acoustics.front_end import COARSE
from sensor_nodes.stream import Floats

SHAPE = 215
RANGE_DB = 50.0
"""Anything further below the peak is the recorder's noise, and no fact about the event."""

_BROAD = np.repeat(np.eye(4, dtype=np.float32), (4, 4, 4, 4), axis=0)
_CELL_EDGES = BEFORE + np.array([-60, -38, -22, -12, -6, -3, -1, 2, 4, 7, 11, 17, 26, 40, 65])
_SPECTRA = ((-1, 3), (3, 16))
_EVENT = slice(BEFORE - 20, BEFORE + 30)
_AROUND = BEFORE + np.r_[-30:-6:2, 16:40:2]


def shape_features(scenes: Floats) -> Floats:
    """[events, SCENE, BANDS] of power to [events, SHAPE], in tens of decibels."""
    patches = scenes[:, PAST:] @ COARSE
    power = (patches / patches[:, BEFORE].sum(axis=1)[:, None, None]).astype(np.float32)
    quiet = background(power)
    power = np.where(np.isnan(power), quiet[:, None], power)
    broad = np.ascontiguousarray((power @ _BROAD).transpose(0, 2, 1))
    envelope = _level(broad)
    cells = np.add.reduceat(broad, _CELL_EDGES[:-1], axis=2) / np.diff(_CELL_EDGES)
    parts = [
        *(_level(power[:, BEFORE + a : BEFORE + b].mean(axis=1)) for a, b in _SPECTRA),
        _level(_paired(quiet)),
        _level(cells),
        _neighbours(envelope),
        _texture(envelope),
        _durations(broad, quiet @ _BROAD),
        _colour_change(_level(power[:, BEFORE - 1 : BEFORE + 11])),
        _by_itself(power / (power[:, BEFORE] @ PITCH_WEIGHTS)[:, None, None]),
    ]
    return np.hstack([part.reshape(len(power), -1) for part in parts], dtype=np.float32)


def _level(power: Floats) -> Floats:
    level: Floats = np.log10(power + np.float32(10 ** (-RANGE_DB / 10)))
    return level


def _neighbours(envelope: Floats) -> Floats:
    """How loud the time before and after is, whenever in it the sounds come: steps, knocks."""
    sides = (envelope[..., : BEFORE - 20], envelope[..., BEFORE + 25 :], envelope[..., _EVENT])
    return np.concatenate([np.sort(side)[..., [-1, -6, -20]] for side in sides], axis=2)


def _texture(envelope: Floats) -> Floats:
    """One clean blow decays smoothly. A body lands in parts, and each part is a new rise."""
    steps = np.diff(envelope)
    rises = np.maximum(steps, 0)
    return np.stack(
        [
            rises[..., BEFORE - 20 : BEFORE].max(axis=2),
            rises[..., BEFORE - 20 : BEFORE].sum(axis=2) / 3,
            rises[..., BEFORE + 1 : BEFORE + 25].sum(axis=2) / 3,
            steps[..., BEFORE : BEFORE + 10].min(axis=2),
            rises.mean(axis=2) * 10,
        ],
        axis=2,
    )


def _durations(broad: Floats, quiet: Floats) -> Floats:
    """How long each band's sound above the background lasts, by two measures."""
    excess = np.maximum(broad[..., _EVENT] - 2 * quiet[..., None], 0) + np.float32(1e-7)
    excess /= excess.max(axis=2, keepdims=True)
    frames: Floats = np.stack([excess.sum(axis=2), np.sqrt(excess).sum(axis=2)], axis=2)
    return np.log(frames)


def _colour_change(level: Floats) -> Floats:
    """A ringing object or a voice keeps its spectrum from frame to frame. A thud does not."""
    ripple = np.diff(level, axis=2, append=level[..., -1:])
    steady = ripple.mean(axis=1)
    moving = np.abs(ripple - steady[:, None]).mean(axis=1)
    return np.hstack([moving @ _BROAD, np.abs(np.diff(steady, append=steady[:, -1:])) @ _BROAD])


def _by_itself(power: Floats) -> Floats:
    """The thud less whatever else was sounding around it: a tap, a voice, a machine."""
    during = power[:, BEFORE - 2 : BEFORE + 8].mean(axis=1)
    around = np.sort(power[:, _AROUND], axis=1)[:, len(_AROUND) // 2]
    own = _level(np.maximum(during - around, during / 10))
    level = _level(power[:, _EVENT] @ PITCH_WEIGHTS)
    return np.hstack(
        [
            own,
            np.diff(_paired(own)),
            _paired(_level(during) - _level(around)),
            level[:, 16:26],
            np.sort(level)[:, [-3, -5, -8, -12, -17, -25]],
        ]
    )


def _paired(bands: Floats) -> Floats:
    return bands[:, 0::2] + bands[:, 1::2]
