"""Finds the moments at which something struck the floor."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.ndimage import maximum_filter1d

from sensor_nodes.detectors.floor.track import Conditioning, Track, frames
from sensor_nodes.stream import Vector

LOOKAHEAD_S = 2.0
"""Each moment is examined once this much of what followed it is known."""
_SMOOTHING = np.array([1, 3, 4, 3, 1]) / 12
_APART_S = 0.12
_RISE_S = 0.3
_DOMINATES_S = 1.0
_LEAST_DB = 6.0
_LEAST_RISE_DB = 3.0


@dataclass(frozen=True, slots=True)
class Impulse:
    """A peak of the envelope: a footfall, a bounce, the blow of a fall."""

    frame: int
    level_db: float
    """Above the noise floor."""
    rise_db: float
    """Above the lull just before it."""
    dominant: bool
    """Nothing within a second is louder."""


@dataclass(frozen=True, slots=True)
class Event:
    """Something for a classifier to judge."""

    frame: int
    level_db: float
    features: Vector


class Method(Protocol):
    """How one recipe finds and describes events. One object serves one stream."""

    @property
    def conditioning(self) -> Conditioning: ...

    def events(self, track: Track, span: range, impulses: Sequence[Impulse]) -> Iterator[Event]:
        """The events in the frames of `span`, which holds `impulses`.

        Spans follow each other, and begin again at 0 after a long gap. The track reaches
        `LOOKAHEAD_S` beyond the span and at least 4 s before it.
        """


def smoothed(energy: Vector) -> Vector:
    """Over 0.1 s, which evens out the single swings of a slow floor."""
    return np.convolve(energy, _SMOOTHING, "same")


def envelope_db(track: Track, start: int, stop: int) -> Vector:
    """The smoothed level of these frames above the noise floor, never below 0."""
    margin = len(_SMOOTHING) // 2
    smooth = smoothed(track.loudness(start - margin, stop + margin))[margin:-margin]
    return np.asarray(10 * np.log10(np.maximum(smooth, 1)))


def find_impulses(track: Track, span: range) -> list[Impulse]:
    margin = frames(_DOMINATES_S)
    level_db = envelope_db(track, span.start - margin, span.stop + margin)
    inside = slice(margin, margin + len(span))
    if level_db[inside].max(initial=0) < _LEAST_DB:
        return []
    peaks = level_db == maximum_filter1d(level_db, 2 * frames(_APART_S) + 1)
    impulses = []
    for index in margin + np.flatnonzero((peaks & (level_db >= _LEAST_DB))[inside]):
        peak_db = float(level_db[index])
        rise_db = peak_db - float(level_db[index - frames(_RISE_S) : index].min())
        dominant = peak_db >= level_db[index - margin : index + margin + 1].max()
        if dominant or rise_db >= _LEAST_RISE_DB:
            frame = span.start + int(index) - margin
            impulses.append(Impulse(frame, peak_db, rise_db, bool(dominant)))
    return impulses
