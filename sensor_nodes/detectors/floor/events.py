"""Finds the moments at which something struck the floor: events, steps, and where they were."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from scipy.ndimage import maximum_filter1d

from sensor_nodes.detectors.floor.arrivals import thud_db, treble_db
from sensor_nodes.detectors.floor.front_end import Stretch
from sensor_nodes.detectors.floor.placing import Placer
from sensor_nodes.detectors.floor.positions import Way
from sensor_nodes.detectors.floor.steps import Footfalls, Pace
from sensor_nodes.detectors.floor.survey import Survey
from sensor_nodes.detectors.floor.track import Track, envelope_db, frames
from sensor_nodes.detectors.plugin import Setup
from sensor_nodes.detectors.recipe import Event, Finder, SameFall
from sensor_nodes.health import HEALTHY, Health, State
from sensor_nodes.observation import Kind, Observation

SAME_FALL = SameFall(window_s=4.0)

LEAST_LEVEL_DB = 9.0
_FAINTEST_DB = 7.0

_LIMBS_S = (-0.7, 1.5)
"""Around a fall, the knees, hands and bounces that are no steps."""
_SURE_STEP = 0.7
_LOUD = 10**3.5
_FELT = 3.0
_DEAF_AFTER_EVENTS = 30
_NOISE_PEAK_DB = 12.0
_HARMLESS = 0.2
_FULL_BAND_HZ = 8
_WELL_ABOVE_NOISE_DB = 20.0
_TREBLE_DB = (-4.0, 1.0)
_HARD_LOG_ODDS = -2.0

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


def dominant_impulses(
    stretch: Stretch, least_db: float = LEAST_LEVEL_DB
) -> Iterator[tuple[int, float, Moment]]:
    """The `Segmenter` for which every dominant impulse is an event."""
    for impulse in find_impulses(stretch):
        if impulse.dominant and impulse.level_db >= least_db:
            yield impulse.frame, impulse.level_db, Moment(stretch.track, impulse.frame)


class FloorFinder(Finder[Stretch]):
    finds_steps = True
    """Training turns it off, having no use for them."""

    def __init__(
        self, setup: Setup, segment: Segmenter = dominant_impulses, *, way: Way = Way.WAVES
    ) -> None:
        info, self._segment = setup.info, segment
        self._survey = Survey.from_json(setup.calibration, info)
        self._outdated = bool(setup.calibration) and self._survey is None
        self._placer = Placer(info, self._survey, way)
        self._fell_s = -np.inf
        self._unfelt = np.zeros(info.channels, int)
        self._footfalls, self._pace = Footfalls(), Pace()

    def feed(self, frames: Stretch) -> Iterator[Event[Any] | Observation]:
        for frame, level_db, cut in self._segment(frames):
            self._count_unfelt(frames.track, frame)
            yield self._event(frames, frame, level_db, cut)
        if self.finds_steps:
            yield from self._steps(frames)

    def fell(self, time_s: float) -> None:
        self._fell_s = time_s

    def self_calibration(self) -> Mapping[str, Any] | None:
        return self._placer.fitted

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
        locate = partial(self._placer.locate, stretch, frame)
        return Event(stretch.time_s(frame), cut, 10 ** (level_db / 10), least, odds, locate)

    def _steps(self, stretch: Stretch) -> Iterator[Observation]:
        for step in self._footfalls.feed(stretch.track, stretch.span, last=stretch.last):
            time_s = stretch.time_s(step.frame)
            if _LIMBS_S[0] < time_s - self._fell_s < _LIMBS_S[1]:
                continue
            fix = self._placer.locate(stretch, step.frame, step=step.confidence >= _SURE_STEP)
            yield Observation(Kind.STEP, time_s, step.confidence, fix.position_m, fix.uncertain)
            if (confidence := self._pace.walking(step)) is not None:
                yield Observation(Kind.WALKING, time_s, confidence)
        if stretch.last:
            self._footfalls, self._pace = Footfalls(), Pace()

    def _count_unfelt(self, track: Track, frame: int) -> None:
        loudness = track.energy(frame - 2, frame + 3).mean(axis=0) / track.noise
        self._unfelt = np.where(loudness > _FELT, 0, self._unfelt + (loudness.max() > _LOUD))


class EnvelopeFinder(FloorFinder):
    """For a judge that has learnt what a far fall is like, and that hears nothing above 42 Hz."""

    def __init__(self, setup: Setup, *, way: Way = Way.WAVES) -> None:
        super().__init__(setup, partial(dominant_impulses, least_db=_FAINTEST_DB), way=way)

    def _event(self, stretch: Stretch, frame: int, level_db: float, cut: Any) -> Event[Any]:
        """A body is too soft to strike as sharply as a pan does.

        No real fall has been recorded at such a rate, so the odds fall only so far.
        """
        event = super()._event(stretch, frame, level_db, cut)
        if level_db < _WELL_ABOVE_NOISE_DB:
            return event
        odds = np.exp(np.interp(treble_db(stretch.track, frame), _TREBLE_DB, (0, _HARD_LOG_ODDS)))
        return replace(event, odds=event.odds * float(odds))
