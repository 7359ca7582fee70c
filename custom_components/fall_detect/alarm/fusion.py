"""Weighs what a room's sensors said of one event."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from .aftermath import walked_on
from .observation import Kind, Observation, Sensor
from .reasons import Reason, Reasons, because, listed, render, verbatim
from .settings import Settings
from .watch import Watch

DECIDED_S = 6.0
"""By now every healthy sensor has reported what it sensed."""


@dataclass(frozen=True, slots=True)
class Verdict:
    """Whether an event counts as a fall, and why."""

    stands: bool
    reason: str
    agreed: bool = False
    """Two sensors each reported a fall."""
    reasons: Reasons = ()

    @classmethod
    def of(cls, stands: bool, *reasons: Reason, agreed: bool = False) -> Verdict:
        """One whose `reason` is `reasons` in English."""
        return cls(stands, render(reasons), agreed, reasons)


def probability(said: Observation) -> float:
    """A detector that says `fall` has passed its own threshold, wherever that lies."""
    return max(said.confidence, 0.5) if said.kind is Kind.FALL else min(said.confidence, 0.499)


class Event:
    """The observations that coincide with `lead`, and the sensors that could have made one."""

    def __init__(
        self, lead: Observation, evidence: Iterable[Observation], watch: Watch, settings: Settings
    ) -> None:
        self._lead, self._watch, self._settings = lead, watch, settings
        self._weights = settings.weights
        best = {said.sensor: said for said in sorted(evidence, key=probability)}
        self._said = {
            watch.sensor(said.sensor): said
            for said in sorted(best.values(), key=probability, reverse=True)
        }
        self._surest = next(iter(self._said))
        self._backers = [s for s in self._said if self._chance(s) >= self._weights.backs]
        self._reporters = [s for s, said in self._said.items() if said.kind is Kind.FALL]
        witnesses = [sensor for sensor in watch.witnesses(lead) if sensor != self._surest]
        self._doubters = [sensor for sensor in witnesses if self._opinion(sensor) < 0]
        # An echo from the far corner can be too faint to examine, and still show that a body moved.
        silent = [sensor for sensor in _independent(witnesses) if sensor not in self._said]
        self._stirred = [sensor for sensor in silent if watch.moved_at(sensor, lead)]

    @property
    def only_heard(self) -> bool:
        """A sensor that needs no agreement was watching, and none gives it any chance."""
        return bool(_independent(self._doubters)) and not _independent(self._backers)

    def at_first(self) -> Verdict:
        """Whether it is enough to suspect a fall."""
        threshold = self._settings.sensitivity.threshold
        told = self._told(self._backers)
        passing = [sensor for sensor in self._said if self._chance(sensor) >= threshold]
        backers = [*self._backers, *self._stirred]
        independent = _independent(backers)
        # Two microphones hear the same television, so they only back each other as a last resort.
        backed = len(backers) >= 2 and (independent or not _independent(self._doubters))
        if _independent(passing) or (backed and self._passes(moved=False)):
            agreed = len(self._reporters) >= 2 and bool(_independent(self._reporters))
            return Verdict.of(True, told, agreed=agreed)
        told = self._told(s for s in self._backers if s not in self._doubters)
        if not passing:
            return Verdict.of(False, told, because("too_unsure"))
        if not self._doubters:
            return Verdict.of(True, told, because("unchecked"))
        return Verdict.of(False, told, self._doubted("needs_agreement"))

    def at_last(self, now_s: float) -> Verdict:
        """Whether a suspected fall still stands when the wait is over."""
        weights = self._weights
        moved = walked_on(self._lead, self._watch)
        confident = len(_independent(self._reporters)) >= 2 or any(
            self._chance(sensor) >= weights.confident for sensor in _independent(self._said)
        )
        disputed = self._doubters and not confident and now_s - self._lead.at_s >= DECIDED_S
        if disputed and not self._passes(moved=moved):
            told = self._told(s for s in self._backers if s not in self._doubters)
            walked = [because("somebody_walked")] * moved
            return Verdict.of(False, told, self._doubted("disputed"), *walked)
        after = because("maybe_another" if moved else "nobody_walked")
        return Verdict.of(True, self._told(self._backers), after)

    def _chance(self, sensor: Sensor) -> float:
        return probability(self._said[sensor]) if sensor in self._said else 0.0

    def _opinion(self, sensor: Sensor) -> float:
        weights = self._weights
        odds = _log_odds(self._chance(sensor))
        if self._maybe_blocked(sensor):
            odds = weights.silence
        elif odds < 0 and sensor != self._surest:
            odds += weights.disagreement
        return max(weights.dissent, odds) * (weights.weak_share if sensor.weak else 1)

    def _maybe_blocked(self, sensor: Sensor) -> bool:
        """Whether its silence is excused. That takes a fall which needs no agreement."""
        if sensor in self._said or not _independent(self._reporters):
            return False
        # Sound goes round furniture, but a microphone that gives only noise looks healthy.
        microphone = sensor.needs_agreement and not sensor.weak
        return not (microphone and self._watch.lately_heard(sensor, self._lead))

    def _passes(self, *, moved: bool) -> bool:
        """Any sensor may speak for the fall, but only a witness against it."""
        weights = self._weights
        others = [sensor for sensor in self._said if sensor != self._surest]
        support = self._opinion(self._surest) + sum(max(0, self._opinion(s)) for s in others)
        if sum(self._chance(s) >= weights.close_call for s in _independent(self._said)) >= 2:
            support += weights.coincidence
        against = sum(
            self._opinion(s) for s in self._doubters if moved or not self._maybe_blocked(s)
        )
        score = support + max(weights.most_dissent, against) + moved * weights.walked_on
        return score >= _log_odds(self._settings.sensitivity.threshold)

    def _told(self, sensors: Iterable[Sensor]) -> Reason:
        parts = [
            because(
                "a_fall" if sensor in self._reporters else "a_possible_fall",
                sensor=sensor.name,
                percent=f"{100 * self._said[sensor].confidence:.0f}",
            )
            for sensor in sensors
        ]
        if not _independent(self._backers):
            parts += [because("movement", sensor=sensor.name) for sensor in self._stirred]
        return because("sensed", *parts)

    def _doubted(self, code: str) -> Reason:
        return because(code, *(verbatim(sensor.name) for sensor in self._doubters))


def _independent(sensors: Iterable[Sensor]) -> list[Sensor]:
    return [sensor for sensor in sensors if not sensor.needs_agreement]


def in_words(items: Sequence[str]) -> str:
    """As in "a, b and c"."""
    return listed(items)


def _log_odds(chance: float) -> float:
    chance = min(max(chance, 0.005), 0.995)
    return math.log(chance / (1 - chance))
