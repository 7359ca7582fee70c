"""Makes one recorded thud into many: other bodies, rooms, distances, microphones and backgrounds.

It works on scenes of band powers, [events, SCENE, BANDS], where sounds add and filters multiply.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike, NDArray

from sensor_nodes.detectors.acoustics.events import (
    APART,
    BEFORE,
    PAST,
    PATCH,
    PEAK,
    SCENE,
    STRIDE,
    filled,
    strided,
    thud_power,
)
from sensor_nodes.detectors.acoustics.front_end import BANDS, COARSE, FRAME_S
from sensor_nodes.stream import Floats

_WIDTH = 1 / (COARSE @ COARSE.sum(axis=0))
_PITCH = np.cumsum(_WIDTH) - _WIDTH / 2 - 0.5
"""Each band's width and middle, in coarse bands."""
_POSITION = _PITCH / _PITCH[-1]
_ROWS = PATCH // STRIDE
_AMBIENCE = np.r_[:8, 18:_ROWS]
"""The rows of a strided patch that lie well away from its peak."""


@dataclass(frozen=True, slots=True)
class Company:
    """Recorded scenes that may sound at the same time."""

    home: Sequence[Floats]
    radio: Sequence[Floats] = ()


def vary(scenes: Floats, company: Company, rng: Generator, *, falls: bool, widely: bool) -> Floats:
    """One variation of each scene: in another room if `widely`, else by another microphone."""
    count = len(scenes)
    power = _with_past(scenes, rng, repeating=0 if falls else 0.3)
    if widely:
        power = _resized(power, rng)
        power = _reverberant(_in_parts(power, rng) if falls else power, rng)
    power *= _colour(count, rng, *((8, 2.5) if widely else (3, 1.5)))
    power /= thud_power(power[:, PEAK - 10 : PEAK + 10]).max(axis=1)[:, None, None]
    _add_earlier(power, rng)
    _add_company(power, company.home, rng, share=0.35, range_db=(-28, -4))
    _add_company(power, company.radio, rng, share=0.3, range_db=(-30, -12))
    # A person lands more gently than a dummy, and often further off: nearer to the noise.
    power += _noise(count, rng, (-38, -8) if widely else (-55, -15))
    if widely:
        power = _limited(power * _bass_cut(count, rng), rng)
    return _cut_short(_centred(power), rng)


def glitches(count: int, rng: Generator) -> Floats:
    """What a recorder adds by itself: clicks, steps of offset, and steps of gain."""
    frames = np.arange(SCENE)[None, :] - PEAK
    click = np.exp(-np.minimum(((frames - rng.uniform(-0.5, 0.5, (count, 1))) / 0.55) ** 2, 50))
    step = frames * rng.choice([-1, 1], (count, 1)) >= 0
    noise = _noise(count, rng, (0, 0))
    tilt = _decibels(rng.uniform(-40, 25, (count, 1, 1)) * _POSITION) * _WIDTH
    sound = np.where(_some(count, rng, 0.6), click[..., None] * tilt, step[..., None] * noise)
    return _cut_short(filled(sound) + noise * _gains(count, rng, -55, -12), rng)


def _with_past(scenes: Floats, rng: Generator, *, repeating: float) -> Floats:
    """A short clip has no past, so its ambience stands in, or for that share the whole patch."""
    count, power = len(scenes), filled(scenes)
    rows = rng.integers(_ROWS, size=(count, 1)) + np.arange(PAST)
    rows = np.where(
        rng.random((count, 1)) < repeating, rows % _ROWS, _AMBIENCE[rows % len(_AMBIENCE)]
    )
    # Negatives are often trimmed, and falls never: a perfectly even filling would give that away.
    events, unheard = np.nonzero(np.isnan(scenes[:, PAST:, 0]))
    power[events, PAST + unheard] *= _scatter()[events % len(_scatter()), PAST + unheard]
    events, unheard = np.nonzero(np.isnan(scenes[:, :PAST, 0]))
    power[events, unheard] = strided(power[:, PAST:])[events, rows[events, unheard]]
    return power


