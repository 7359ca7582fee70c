"""How an event stands out from the background in each band, as even a far fall does."""

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from sensor_nodes.detectors.floor.events import Moment
from sensor_nodes.detectors.floor.rhythm import Rhythm
from sensor_nodes.detectors.floor.track import frames
from sensor_nodes.detectors.floor.whitening import (
    Spectrum,
    band_power,
    frequencies_hz,
    heard,
    whitened,
)
from sensor_nodes.stream import Floats, Vector

_BEFORE, _AFTER = frames(3), frames(2)
_POINTS = 500
"""Of 10 ms, with the peak at 300."""
_EDGES_HZ = np.array([0.8, 5, 12, 18, 25, 33, 40])[:, None]
_CROSSOVERS_HZ = np.array([1, 3, 4, 4, 4, 4, 3])[:, None]
_BEYOND = (frequencies_hz(_BEFORE + _AFTER) - _EDGES_HZ) / _CROSSOVERS_HZ
_SHARES = np.diff(-0.5 * np.sin(np.pi * _BEYOND.clip(-0.5, 0.5)), axis=0).clip(0)
_GAINS = np.sqrt(np.vstack([_SHARES, _SHARES[1:].sum(axis=0)]))
"""Six bands, and then all but the lowest together."""
_BINS = np.array([180, 230, 265, 288, 312, 335, 370, 420])
_NEAR, _BODY = slice(230, 380), slice(250, 370)
_RANKS = np.array([0, 2, 4, 7, 11, 17, 25, 36, 50, 75])
_NEIGHBOURS = ((0, 90), (90, 175), (175, 260), (340, 420), (420, 500))
_TAPER = np.sin(np.pi * np.minimum((0.5 - np.abs(np.linspace(-0.5, 0.5, 120))) / 0.4, 0.5)) ** 2


def contrast_features(moment: Moment) -> Vector:
    """Of a peak, from 3 s before it to 2 s after it."""
    track, frame = moment
    start, stop = frame - _BEFORE, frame + _AFTER
    spectrum = whitened(track, start, stop)
    power = band_power(spectrum, _GAINS, _POINTS)
    binned_db = _db(np.add.reduceat(power[:, : _BINS[-1]], _BINS[:-1], axis=1) / np.diff(_BINS))
    near = np.sort(power[:, _NEAR])[:, ::-1]
    mean_db, lasting_db, ranked_db = _db(near.mean(axis=1)), _db(near[:, 60]), _db(near[-1, _RANKS])
    swell_db = _db(uniform_filter1d(power, 25).clip(0))
    outside_db = np.maximum(swell_db[:, :180].max(axis=1), swell_db[:, 420:].max(axis=1))
    return np.concatenate(
        [
            binned_db[-1],
            (binned_db[:-1] - mean_db[-1]).ravel(),
            mean_db,
            mean_db[:-1] - mean_db[-1],
            lasting_db,
            lasting_db - mean_db,
            swell_db[:, _BODY].max(axis=1) - outside_db,
            ranked_db,
            ranked_db[1:] - ranked_db[0],
            _ringing(spectrum),
            _company(power[-1], Rhythm(spectrum, heard(track, start, stop))),
        ]
    )


def _db(power: Floats) -> Floats:
    return np.asarray(10 * np.log10(power + 1))


def _ringing(spectrum: Spectrum) -> Vector:
    """How much of the event is at one pitch: as it is, and with its clicks cut down."""
    wave = fft.ifft(spectrum * _GAINS[-1], _POINTS, norm="forward")[:, _BODY]
    size = np.abs(wave) + 1e-12
    limited = wave * np.minimum(1, 3 * np.median(size, axis=1, keepdims=True) / size)
    found = []
    for each in (wave, limited):
        power = (np.abs(fft.fft(each * _TAPER)[:, 6:48]) ** 2).sum(axis=0)
        power = np.convolve(power, (0.25, 0.5, 0.25), "valid") / (len(_TAPER) * spectrum.shape[1])
        levels_db = np.sort(_db(power))
        top_db, middle_db = levels_db[-1], levels_db[20]
        found += [top_db, middle_db, top_db - middle_db, levels_db[-8] - levels_db[8]]
    return np.array(found)


def _company(power: Vector, rhythm: Rhythm) -> Vector:
    """One heavy step of a faint walk has others before it and after it."""
    level_db = _db(uniform_filter1d(power, 9).clip(0))
    tops_db = np.sort([level_db[first:last].max() for first, last in _NEIGHBOURS])
    later = rhythm.evidence[rhythm.peaks[rhythm.peaks > _BEFORE + frames(0.35)]].clip(0).sum()
    return np.array(
        [*tops_db[1:], tops_db[2] - level_db[_BODY].max(), later, *rhythm.scores([_BEFORE])]
    )
