"""Finds steps that are too faint to be known one by one, by the rhythm that they keep together.

A comb with a tooth for each step is laid over the signal, for every pace and every limp. A peak
scores the evidence under the best comb through it.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import maximum_filter1d

from sensor_nodes.detectors.floor.track import KEPT_S, Track, frames
from sensor_nodes.detectors.floor.whitening import (
    Spectrum,
    band_power,
    frequencies_hz,
    heard,
    whitened,
)
from sensor_nodes.stream import Floats, Vector

LEAST_SCORE = 6.8
_SURE_SCORE = 20.0
_CONFIDENCES = (0.45, 0.85)
_RIVAL_SHARE = 0.8
_EDGE = frames(0.16)
_COMPANY = frames(1.7)
_FAINTEST_SHARE = 0.02
"""Of the power of the loudest blow in its company. Anything fainter is not that walker's."""
_LOWEST_HZ = (3, 7)
_BLOW = np.hanning(9)[1:-1] / np.hanning(9).sum()
_BESIDE = np.concatenate([np.ones(6), np.zeros(16), np.ones(6), [0]]) / 12
"""The lulls, about a quarter of a second before a step and after it."""
_LULL_SHARE, _LULL_POWER = 0.35, 0.8
"""In noise, this share of the time stays under this share of the mean."""
_APART = frames(0.2)
_LEAST_CONTRAST = 1.3
_EVEN_CONTRAST = 1.6
"""A peak that stands this far above its lulls speaks neither for a step nor against one."""
_EVIDENCE = (-1.0, 4.0)
"""Bounded, so that a walk survives a missed step, and no single blow makes one."""
_BUSY = 1.5
"""Lulls this far above the background count against a step: four paws leave none."""
_LATE = np.arange(-6, 7) ** 2 / (2 * 3.0**2)
"""What a step pays for being so many frames off its tooth."""
_LIMP_COST = 1.0
_GAPS = np.arange(frames(0.34), frames(1.72), 1.5)
_STRIDES = np.array(
    [
        (first, second)
        for first in _GAPS
        for second in _GAPS
        if frames(0.8) <= first + second <= frames(2.6)
        and (first == second or 4 < abs(first - second) <= 2 * min(first, second))
    ]
)
_TEETH = (
    np.rint(np.cumsum(np.tile(_STRIDES, 3), axis=1)).astype(int),
    -np.rint(np.cumsum(np.tile(_STRIDES[:, ::-1], 4), axis=1)).astype(int),
)
_REACH = int(-_TEETH[1].min()) + len(_LATE)


@dataclass(frozen=True, slots=True)
class Beat:
    """A peak that belongs to a walk."""

    frame: int
    confidence: float


class Rhythm:
    """Of one whitened stretch, whose frames are numbered from 0. `inside` are those heard."""

    def __init__(self, spectrum: Spectrum, inside: slice) -> None:
        count = spectrum.shape[1]
        gains = np.interp(frequencies_hz(count), _LOWEST_HZ, (0, 1))[None]
        power = np.convolve(band_power(spectrum, gains, count)[0], _BLOW, "same")
        lulls = np.sort(power[inside])
        power /= lulls[int(_LULL_SHARE * len(lulls))] / _LULL_POWER + 1e-9
        self.power: Vector = power
        beside = np.maximum(1, np.convolve(power, _BESIDE, "same"))
        contrast = power / beside
        busy = np.clip(beside - _BUSY, 0, _BUSY)
        self.evidence: Vector = np.clip(contrast - _EVEN_CONTRAST - busy, *_EVIDENCE)
        highest = power == maximum_filter1d(power, 2 * _APART + 1)
        self.peaks = np.flatnonzero(highest & (contrast > _LEAST_CONTRAST))

    def scores(self, indexes: list[int], *, as_steps: bool = False) -> Iterator[float]:
        """For each of these frames, the most evidence in an unbroken run of steps through it.

        `as_steps` keeps noise just beyond a walk's ends from borrowing its score.
        """
        padded = np.pad(self.evidence, _REACH + len(_LATE) // 2, constant_values=_EVIDENCE[0])
        under = (sliding_window_view(padded, len(_LATE)) - _LATE).max(axis=1)
        limps = _LIMP_COST * (_STRIDES[:, 0] != _STRIDES[:, 1])
        for index in indexes:
            own = self.evidence[index]
            after, before = (_run(under[_REACH + index + teeth]) for teeth in _TEETH)
            totals = after + before - limps
            if as_steps:
                totals *= own + np.minimum(after, before) >= 0
            yield float(own + totals.max())


def _run(evidence: Floats) -> Vector:
    """For each comb, the most evidence under its first few teeth."""
    return np.asarray(evidence.cumsum(axis=1).max(axis=1).clip(0))


def find_beats(track: Track, span: range) -> list[Beat]:
    """Those in `span`, by all that the track still holds."""
    if not span or track.end <= 0:
        return []
    stop = track.end
    start = stop - frames(KEPT_S)
    inside = heard(track, start, stop)
    # The hum remover leaves bursts of a sharp resonance, which would pass for steps.
    rhythm = Rhythm(whitened(track, start, stop, with_hum=True), inside)
    # Where a humming floor's signal is cut off, whitening makes a click.
    rhythm.evidence[: inside.start + _EDGE] = rhythm.evidence[-_EDGE:] = _EVIDENCE[0]
    if rhythm.evidence[rhythm.peaks].clip(0).sum() < LEAST_SCORE:
        return []
    alike = _FAINTEST_SHARE * maximum_filter1d(rhythm.power, 2 * _COMPANY + 1) <= rhythm.power
    near = range(span.start - start - _COMPANY // 2, span.stop - start + _COMPANY // 2)
    peaks = np.array([index for index in rhythm.peaks.tolist() if index in near and alike[index]])
    scores = np.array([*rhythm.scores(peaks.tolist(), as_steps=True)])
    beats = []
    for index, score in zip(peaks.tolist(), scores, strict=True):
        # Noise between two steps lies on some comb too, but on a worse one than they do.
        rival = scores[np.abs(peaks - index) <= _COMPANY // 2].max()
        fits = score >= _RIVAL_SHARE * rival or rhythm.evidence[index] >= _EVIDENCE[1]
        if start + index in span and score >= LEAST_SCORE and fits:
            confidence = np.interp(score, (LEAST_SCORE, _SURE_SCORE), _CONFIDENCES)
            beats.append(Beat(start + index, float(confidence)))
    return beats