def _resized(power: Floats, rng: Generator) -> Floats:
    """A heavier or softer thing sounds lower and slower. Flesh is softer than a dummy."""
    count = len(power)
    frames = (np.arange(PATCH) - BEFORE) * np.exp(rng.normal(0, 0.12, (count, 1))) + BEFORE
    power[:, PAST:] = _frames(power, np.rint(frames).astype(int))
    source = np.interp(_PITCH + rng.normal(0, 0.6, (count, 1)), _PITCH, np.arange(BANDS))
    weights = np.maximum(0, 1 - np.abs(np.arange(BANDS)[:, None] - source[:, None, :]))
    moved: Floats = power @ (weights * _WIDTH / _WIDTH[:, None]).astype(np.float32)
    return moved


def _in_parts(power: Floats, rng: Generator) -> Floats:
    """A dummy lands at once. A person's knees and hands come first, and limbs follow."""
    for soonest_s, latest_s, share in ((-0.45, -0.08, 0.4), (0.06, 0.3, 0.25)):
        rows = np.flatnonzero(rng.random(len(power)) < share)
        delay = np.rint(rng.uniform(soonest_s, latest_s, (len(rows), 1)) / FRAME_S).astype(int)
        gains = _gains(len(rows), rng, -18, -4) * _colour(len(rows), rng, 8, 2)
        power[rows, PAST:] += _frames(power[rows], np.arange(PATCH) - delay) * gains
    return power


def _reverberant(power: Floats, rng: Generator) -> Floats:
    """Further from the microphone, more of the sound comes by way of the walls."""
    lags = np.arange(PATCH)[:, None] - np.arange(PATCH)
    for rows in np.array_split(np.flatnonzero(rng.random(len(power)) < 0.4), 4):
        tail = _decibels(-60 * FRAME_S * np.abs(lags) / rng.uniform(0.2, 0.9))
        tail *= (lags > 0) & (lags < BEFORE)
        wet = _gains(len(rows), rng, -8, 6)
        power[rows, PAST:] += wet * (
            tail / tail.sum(axis=1).clip(0.01)[:, None] @ power[rows, PAST:]
        )
        power[rows, :PAST] *= 1 + wet
    return power


def _add_earlier(power: Floats, rng: Generator) -> None:
    """One like thud some seconds before, however loud, must not excuse a fall."""
    rows = np.flatnonzero(rng.random(len(power)) < 0.15)
    thuds = strided(power[rng.permutation(rows), PEAK - 15 : PEAK + 25])
    at = rng.integers(PAST - thuds.shape[1], size=(len(rows), 1)) + np.arange(thuds.shape[1])
    power[rows[:, None], at] += thuds * _gains(len(rows), rng, -12, 8)


def _add_company(
    power: Floats,
    others: Sequence[Floats],
    rng: Generator,
    *,
    share: float,
    range_db: tuple[float, float],
) -> None:
    """Steps before a fall, a cry after it, the radio throughout."""
    rows = np.flatnonzero(rng.random(len(power)) < share)
    if not (len(rows) and others):
        return
    chosen = np.array([others[index] for index in rng.integers(len(others), size=len(rows))])
    sound = _with_past(chosen, rng, repeating=0.5) * _colour(len(rows), rng, 4, 2)
    sound[:, PAST:] = _frames(sound, np.arange(PATCH) + rng.integers(-50, 50, (len(rows), 1)))
    level = thud_power(sound) + 0.05 * sound.sum(axis=2)
    loudest = np.maximum(level[:, PAST:].max(axis=1), level.max(axis=1) / 2)
    power[rows] += sound * (_gains(len(rows), rng, *range_db) / loudest[:, None, None])


