"""Makes one recorded thud into many: other bodies, rooms, microphones and backgrounds.

It works on band powers, [events, PATCH, BANDS], where sounds add and filters multiply.
"""

import numpy as np
from numpy.random import Generator

from sensor_nodes.detectors.acoustics.events import APART, BEFORE, PATCH, background, thud_power
from sensor_nodes.detectors.acoustics.front_end import BANDS, FRAME_S
from sensor_nodes.stream import Floats

_POSITION = np.linspace(0, 1, BANDS, dtype=np.float32)
# A band's power in one frame scatters less, the more bins the band holds.
_NOISE_DEGREES = np.maximum(1, 0.6 * 1.36 ** np.arange(BANDS))


def vary_slightly(patches: Floats, others: Floats, rng: Generator) -> Floats:
    """Each patch as another microphone in a like room might have heard it."""
    power = _filled(patches) * _colour(len(patches), rng, tilt_db=3, ripple_db=1.5)
    power = (
        _unit_peak(power) + _company(others, len(power), rng) + _noise(len(power), rng, (-55, -15))
    )
    return _cut_short(_centred(power), rng)


def vary_widely(patches: Floats, others: Floats, rng: Generator, *, falls: bool) -> Floats:
    """One variation of each patch. `others` are everyday sounds, to be heard at the same time."""
    power = _filled(patches)
    power = _resized(power, rng)
    if falls:
        power = _in_parts(power, rng)
    power = _reverberant(power, rng)
    power = power * _colour(len(power), rng, tilt_db=8, ripple_db=2.5)
    power = _unit_peak(power)
    power += _company(others, len(power), rng)
    # A person lands more gently than a dummy, and often further off: nearer to the noise.
    power += _noise(len(power), rng, (-40, -9))
    power *= _microphone(len(power), rng)
    power = _limited(power, rng)
    return _cut_short(_centred(power), rng)


def glitches(count: int, rng: Generator) -> Floats:
    """What a recorder adds by itself: clicks, steps of offset, and steps of gain."""
    frames = np.arange(PATCH)[None, :] - BEFORE
    click = np.exp(-(((frames - rng.uniform(-0.5, 0.5, (count, 1))) / 0.55) ** 2))
    step = frames * rng.choice([-1, 1], (count, 1)) >= 0
    noise = _steady_noise(count, rng)
    tilt = _decibels(rng.uniform(-40, 25, (count, 1, 1)) * _POSITION)
    sound = np.where(_some(count, rng, 0.6), click[..., None] * tilt, step[..., None] * noise)
    return (_unit_peak(sound) + noise * _decibels(rng.uniform(-55, -12, (count, 1, 1)))).astype("f")


def _filled(patches: Floats) -> Floats:
    patches = _unit_peak(patches).astype(np.float32)
    return np.where(np.isnan(patches), background(patches)[:, None], patches)


def _resized(power: Floats, rng: Generator) -> Floats:
    """A heavier or softer thing sounds lower and slower. Flesh is softer than a dummy."""
    count = len(power)
    frames = (np.arange(PATCH) - BEFORE) * np.exp(rng.normal(0, 0.12, (count, 1))) + BEFORE
    power = _frames(power, np.rint(frames).astype(int))
    source = np.clip(np.arange(BANDS) + rng.normal(0, 0.6, (count, 1)), 0, BANDS - 1)
    weights = np.maximum(0, 1 - np.abs(np.arange(BANDS)[:, None] - source[:, None, :]))
    moved: Floats = power @ weights.astype(np.float32)
    return moved


def _in_parts(power: Floats, rng: Generator) -> Floats:
    """A dummy lands at once. A person's knees and hands come first, and limbs follow."""
    count = len(power)
    whole = power.copy()
    for soonest_s, latest_s, share in ((-0.45, -0.08, 0.4), (0.06, 0.3, 0.25)):
        rows = np.flatnonzero(rng.random(count) < share)
        delay = np.rint(rng.uniform(soonest_s, latest_s, (len(rows), 1)) / FRAME_S).astype(int)
        part = _frames(power[rows], np.arange(PATCH) - delay)
        level_db = rng.uniform(-18, -4, (len(rows), 1, 1))
        whole[rows] += part * _decibels(level_db) * _colour(len(rows), rng, tilt_db=8, ripple_db=2)
    return whole


