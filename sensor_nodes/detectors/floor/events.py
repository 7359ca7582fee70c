"""Finds the moments at which something struck the floor: events, steps, and where they were."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from scipy.ndimage import maximum_filter1d

from sensor_nodes.detectors.floor.arrivals import measure, thud_db
from sensor_nodes.detectors.floor.front_end import Stretch
from sensor_nodes.detectors.floor.positions import FEWEST_SENSORS, Locator, Way
from sensor_nodes.detectors.floor.steps import (
    CADENCE_S,
    COARSE_HZ,
    Knock,
    Pace,
    find_knocks,
    step_confidence,
)
from sensor_nodes.detectors.floor.survey import Survey
from sensor_nodes.detectors.floor.track import Track, envelope_db, frames
from sensor_nodes.detectors.plugin import Setup
from sensor_nodes.detectors.recipe import Event, Finder, Fix, SameFall
from sensor_nodes.health import HEALTHY, Health, State
from sensor_nodes.observation import Kind, Observation

SAME_FALL = SameFall(window_s=4.0)

LEAST_LEVEL_DB = 9.0

_LIMBS_S = (-0.7, 1.5)
"""Around a fall, the knees, hands and bounces that are no steps."""
_LEAST_STEP_CONFIDENCE = 0.4
_LOUD = 10**3.5
_FELT = 3.0
_DEAF_AFTER_EVENTS = 30
_NOISE_PEAK_DB = 12.0
_HARMLESS = 0.2
_FULL_BAND_HZ = 8

_APART_S = 0.12
_RISE_S = 0.3
_DOMINATES_S = 1.0
_LEAST_DB = 6.0
_LEAST_RISE_DB = 3.0

Segmenter: TypeAlias = Callable[[Stretch], Iterable[tuple[int, float, Any]]]
"""Gives each event's frame, its level above the noise floor in decibels, and its cut."""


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


def find_impulses(stretch: Stretch) -> list[Impulse]:
    track, span = stretch.track, stretch.span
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
    return [impulse for impulse in impulses if stretch.real(impulse.frame)]


class Moment(NamedTuple):
    """An event's cut: a frame of the track, with the seconds around it."""

    track: Track
    frame: int


def dominant_impulses(stretch: Stretch) -> Iterator[tuple[int, float, Moment]]:
    """The `Segmenter` for which every dominant impulse is an event."""
    for impulse in find_impulses(stretch):
        if impulse.dominant and impulse.level_db >= LEAST_LEVEL_DB:
            yield impulse.frame, impulse.level_db, Moment(stretch.track, impulse.frame)


class FloorFinder(Finder[Stretch]):
    def __init__(
        self, setup: Setup, segment: Segmenter = dominant_impulses, *, way: Way = Way.WAVES
    ) -> None:
        info, self._segment = setup.info, segment
        self._survey = Survey.from_json(setup.calibration, info)
        self._outdated = bool(setup.calibration) and self._survey is None
        self._locator = None
        if (
            info.sensor_xy_m is not None
            and len(info.sensor_xy_m) == info.channels >= FEWEST_SENSORS
        ):
            floor = self._survey.floor if self._survey else None
            self._locator = Locator(info.sensor_xy_m, floor, way)
        self._fell_s = -np.inf
        self._unfelt = np.zeros(info.channels, int)
        self._knocks: deque[Knock] = deque(maxlen=24)
        self._waiting: deque[Knock] = deque()
        self._pace = Pace()

    def feed(self, frames: Stretch) -> Iterator[Event[Any] | Observation]:
        for frame, level_db, cut in self._segment(frames):
            self._count_unfelt(frames.track, frame)
            yield self._event(frames, frame, level_db, cut)
        yield from self._steps(frames)

    def fell(self, time_s: float) -> None:
        self._fell_s = time_s

    def health(self) -> Health:
        for channel in np.flatnonzero(self._unfelt >= _DEAF_AFTER_EVENTS):
            return Health(
                State.DEGRADED,
                "channel_deaf",
                f"Sensor {channel + 1} feels nothing of what shakes the others. "
                "Check its cable, and that it stands firmly on the floor.",
            )
        if self._outdated:
            return Health(
                State.DEGRADED,
                "calibration_outdated",
                "The stored calibration does not fit these sensors and is unused. Calibrate again.",
            )
        return HEALTHY

    def _event(self, stretch: Stretch, frame: int, level_db: float, cut: Any) -> Event[Any]:
        odds = 1.0
        # A recipe that cuts off the lowest band cannot compare its level with the heel drops'.
        if self._survey and stretch.track.conditioning.highpass_hz < _FULL_BAND_HZ:
            odds = self._survey.odds(thud_db(stretch.track, frame))
        # Noise alone peaks this high now and then, and must not pass for a sign of life.
        least = _HARMLESS if level_db < _NOISE_PEAK_DB else 0.0
        locate = partial(self._locate, stretch, frame)
        return Event(stretch.time_s(frame), cut, 10 ** (level_db / 10), least, odds, locate)

    def _steps(self, stretch: Stretch) -> Iterator[Observation]:
        knocks = find_knocks(stretch.track, stretch.span)
        self._knocks += knocks
        self._waiting += knocks
        # A knock waits for the next one, and for the verdict on a fall that it may be part of.
        due = stretch.span.stop - (0 if stretch.last else frames(CADENCE_S[1]))
        while self._waiting and self._waiting[0].frame < due:
            yield from self._step(stretch, self._waiting.popleft())
        if stretch.last:
            self._knocks.clear()
            self._pace = Pace()

    def _step(self, stretch: Stretch, knock: Knock) -> Iterator[Observation]:
        time_s = stretch.time_s(knock.frame)
        confidence = step_confidence(knock, self._knocks)
        if confidence < _LEAST_STEP_CONFIDENCE or _LIMBS_S[0] < time_s - self._fell_s < _LIMBS_S[1]:
            return
        fix = self._locate(stretch, knock.frame)
        yield Observation(Kind.STEP, time_s, confidence, fix.position_m, fix.uncertain)
        if self._pace.walking(knock.frame):
            yield Observation(Kind.WALKING, time_s, confidence)

    def _locate(self, stretch: Stretch, frame: int) -> Fix:
        if self._locator is None:
            return Fix()
        fix = self._locator.locate(measure(stretch.track, frame))
        doubtful = stretch.track.info.rate_hz < COARSE_HZ or _at_full_scale(stretch, frame)
        return Fix(fix.position_m, True) if doubtful and fix.position_m else fix

    def _count_unfelt(self, track: Track, frame: int) -> None:
        loudness = track.energy(frame - 2, frame + 3).mean(axis=0) / track.noise
        self._unfelt = np.where(loudness > _FELT, 0, self._unfelt + (loudness.max() > _LOUD))


def _at_full_scale(stretch: Stretch, frame: int) -> bool:
    full_scale = stretch.track.info.full_scale
    raw = stretch.track.raw(frame - 6, frame + 6) - stretch.timeline.offset
    return full_scale is not None and np.abs(raw).max(initial=0) >= 0.98 * full_scale
