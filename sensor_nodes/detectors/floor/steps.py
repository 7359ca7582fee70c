"""Finds human footsteps, and says when they amount to walking."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.ndimage import maximum_filter1d

from sensor_nodes.detectors.floor.rhythm import Beat, find_beats
from sensor_nodes.detectors.floor.track import FRAME_HZ, Track, envelope_db, frames, smoothed
from sensor_nodes.dsp.filters import SosFilter, butterworth_sections
from sensor_nodes.stream import Floats, Vector

CADENCE_S = (0.33, 1.3)
COARSE_HZ = 300
_SHARP_HZ = (40, 140)
_MARGIN_S = 0.5
_APART_S = 0.26
_LULL_S = (0.18, 0.3)
_SAME_BLOW_S = 0.08
_STICK_LEAD_S = 0.24
_LEAST_LEVEL_DB = 7.0
_LEAST_COARSE_LEVEL_DB = 11.0
"""A frame of a slow converter holds so few samples that its noise alone peaks higher."""
_LEAST_RISE_DB = 6.0
_PATTER_DB = 7.5
_ALIKE_DB = 18.0
_CLEAR_DB = 15.0
_LEAST_CONFIDENCE = 0.4
_WALK_STEPS, _SURE_STEPS, _LIMP_STEPS = 4, 5, 6
_EVEN_PACE, _SURE_PACE, _EVEN_STRIDE = 1.5, 1.3, 1.12
"""The longest gap, or a limp's longest stride, over the shortest."""
_UNSURE = 0.5
_REPORT_S = 1.7


@dataclass(frozen=True, slots=True)
class Knock:
    """A sharp blow, with the sole, the stick or the scuff that came with it."""

    frame: int
    level_db: float
    lull_db: float
    """How much quieter it is a quarter of a second before and after. Four paws leave no lull."""


def find_knocks(track: Track, span: range) -> list[Knock]:
    """Above 40 Hz a floor rings too briefly to run one step into the next."""
    margin = frames(_MARGIN_S)
    least_db = _LEAST_COARSE_LEVEL_DB if track.info.rate_hz < COARSE_HZ else _LEAST_LEVEL_DB
    level_db = envelope_db(track, span.start, span.stop) if span else np.zeros(0)
    if level_db.max(initial=0) < least_db:
        return []
    wave = track.wave(span.start - margin, span.stop + margin)
    sharp = SosFilter(_sharp_filter(track.rate_hz, track.info.rate_hz), settled=False)(wave)
    energy = (sharp**2 @ track.weights()).reshape(len(span) + 2 * margin, -1).mean(axis=1)
    sharp_db = 10 * np.log10(smoothed(energy) + 1e-6)
    peaks = sharp_db == maximum_filter1d(sharp_db, 2 * frames(_APART_S) + 1)
    near, far = map(frames, _LULL_S)
    knocks = []
    for index in np.flatnonzero(peaks[margin:-margin] & (level_db >= least_db)):
        at = index + margin
        if sharp_db[at] - sharp_db[at - far : at].min() >= _LEAST_RISE_DB:
            beside_db = max(
                sharp_db[at - far : at - near].max(), sharp_db[at + near : at + far].max()
            )
            lull_db = float(sharp_db[at] - beside_db)
            frame = _foot(track, span.start + int(index))
            knocks.append(Knock(frame, float(level_db[index]), lull_db))
    return knocks


def _foot(track: Track, frame: int) -> int:
    """A stick's tip is sharper than the foot that follows it, but the foot is heavier."""
    level_db = envelope_db(track, frame, frame + frames(_STICK_LEAD_S))
    later = int(np.argmax(level_db))
    heavier = later > frames(_SAME_BLOW_S)
    return frame + later - 1 if heavier else frame


@cache
def _sharp_filter(rate_hz: int, source_hz: float) -> Floats:
    edges_hz = (min(_SHARP_HZ[0], source_hz / 6), _SHARP_HZ[1])
    return butterworth_sections("bandpass", edges_hz, rate_hz=rate_hz, order=2)


