"""The features of the `envelope` recipe: Doppler bands over time, around the end of a movement.

Two signals are described apart. The channel's shape is immune to the receiver's gain. Its mean
level is not, but a body changes it far more than it changes the shape.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh
from scipy.ndimage import uniform_filter1d

from sensor_nodes.detectors.wifi.front_end import FRAME_S, HOP, RATE_HZ, spectra, without_jumps
from sensor_nodes.dsp.grid import Mask
from sensor_nodes.stream import Floats, Samples, Vector

WINDOW = 40
BEFORE, AFTER = 45, 20
"""Frames."""
FRAMES = BEFORE + AFTER
POOL = 5
COMPONENTS = 4
"""A moving body fills about this many dimensions of a 20 MHz channel; the rest is noise."""
FAINT = 1e-4
"""Envelopes level off at a change of 1%, so that a link's noise does not show in them."""

FEATURES = 203
VIEWS = (slice(0, 111), slice(111, 189), slice(171, 203), slice(72, 150))
"""Each gets a kernel: the shape; the level; how strong both are; the envelopes of both."""

_FREQS_HZ = np.arange(1, 14) * RATE_HZ / WINDOW
_BAND_STARTS = np.array([0, 1, 2, 4, 6, 9])
"""Bands from 2.5, 5, 7.5, 12.5, 17.5 and 25 Hz up to 32.5."""
_BAND_WIDTHS = np.diff(_BAND_STARTS, append=len(_FREQS_HZ))
_BROAD = np.array([[6, 0, 0], [0, 3, 0], [0, 3, 0], [0, 0, 2], [0, 0, 2], [0, 0, 2]]) / 6
_RANKS = [-1, -3, -6, -10, -20, -30]
_BURST_SEARCH = slice(25, 52)
_AROUND_BURST = np.array([-20, -14, -10, -7, -5, -3, -1, 0, 1, 3, 5, 7, 10, 13])


@dataclass(frozen=True, slots=True)
class _Doppler:
    """Power above the noise, in `FRAMES` frames. Frames outside the recording count as still."""

    bins: Floats
    bands: Floats
    broadband: Vector
    noise: float
    least: float

    @property
    def broad_bands(self) -> Floats:
        """Slow, middling and fast movement."""
        return np.asarray(self.bands @ _BROAD)

    def log(self, power: Floats) -> Floats:
        return np.asarray(np.log10(power.clip(0) + self.least))


def describe(
    shapes: Samples, levels: Vector, measured: Mask, *, missing: int
) -> tuple[Vector, int]:
    """The features, and the frame of the fastest burst. `missing` frames precede the rows."""
    levels = without_jumps(levels)
    shape = _doppler(_components(shapes), measured, missing, faintest=3e-6)
    level = _doppler(levels[:, None], measured, missing, faintest=1e-5)
    motion, burst = _speed_and_burst(shape)
    parts = (
        motion,
        _envelopes(shape),
        _envelopes(level),
        _moments(level),
        _strengths(level),
        _level_change(levels, missing),
        _strengths(shape),
    )
    return np.concatenate(parts).astype(np.float32), burst


