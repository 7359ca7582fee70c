"""Describes an event by its envelope and its spectrum, alike at any gain and sample rate."""

from functools import cache

import numpy as np
from scipy import fft, ndimage

from sensor_nodes.detectors.floor.events import Moment
from sensor_nodes.detectors.floor.front_end import LOOKAHEAD_S
from sensor_nodes.detectors.floor.track import FRAME_HZ, Track, envelope_db, frames
from sensor_nodes.stream import Floats, Vector

BEFORE_S = 3.0
_PEAK = frames(BEFORE_S)
_FRAMES = _PEAK + frames(LOOKAHEAD_S)
_BAND_EDGES_HZ = (8.0, 13.0, 19.0, 26.0, 38.0)
_CROSSOVER_HZ = 4.0
_BIN_EDGES_S = (
    *(-3, -2.5, -2, -1.6, -1.25, -0.95, -0.7, -0.5, -0.36, -0.24, -0.14, -0.06),
    *(0.06, 0.14, 0.24, 0.36, 0.5, 0.7, 0.95, 1.25, 1.6, 2),
)
_BIN_EDGES = _PEAK + np.round(np.array(_BIN_EDGES_S) * FRAME_HZ).astype(int)
_DEPTHS_DB = np.array([3, 6, 10, 15, 20, 27])
_TINY = 1e-12


def envelope_features(moment: Moment) -> Vector:
    """Of a peak, from 3 s before it to 2 s after it."""
    track, frame = moment
    start = frame - _PEAK
    level_db = envelope_db(track, start, start + _FRAMES)
    loudness = np.maximum(track.loudness(start, start + _FRAMES), 1)
    bands = band_energies(track, start, start + _FRAMES)
    parts = (
        _shape(level_db, loudness),
        _context(level_db),
        _spectrum(bands),
        _waveform(track, frame),
        _rumble(loudness, bands),
    )
    return np.asarray(np.concatenate(parts), np.float32)


def band_energies(track: Track, start: int, stop: int) -> Floats:
    """[bands, frames] in units of the noise floor, as a converter at 83 Hz would see them.

    The real falls were sampled at that rate with no filter, which scatters everything above 40 Hz
    over the bands below. Doing the same here lets what was learned from them hold at any rate.
    """
    wave = track.wave(start, stop).T
    count = stop - start
    masks = _band_masks(count)
    spectrum = fft.rfft(wave)[:, None, :count] * masks
    analytic = fft.ifft(spectrum) * (count / wave.shape[1])
    low = 2 * np.einsum("cbf,c->bf", analytic.real**2 + analytic.imag**2, track.weights())
    high = track.loudness(start, stop)
    high = np.maximum(0, np.convolve(high - low.sum(axis=0), (0.25, 0.5, 0.25), "same"))
    widths = np.diff([3, *_BAND_EDGES_HZ[:-1], 42])
    return np.asarray(low + np.outer(widths / widths.sum(), high))


@cache
def _band_masks(count: int) -> Floats:
    """Gains whose squares sum to one below the last edge, [bands, bins]."""
    freqs_hz = np.arange(count) * FRAME_HZ / count
    edges_hz = np.array(_BAND_EDGES_HZ)[:, None] + np.array([0, 0, 0, 0, 4])[:, None]
    below = 0.5 - 0.5 * np.sin(np.pi * np.clip((freqs_hz - edges_hz) / _CROSSOVER_HZ, -0.5, 0.5))
    return np.asarray(np.sqrt(np.diff(below, axis=0, prepend=0).clip(0)))


def _between(start_s: float, stop_s: float) -> slice:
    return slice(_PEAK + frames(start_s), _PEAK + frames(stop_s))


def _db(ratio: Floats) -> Floats:
    return np.asarray(10 * np.log10(ratio + _TINY))


def _shape(level_db: Vector, loudness: Vector) -> Vector:
    """How the event rises, lasts and dies away. A body lands in several blows, an object in one."""
    peak_db = level_db[_PEAK]
    binned_db = _db(np.add.reduceat(loudness, _BIN_EDGES[:-1]) / np.diff(_BIN_EDGES))
    near_db = level_db[_between(-1, 1)] - peak_db
    above = near_db > -_DEPTHS_DB[:, None]
    near = loudness[_between(-1, 1)]
    arrived = np.searchsorted(np.cumsum(near) / near.sum(), (0.02, 0.1, 0.25, 0.75, 0.9, 0.98))
    sorted_db = np.sort(level_db[_between(-0.6, 0.6)])[[6, 18, 30, 42]]
    blows = (near_db[1:-1] > near_db[:-2]) & (near_db[1:-1] >= near_db[2:])
    second_db = np.sort(np.concatenate([near_db[1:-1][blows], np.full(4, -60)]))[-4:-1]
    return np.concatenate(
        [
            [peak_db, _db(near.sum()), _db(near.sum()) - peak_db, _db(near.max()) - peak_db],
            binned_db - peak_db,
            above.sum(axis=1),
            above[:, : frames(1)].sum(axis=1)[2:5],
            arrived,
            arrived[:2:-1] - arrived[:3],
            sorted_db - peak_db,
            sorted_db[1:3],
            second_db,
            [np.abs(np.diff(level_db[_between(-0.4, 0.5)])).mean()],
        ]
    )