def _noise(count: int, rng: Generator, range_db: tuple[float, float]) -> Floats:
    colour = _colour(count, rng, 12, 3) * _decibels(-8 * _POSITION) * _WIDTH
    colour /= (thud_power(colour) + 0.1 * colour.sum(axis=2))[..., None]
    scatter = _scatter()
    noise: Floats = scatter[rng.integers(len(scatter), size=count)]
    noise *= colour * _gains(count, rng, *range_db)
    return noise


@cache
def _scatter() -> Floats:
    """A steady noise's power scatters less, the more bins and frames a cell holds."""
    frames = np.where(np.arange(SCENE) < PAST, STRIDE, 1)[:, None]
    degrees = np.maximum(1, 0.9 * 1.34**_PITCH * _WIDTH) * frames
    return np.random.default_rng(0).gamma(degrees, 1 / degrees, (512, SCENE, BANDS)).astype("f")


def _bass_cut(count: int, rng: Generator) -> Floats:
    """Small microphones and cameras cut the bass, some from as high as 250 Hz."""
    corner = rng.uniform(-3, 5, (count, 1, 1))
    return _decibels(-rng.uniform(2, 6, (count, 1, 1)) * np.maximum(0, corner - _PITCH))


def _limited(power: Floats, rng: Generator) -> Floats:
    """A limiter flattens a loud peak. Most training falls met one, so some get their peak back."""
    total = power.sum(axis=2, keepdims=True)
    knee = total[:, PAST:].max(axis=1, keepdims=True) * _gains(len(power), rng, -20, -6)
    exponent = rng.uniform(-0.4, 0.4, knee.shape) * _some(len(power), rng, 0.5)
    power *= (1 + total / knee) ** exponent.astype(np.float32)
    return power


def _centred(power: Floats) -> Floats:
    """With the peak back in its place, where the finder would put it."""
    shift = thud_power(power[:, PEAK - APART : PEAK + APART + 1]).argmax(axis=1) - APART
    power[:, PAST:] = _frames(power, np.arange(PATCH) + shift[:, None])
    return power


def _cut_short(power: Floats, rng: Generator) -> Floats:
    """A gap, or either end of a recording, can come at any time and tells nothing of the label."""
    count, rows = len(power), np.arange(SCENE)
    first = rng.integers(PAST - 25, PEAK - 5, (count, 1)) * (rng.random((count, 1)) < 0.45)
    last = rng.integers(PEAK + 12, SCENE + 2 * BEFORE, (count, 1))
    power[(rows < first) | (rows > last)] = np.nan
    return power


def _colour(count: int, rng: Generator, tilt_db: float, ripple_db: float) -> Floats:
    tilt = rng.normal(0, tilt_db, (count, 1, 1)) * (_POSITION - 0.3)
    bow = rng.normal(0, tilt_db / 3, (count, 1, 1)) * np.cos(2 * np.pi * _POSITION)
    between = np.maximum(0, 1 - np.abs(np.arange(COARSE.shape[1])[:, None] - _PITCH))
    return _decibels(tilt + bow + rng.normal(0, ripple_db, (count, 1, len(between))) @ between)


def _frames(power: Floats, frames: NDArray[np.intp]) -> Floats:
    """Each patch's own choice of frames, mirrored at the ends."""
    frames = PATCH - 1 - np.abs(PATCH - 1 - np.abs(frames))
    chosen: Floats = power[np.arange(len(power))[:, None], PAST + frames]
    return chosen


def _some(count: int, rng: Generator, share: float) -> NDArray[np.bool_]:
    return rng.random((count, 1, 1)) < share


def _gains(count: int, rng: Generator, low_db: float, high_db: float) -> Floats:
    return _decibels(rng.uniform(low_db, high_db, (count, 1, 1)))


def _decibels(level_db: ArrayLike) -> Floats:
    return np.asarray(10 ** (np.asarray(level_db) / 10), np.float32)