def step_confidence(knock: Knock, recent: Iterable[Knock]) -> float:
    """How like a person's step a knock is: one of several alike, at a human pace, with lulls."""
    reach = frames(CADENCE_S[1])
    around = [other for other in recent if abs(other.frame - knock.frame) <= reach]
    partners = [
        other
        for other in around
        if abs(other.frame - knock.frame) >= frames(CADENCE_S[0])
        and abs(other.level_db - knock.level_db) <= _ALIKE_DB
    ]
    if not partners:
        return 0.0
    lull_db = float(np.median([knock.lull_db, *(other.lull_db for other in around)]))
    sides = len({other.frame > knock.frame for other in partners})
    return (0.65 + 0.15 * sides) * float(0.5 + 0.5 * np.tanh((lull_db - _PATTER_DB) / 2))


class Footfalls:
    """The steps of one run: knocks that are like steps, and the beats of a walk's rhythm."""

    def __init__(self) -> None:
        self._knocks: deque[Knock] = deque(maxlen=48)
        self._due = 0
        self._latest = -frames(_APART_S)

    def feed(self, track: Track, span: range, *, last: bool) -> Iterator[Beat]:
        self._knocks += find_knocks(track, span)
        # A step waits for the next one, and for the verdict on a fall that it may be part of.
        due = range(self._due, max(self._due, span.stop - (0 if last else frames(CADENCE_S[1]))))
        self._due, apart = due.stop, frames(_APART_S)
        beats = find_beats(track, range(due.start - apart, due.stop + apart)) if due else []
        if track.info.rate_hz >= COARSE_HZ:
            beats = [beat for beat in beats if not self._patters(beat.frame)]
        steps = []
        for knock in (knock for knock in self._knocks if knock.frame in due):
            near = [beat.confidence for beat in beats if abs(beat.frame - knock.frame) <= apart]
            steps.append(Beat(knock.frame, max([step_confidence(knock, self._knocks), *near])))
        for beat in (beat for beat in beats if beat.frame in due):
            others = (self._latest, *(knock.frame for knock in self._knocks))
            if all(abs(beat.frame - frame) > apart for frame in others):
                steps.append(beat)
        for step in sorted(steps, key=lambda step: step.frame):
            if step.confidence >= _LEAST_CONFIDENCE:
                self._latest = step.frame
                yield step

    def _patters(self, frame: int) -> bool:
        """Whether the knocks around it are clear enough to show a lull, and have none."""
        near = [k for k in self._knocks if abs(k.frame - frame) <= frames(CADENCE_S[1])]
        lulls_db = [knock.lull_db for knock in near if knock.level_db >= _CLEAR_DB]
        return bool(lulls_db) and float(np.median(lulls_db)) < _PATTER_DB


class Pace:
    """Steps are a walk when they keep time. The knocks of someone struggling do not."""

    def __init__(self) -> None:
        self._frames: deque[int] = deque(maxlen=_LIMP_STEPS)
        self._reported = self._sure = -frames(_REPORT_S)

    def walking(self, step: Beat) -> float | None:
        """Take the next step. About every two seconds of a walk, gives the confidence in it.

        A struggle makes four even knocks now and then, so these count for little.
        """
        self._frames.append(step.frame)
        gaps_s = np.diff(self._frames) / FRAME_HZ
        limps = _even(gaps_s[1:] + gaps_s[:-1], _LIMP_STEPS - 2, _EVEN_STRIDE, 2 * CADENCE_S[1])
        sure = (limps and gaps_s.min() >= CADENCE_S[0]) or _even(
            gaps_s, _SURE_STEPS - 1, _SURE_PACE
        )
        if step.frame - (self._sure if sure else self._reported) < frames(_REPORT_S):
            return None
        if sure:
            self._reported = self._sure = step.frame
            return step.confidence
        if _even(gaps_s, _WALK_STEPS - 1, _EVEN_PACE):
            self._reported = step.frame
            return min(step.confidence, _UNSURE)
        return None


def _even(gaps_s: Vector, count: int, ratio: float, longest_s: float = CADENCE_S[1]) -> bool:
    """Whether the last so many are alike."""
    latest_s = gaps_s[-count:]
    return len(latest_s) == count and bool(latest_s.max() <= min(longest_s, ratio * latest_s.min()))
