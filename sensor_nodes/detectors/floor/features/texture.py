"""Tells a body's long rumble from an object's clicks, in the band that the real falls cover."""

from functools import cache

import numpy as np
from scipy import fft
from scipy.ndimage import median_filter

from sensor_nodes.detectors.floor.events import Moment
from sensor_nodes.detectors.floor.track import frames
from sensor_nodes.stream import Floats, Vector

_BEFORE_S, _AFTER_S = 3, 2
_POINT_HZ = 100
_PEAK = _BEFORE_S * _POINT_HZ
_POINTS = (_BEFORE_S + _AFTER_S) * _POINT_HZ
_NEAR = slice(_PEAK - 70, _PEAK + 80)
# Lower edge, upper edge and the width of their slopes. Gentle slopes keep a click short.
_BANDS_HZ = np.array([(-12, 30, 24), (7, 17, 6), (25, 34, 14)])
_RANKS = np.array([0, 2, 4, 7, 11, 17, 25, 36, 50, 75])
_FLANKS = np.array([-8, -5, -3, -2, 2, 3, 5, 8, 12])
_MEDIAN_POINTS = (7, 15, 31)
_TILT_WINDOWS = ((-5, 6), (6, 30), (-40, -5), (-60, 80))


def texture_features(moment: Moment) -> Vector:
    """Of a peak, from 3 s before it to 2 s after it."""
    track, frame = moment
    wave = track.wave(frame - frames(_BEFORE_S), frame + frames(_AFTER_S)).T
    analytic = fft.ifft(fft.rfft(wave)[:, None, :_POINTS] * _gains()) * (2 * _POINTS / len(wave.T))
    whole, low, high = np.einsum("cbp,c->bp", np.abs(analytic) ** 2, track.weights())
    return np.concatenate(
        [
            _ranked(whole + 0.3),
            _ranked(low + 0.1),
            _flanks(_db(whole + 0.5)),
            _rumble(_db(whole + 1)),
            _tilt(low, high),
        ],
        dtype=np.float32,
    )


@cache
def _gains() -> Floats:
    freqs_hz = np.arange(_POINTS) / (_BEFORE_S + _AFTER_S)
    low_hz, high_hz, slope_hz = _BANDS_HZ.T[..., None]
    edges = np.array([freqs_hz - low_hz, high_hz - freqs_hz]) / slope_hz + 0.5
    return np.asarray((np.sin(np.pi / 2 * edges.clip(0, 1)) ** 2).prod(axis=0))


def _db(power: Floats) -> Floats:
    return np.asarray(10 * np.log10(power))


def _ranked(power: Vector) -> Vector:
    """The level that the event holds for 10 ms, 30 ms and so on, wherever in it they fall."""
    levels_db = _db(np.sort(power[_NEAR])[::-1][_RANKS])
    return np.concatenate([levels_db, levels_db[1:] - levels_db[0]])


def _flanks(level_db: Vector) -> Vector:
    """How steeply the peak rises and falls."""
    peak = _PEAK - 10 + np.argmax(level_db[_PEAK - 10 : _PEAK + 11])
    return np.asarray(level_db[peak + _FLANKS] - level_db[peak])


def _rumble(level_db: Vector) -> Vector:
    """What is left when running medians have taken out the clicks: how loud, when, how alone."""
    found = []
    for points in _MEDIAN_POINTS:
        smooth_db = median_filter(level_db, points)
        top_db = smooth_db[_NEAR].max()
        away_db = max(smooth_db[: _PEAK - 100].max(), smooth_db[_PEAK + 100 :].max())
        peak_db = level_db[_PEAK - 10 : _PEAK + 10].max()
        found += [top_db, top_db - peak_db, smooth_db[_NEAR].argmax(), top_db - away_db]
    return np.array(found)


def _tilt(low: Vector, high: Vector) -> Vector:
    """Only something heavy sets the floor's lowest modes ringing."""
    windows = [slice(_PEAK + start, _PEAK + stop) for start, stop in _TILT_WINDOWS]
    ratios = [(low[window].sum() + 2) / (high[window].sum() + 2) for window in windows]
    return np.append(_db(np.array(ratios)), _db((low + 1) / (high + 1))[windows[-1]].mean())
