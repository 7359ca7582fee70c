"""The streaming detector."""

import math
from collections.abc import Iterable, Iterator

from sensor_nodes.detectors.plugin import Detector, Setup
from sensor_nodes.detectors.ultrasound.activity import Activity
from sensor_nodes.detectors.ultrasound.judge import Judge, Verdict
from sensor_nodes.detectors.ultrasound.kinematic import KinematicJudge
from sensor_nodes.detectors.ultrasound.listener import Listener
from sensor_nodes.detectors.ultrasound.paper.judge import PaperJudge
from sensor_nodes.health import Health
from sensor_nodes.observation import Kind, Observation
from sensor_nodes.stream import Block, Recording

_SAME_FALL_S = 3.0
_OVERDUE_S = 1.0
"""Both recipes have dealt with any moment by this long after it, unless it was not heard."""


class UltrasoundDetector(Detector):
    def __init__(self, setup: Setup) -> None:
        self._listener = Listener(setup.info)
        self._activity = Activity()
        self._judge: Judge = (
            PaperJudge(setup.model, self._listener.baseband_hz)
            if setup.model.recipe == "paper"
            else KinematicJudge(setup.model)
        )
        self._threshold = setup.options["threshold"] or setup.model.values["threshold"]
        self._fall_s = -math.inf

    def prime(self, clip: Recording) -> None:
        self._judge.prime(self._listener.prime(clip))

    def feed(self, block: Block) -> Iterator[Observation]:
        yield from self._hear(block)
        yield from self._report(self._judge.skip_to(self._listener.now_s - _OVERDUE_S))

    def flush(self) -> Iterator[Observation]:
        yield from self._hear(None)
        yield from self._report(self._judge.skip_to(math.inf))

    def health(self) -> Health:
        return self._listener.health()

    def _hear(self, block: Block | None) -> Iterator[Observation]:
        for chunk, rows in self._listener.feed(block):
            yield from self._activity.feed(rows)
            yield from self._report(self._judge.feed(chunk, rows))

    def _report(self, verdicts: Iterable[Verdict]) -> Iterator[Observation]:
        for time_s, probability, features in verdicts:
            if time_s < self._fall_s + _SAME_FALL_S:
                continue
            kind = Kind.FALL if probability >= self._threshold else Kind.IMPACT
            if kind is Kind.FALL:
                self._fall_s = time_s
            yield Observation(kind, time_s, probability, features=features)