def _reverberant(power: Floats, rng: Generator) -> Floats:
    rows = np.flatnonzero(rng.random(len(power)) < 0.35)
    decay = _decibels(-60 * FRAME_S / rng.uniform(0.2, 0.8, (len(rows), 1)))
    share = _decibels(rng.uniform(-8, 4, (len(rows), 1))) * (1 - decay)
    wet = power[rows]
    tail = wet[:, 0] / (1 - decay)
    for frame in range(PATCH):
        dry = wet[:, frame].copy()
        wet[:, frame] += share * tail
        tail = tail * decay + dry
    power[rows] = wet
    return power


def _company(others: Floats, count: int, rng: Generator) -> Floats:
    """Steps before a fall, a cry after it, the television throughout."""
    company = np.zeros((count, PATCH, BANDS), np.float32)
    rows = np.flatnonzero(rng.random(count) < 0.4)
    chosen = _filled(others[rng.integers(len(others), size=len(rows))])
    chosen /= (thud_power(chosen) + 0.05 * chosen.sum(axis=2)).max(axis=1)[:, None, None]
    moved = _frames(chosen, (np.arange(PATCH) + rng.integers(PATCH, size=(len(rows), 1))) % PATCH)
    company[rows] = moved * _decibels(rng.uniform(-28, -6, (len(rows), 1, 1)))
    return company


def _noise(count: int, rng: Generator, range_db: tuple[float, float]) -> Floats:
    return _steady_noise(count, rng) * _decibels(rng.uniform(*range_db, (count, 1, 1)))


def _steady_noise(count: int, rng: Generator) -> Floats:
    scatter = rng.gamma(_NOISE_DEGREES, 1 / _NOISE_DEGREES, (4096 + PATCH, BANDS)).astype("f")
    colour = _colour(count, rng, tilt_db=12, ripple_db=3) * _decibels(-8 * _POSITION)
    colour /= (thud_power(colour) + 0.1 * colour.sum(axis=2))[..., None]
    noise: Floats = scatter[rng.integers(4096, size=(count, 1)) + np.arange(PATCH)] * colour
    return noise


def _microphone(count: int, rng: Generator) -> Floats:
    """Small microphones and cameras cut the bass, some from as high as 250 Hz."""
    corner = rng.uniform(-3, 5, (count, 1, 1))
    slope_db = rng.uniform(2, 6, (count, 1, 1))
    return _decibels(-slope_db * np.maximum(0, corner - np.arange(BANDS)))


def _limited(power: Floats, rng: Generator) -> Floats:
    """A limiter flattens a loud peak. Most training falls met one, so some get their peak back."""
    total = power.sum(axis=2, keepdims=True)
    knee = total.max(axis=1, keepdims=True) * _decibels(rng.uniform(-20, -6, (len(power), 1, 1)))
    exponent = rng.uniform(-0.4, 0.4, knee.shape) * _some(len(power), rng, 0.5)
    limited: Floats = power * (1 + total / knee) ** exponent.astype(np.float32)
    return limited


def _centred(power: Floats) -> Floats:
    """With the peak back in the middle, where the finder would put it."""
    shift = thud_power(power[:, BEFORE - APART : BEFORE + APART + 1]).argmax(axis=1) - APART
    return _frames(power, np.arange(PATCH) + shift[:, None])


def _cut_short(power: Floats, rng: Generator) -> Floats:
    """A gap, or the end of a recording, can come at any time."""
    count = len(power)
    first = rng.integers(-4 * BEFORE, BEFORE - 10, (count, 1))
    last = rng.integers(BEFORE + 15, PATCH + 3 * BEFORE, (count, 1))
    power[(np.arange(PATCH) < first) | (np.arange(PATCH) > last)] = np.nan
    return power


def _colour(count: int, rng: Generator, *, tilt_db: float, ripple_db: float) -> Floats:
    tilt = rng.normal(0, tilt_db, (count, 1, 1)) * (_POSITION - 0.3)
    bow = rng.normal(0, tilt_db / 3, (count, 1, 1)) * np.cos(2 * np.pi * _POSITION)
    return _decibels(tilt + bow + rng.normal(0, ripple_db, (count, 1, BANDS)))


def _frames(power: Floats, frames: np.ndarray) -> Floats:
    """Each patch's own choice of frames, mirrored at the ends."""
    frames = PATCH - 1 - np.abs(PATCH - 1 - np.abs(frames))
    chosen: Floats = power[np.arange(len(power))[:, None], frames]
    return chosen


def _unit_peak(power: Floats) -> Floats:
    scaled: Floats = power / thud_power(power[:, BEFORE])[:, None, None]
    return scaled


def _some(count: int, rng: Generator, share: float) -> np.ndarray:
    return rng.random((count, 1, 1)) < share


def _decibels(level_db: Floats) -> Floats:
    return (10 ** (level_db / 10)).astype(np.float32)