def _components(shapes: Samples) -> Samples:
    """The shapes along the directions in which they change most, scaled per stream."""
    streams = shapes.shape[1]
    pooled = shapes[: len(shapes) // POOL * POOL].reshape(-1, POOL, streams).sum(axis=1)
    changes = np.diff(pooled, axis=0)
    wanted = (max(0, streams - COMPONENTS), streams - 1)
    _, directions = eigh(changes.T @ changes, subset_by_index=wanted, check_finite=False)
    return np.asarray(shapes @ directions / streams**0.5)


def _doppler(signals: Samples, measured: Mask, missing: int, *, faintest: float) -> _Doppler:
    found = spectra(signals, measured, window=WINDOW)
    noise = float(np.sort(found.noise)[len(found.noise) // 4])
    present = slice(missing, missing + len(found.noise))
    floors = np.maximum(uniform_filter1d(found.noise, 3), noise)[:, None]
    bins, broadband = np.zeros((FRAMES, len(_FREQS_HZ))), np.zeros(FRAMES)
    bins[present] = np.maximum(found.power[:, 1 : 1 + len(_FREQS_HZ)] - floors, 0)
    broadband[present] = np.maximum(found.noise - noise, 0)
    bands = np.add.reduceat(bins, _BAND_STARTS, axis=1) / _BAND_WIDTHS
    return _Doppler(bins, bands, broadband, noise, faintest + noise / 2)


def _envelopes(doppler: _Doppler) -> Vector:
    return np.ravel(np.log10(doppler.broad_bands.reshape(-1, POOL, 3).mean(axis=1) + FAINT))


def _strengths(doppler: _Doppler) -> Vector:
    """Each band's highest half second, and its mean."""
    bands = np.column_stack([doppler.bands, doppler.broadband])
    highest = uniform_filter1d(bands, POOL, axis=0).max(axis=0)
    return doppler.log(np.concatenate([highest, bands.mean(axis=0)]))


def _speed_and_burst(doppler: _Doppler) -> tuple[Vector, int]:
    """The trunk's speed and the limbs' speed, overall and around the fastest burst."""
    clear = np.maximum(doppler.bins - 2 * doppler.noise, 0)
    total = clear.sum(axis=1) + 10 * doppler.least
    trunk_hz = clear @ _FREQS_HZ / total
    # On a log scale, faint fast echoes weigh as much as strong slow ones.
    faint = np.log10(1 + clear / (2 * doppler.least + 0.01 * clear.max(axis=1, keepdims=True)))
    width = faint.sum(axis=1)
    limbs_hz = faint @ _FREQS_HZ / (width + 1)
    vigour = uniform_filter1d(limbs_hz * np.sqrt(width), 3)
    burst = _BURST_SEARCH.start + int(vigour[_BURST_SEARCH].argmax())
    around, power = burst + _AROUND_BURST, np.log10(total)
    bands = np.column_stack([doppler.bands, doppler.broadband])[burst - 1 : burst + 2]
    parts = (
        trunk_hz.reshape(-1, POOL).mean(axis=1),
        np.sort(trunk_hz)[_RANKS],
        np.sort(limbs_hz)[_RANKS],
        (trunk_hz[around] + trunk_hz[around - 1]) / 2,
        np.maximum((power[around] + power[around - 1]) / 2 - power[burst], -2.5),
        limbs_hz[around[3:-2]] - limbs_hz[burst],
        doppler.log(bands.mean(axis=0)) - power[burst],
        [trunk_hz.mean(), power[burst], burst],
    )
    return np.concatenate(parts), burst


def _moments(doppler: _Doppler) -> Vector:
    """When each broad band is active, and for how long."""
    bands, times_s = doppler.broad_bands, np.arange(FRAMES) * FRAME_S
    weights = np.sqrt(bands + doppler.least) - np.sqrt(doppler.least) + 1e-6
    weights /= weights.sum(axis=0)
    middle_s, highest = times_s @ weights, bands.max(axis=0)
    parts = (
        middle_s,
        np.sqrt((weights * (times_s[:, None] - middle_s) ** 2).sum(axis=0)),
        np.exp(-(weights * np.log(weights)).sum(axis=0)),
        times_s[bands.argmax(axis=0)] - middle_s,
        *((bands > limit).sum(axis=0) for limit in (highest / 10, highest / 4, 5 * FAINT)),
    )
    return np.concatenate(parts)


def _level_change(levels: Vector, missing: int) -> Vector:
    """How the level before, during and at its extremes differs from the level afterwards."""
    smooth = uniform_filter1d(levels, WINDOW)[WINDOW // 2 : len(levels) - WINDOW // 2 + 1 : HOP]
    smooth = smooth[np.clip(np.arange(FRAMES) - missing, 0, len(smooth) - 1)]
    marks = [smooth[:POOL].mean(), smooth[25:35].mean(), smooth.max(), smooth.min()]
    return np.asarray(np.tanh(3 * (np.array(marks) - smooth[-POOL:].mean())))
