"""Turns a recipe's verdicts into observations: one for each burst of sound, one for each fall."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from sensor_nodes.detectors.plugin import Detector
from sensor_nodes.observation import Kind, Observation
from sensor_nodes.stream import Block, Samples, Vector

BATCH_S = 0.6
"""Short blocks are gathered up to this, since each call costs more than its samples do."""
BURST_S = 1.2
"""Knees, trunk and head land within this time. The likeliest of them speaks for all."""
AFTERMATH_S = 3.0
"""What is heard this soon after a fall is part of it."""
STRUGGLE_S = 30.0
STRUGGLE_SHARE = 0.1
"""For that long after a fall, a thud with less than this share of its power is no new fall."""


@dataclass(frozen=True, slots=True)
class Verdict:
    time_s: float
    probability: float
    features: Vector
    power: float


class Listener(Protocol):
    """One recipe at work on one unbroken run of samples. Its times count from the run's start."""

    @property
    def decided_s(self) -> float:
        """Every verdict on anything earlier has been given."""

    def feed(self, samples: Samples) -> list[Verdict]: ...

    def flush(self) -> list[Verdict]: ...


class BurstDetector(Detector):
    def __init__(self, listen: Callable[[], Listener], *, rate_hz: float, threshold: float) -> None:
        self._batch = BATCH_S * rate_hz
        self._waiting: list[Samples] = []
        self._listen = listen
        self._threshold = threshold
        self._listener: Listener | None = None
        self._origin_s = 0.0
        self._best: Verdict | None = None
        self._burst_ends_s = math.inf
        self._fell_s = -math.inf
        self._fall_power = 0.0

    def feed(self, block: Block) -> Iterator[Observation]:
        found = list(self.flush()) if block.gap else []
        if self._listener is None:
            self._listener, self._origin_s = self._listen(), block.start_s
        self._waiting.append(block.samples.copy())
        if sum(map(len, self._waiting)) >= self._batch:
            found += self._catch_up(self._listener)
            found += self._release(self._origin_s + self._listener.decided_s)
        return iter(found)

    def flush(self) -> Iterator[Observation]:
        listener, self._listener = self._listener, None
        found = self._catch_up(listener) + self._take(listener.flush()) if listener else []
        return iter(found + self._release(math.inf))

    def _catch_up(self, listener: Listener) -> list[Observation]:
        waiting, self._waiting = self._waiting, []
        return self._take(listener.feed(np.concatenate(waiting))) if waiting else []

    def _take(self, verdicts: list[Verdict]) -> list[Observation]:
        found = []
        for verdict in verdicts:
            time_s = self._origin_s + verdict.time_s
            found += self._release(time_s)
            if self._belongs_to_fall(verdict, time_s - self._fell_s):
                continue
            if self._best is None:
                self._burst_ends_s = time_s + BURST_S
            if self._best is None or verdict.probability > self._best.probability:
                self._best = replace(verdict, time_s=time_s)
        return found

    def _belongs_to_fall(self, verdict: Verdict, after_s: float) -> bool:
        weak = after_s < STRUGGLE_S and verdict.power < STRUGGLE_SHARE * self._fall_power
        return after_s < AFTERMATH_S or (weak and verdict.probability >= self._threshold)

    def _release(self, now_s: float) -> list[Observation]:
        if self._best is None or now_s < self._burst_ends_s:
            return []
        best, self._best = self._best, None
        kind = Kind.FALL if best.probability >= self._threshold else Kind.IMPACT
        if kind is Kind.FALL:
            self._fell_s, self._fall_power = best.time_s, best.power
        return [Observation(kind, best.time_s, best.probability, features=best.features)]
