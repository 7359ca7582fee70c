"""The streaming detector that each floor recipe plugs its method and its classifier into."""

from collections import deque
from collections.abc import Callable, Iterator

import numpy as np

from sensor_nodes.detectors.floor.arrivals import measure, thud_db
from sensor_nodes.detectors.floor.events import Event, Method
from sensor_nodes.detectors.floor.positions import FEWEST_SENSORS, Fix, Locator, Way
from sensor_nodes.detectors.floor.scanner import Scanner, Stretch
from sensor_nodes.detectors.floor.steps import (
    CADENCE_S,
    COARSE_HZ,
    Knock,
    Pace,
    find_knocks,
    step_confidence,
)
from sensor_nodes.detectors.floor.survey import Survey
from sensor_nodes.detectors.floor.track import frames
from sensor_nodes.detectors.plugin import Detector, Setup
from sensor_nodes.health import HEALTHY, Health, State
from sensor_nodes.observation import Kind, Observation
from sensor_nodes.stream import Block, Recording, Vector

Judge = Callable[[Vector], float]
"""From an event's features, the probability of a fall."""

_ONE_FALL_S = 4.0
_LIMBS_S = (-0.7, 1.5)
"""Around a fall, the knees, hands and bounces that are no steps."""
_LEAST_STEP_CONFIDENCE = 0.4
_LOUD = 10**3.5
_FELT = 3.0
_DEAF_AFTER_EVENTS = 30
_NOISE_PEAK_DB = 12.0
_HARMLESS = 0.2
_FULL_BAND_HZ = 8


class FloorDetector(Detector):
    """An event is a fall from the probability `threshold` in the model's values."""

    def __init__(self, setup: Setup, method: Method, judge: Judge, *, way: Way = Way.WAVES) -> None:
        info = setup.info
        self._scanner = Scanner(info, method)
        self._track = self._scanner.track
        self._judge = judge
        self._threshold = float(setup.model.values["threshold"])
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

    def prime(self, clip: Recording) -> None:
        self._scanner.prime(clip)

    def feed(self, block: Block) -> Iterator[Observation]:
        for stretch in self._scanner.feed(block):
            yield from self._examine(stretch)

    def flush(self) -> Iterator[Observation]:
        for stretch in self._scanner.flush():
            yield from self._examine(stretch)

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

    def _examine(self, stretch: Stretch) -> Iterator[Observation]:
        for event in stretch.events:
            self._count_unfelt(event.frame)
            if self._scanner.time_s(event.frame) - self._fell_s > _ONE_FALL_S:
                yield from self._classify(event)
        knocks = find_knocks(self._track, stretch.span)
        self._knocks += knocks
        self._waiting += knocks
        # A knock waits for the next one, and for the verdict on a fall that it may be part of.
        due = stretch.span.stop - (0 if stretch.last else frames(CADENCE_S[1]))
        while self._waiting and self._waiting[0].frame < due:
            yield from self._step(self._waiting.popleft())
        if stretch.last:
            self._knocks.clear()
            self._pace = Pace()

    def _classify(self, event: Event) -> Iterator[Observation]:
        time_s = self._scanner.time_s(event.frame)
        confidence = self._judge(event.features)
        # A recipe that cuts off the lowest band cannot compare its level with the heel drops'.
        if self._survey and self._track.conditioning.highpass_hz < _FULL_BAND_HZ:
            confidence = self._survey.weigh(confidence, thud_db(self._track, event.frame))
        # Noise alone peaks this high now and then, and must not pass for a sign of life.
        if event.level_db < _NOISE_PEAK_DB and confidence < _HARMLESS:
            return
        kind = Kind.FALL if confidence >= self._threshold else Kind.IMPACT
        if kind is Kind.FALL:
            self._fell_s = time_s
        fix = self._locate(event.frame)
        yield Observation(kind, time_s, confidence, fix.position_m, fix.uncertain, event.features)

    def _step(self, knock: Knock) -> Iterator[Observation]:
        time_s = self._scanner.time_s(knock.frame)
        confidence = step_confidence(knock, self._knocks)
        if confidence < _LEAST_STEP_CONFIDENCE or _LIMBS_S[0] < time_s - self._fell_s < _LIMBS_S[1]:
            return
        fix = self._locate(knock.frame)
        yield Observation(Kind.STEP, time_s, confidence, fix.position_m, fix.uncertain)
        if self._pace.walking(knock.frame):
            yield Observation(Kind.WALKING, time_s, confidence)

    def _locate(self, frame: int) -> Fix:
        if self._locator is None:
            return Fix()
        fix = self._locator.locate(measure(self._track, frame))
        doubtful = self._track.info.rate_hz < COARSE_HZ or self._at_full_scale(frame)
        return Fix(fix.position_m, True) if doubtful and fix.position_m else fix

    def _at_full_scale(self, frame: int) -> bool:
        full_scale = self._track.info.full_scale
        raw = self._track.raw(frame - 6, frame + 6) - self._scanner.timeline.offset
        return full_scale is not None and np.abs(raw).max(initial=0) >= 0.98 * full_scale

    def _count_unfelt(self, frame: int) -> None:
        loudness = self._track.energy(frame - 2, frame + 3).mean(axis=0) / self._track.noise
        self._unfelt = np.where(loudness > _FELT, 0, self._unfelt + (loudness.max() > _LOUD))