def _context(level_db: Vector) -> Vector:
    """How far the event stands out from what came before and after it, as a step does not."""
    peak_db = level_db[_PEAK]
    body_db = level_db[_between(-0.3, 0.4)].mean()
    windows_s = ((-3, -1), (-1.6, -0.7), (-1, -0.4), (0.4, 1), (0.7, 2), (1.2, 2))
    tops_db = np.array([level_db[_between(*window)].max() for window in windows_s])
    means_db = np.array([level_db[_between(*window)].mean() for window in windows_s])
    rises_db = level_db - np.minimum.accumulate(
        np.where(np.arange(_FRAMES) < _PEAK, np.inf, level_db)
    )
    ripple = level_db - np.convolve(level_db, np.full(31, 1 / 31), "same")
    echo = np.correlate(ripple, ripple, "full")[_FRAMES - 1 :]
    return np.concatenate(
        [
            tops_db - peak_db,
            means_db - body_db,
            means_db[[0, 4]],
            [max(tops_db[[0, 4]]) - peak_db, max(means_db[[0, 4]]) - body_db],
            [rises_db[_between(0.3, 1)].max(), rises_db[_between(1, 2)].max()],
            [echo[frames(0.3) : frames(1)].max() / (echo[0] + _TINY)],
        ]
    )


def _spectrum(bands: Floats) -> Vector:
    """A body is heavy and soft, so it shakes the floor lower than an object does."""
    windows_s = ((-0.08, 0.1), (-0.7, -0.08), (0.1, 0.7), (-0.7, 0.7))
    sums = np.array([bands[:, _between(*window)].sum(axis=1) for window in windows_s]) + _TINY
    shares_db = _db(sums / sums.sum(axis=1, keepdims=True))
    outside = bands[:, _between(-3, -1)].mean(axis=1) + bands[:, _between(1, 2)].mean(axis=1)
    low = bands[:3].sum(axis=0)
    low_near = low[_between(-1, 1)]
    return np.concatenate(
        [
            shares_db.ravel(),
            _db(sums[3] / (outside + 0.1)),
            _db(sums[3]),
            _db(np.array([low_near.sum() / (low_near.max() + _TINY)])),
        ]
    )


def _waveform(track: Track, frame: int) -> Vector:
    """Whether the loudest channel rings or only knocks."""
    loudest = np.argmax(track.energy(frame - 2, frame + 3).sum(axis=0) * track.weights())
    wave = track.wave(frame - frames(0.5), frame + frames(0.7))[:, loudest]
    power = np.abs(fft.rfft(wave, 2 * len(wave))[: round(2.4 * 42)]) ** 2 + 1e-300
    power /= power.sum()
    ringing = np.abs(fft.ifft(power, 120)) * 120
    return np.array([-(power @ np.log(power)), *ringing[[3, 6, 12]]])


def _rumble(loudness: Vector, bands: Floats) -> Vector:
    """What lasts when the single clicks are taken out, and how it stands out in each band."""
    level_db = _db(loudness)
    steady_db = ndimage.median_filter(level_db, 7)
    top_db = steady_db[_between(-0.5, 0.5)].max()
    edges = _PEAK + np.array([-80, -50, -30, -15, -5, 5, 15, 30, 50, 80])
    binned_db = np.add.reduceat(level_db[: edges[-1]], edges[:-1]) / np.diff(edges)
    lasting = (steady_db[_between(-1, 1)] > top_db - _DEPTHS_DB[:4, None]).sum(axis=1)
    before, near, after = _between(-3, -1), _between(-0.6, 0.6), _between(1, 2)
    swell = ndimage.uniform_filter1d(bands, 9).clip(0)
    swell_db = _db(swell[:, near].max(axis=1))
    return np.concatenate(
        [
            binned_db - top_db,
            [top_db, top_db - level_db[_between(-0.06, 0.06)].max()],
            lasting,
            [steady_db[before].max() - top_db, steady_db[_between(0.8, 2)].max() - top_db],
            swell_db - _db(np.maximum(swell[:, before].max(axis=1), swell[:, after].max(axis=1))),
            swell_db - _db(bands[:, near].max(axis=1)),
        ]
    )
