"""Weighs what a room's sensors said of one event."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from .aftermath import walked_on
from .observation import Kind, Observation, Sensor
from .settings import Settings
from .watch import Watch

DECIDED_S = 6.0
"""By now every healthy sensor has reported what it sensed."""


@dataclass(frozen=True, slots=True)
class Verdict:
    stands: bool
    reason: str
    agreed: bool = False
    """Two sensors each reported a fall."""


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
        self._witnesses = watch.witnesses(lead)
        self._backers = [s for s in self._said if self._chance(s) >= self._weights.agrees]
        self._doubters = [s for s in self._witnesses if s not in self._backers]

    def at_first(self) -> Verdict:
        """Whether it is enough to suspect a fall."""
        threshold = self._settings.sensitivity.threshold
        told = self._told()
        passing = [sensor for sensor in self._said if self._chance(sensor) >= threshold]
        independent = any(not sensor.needs_agreement for sensor in self._backers)
        # Two microphones hear the same television, so they only back each other as a last resort.
        better = [sensor for sensor in self._doubters if not sensor.needs_agreement]
        backed = len(self._backers) >= 2 and (independent or not better)
        if backed and (passing or self._support() >= _log_odds(threshold)):
            falls = sum(said.kind is Kind.FALL for said in self._said.values())
            return Verdict(True, told, agreed=independent and falls >= 2)
        if any(not sensor.needs_agreement for sensor in passing):
            return Verdict(True, told)
        if not passing:
            return Verdict(False, f"{told} That is too unsure for this room's sensitivity.")
        if not self._doubters:
            return Verdict(True, f"{told} No other sensor could check it.")
        return Verdict(False, f"{told} It needs agreement, and {self._doubted()}.")

    def at_last(self, now_s: float) -> Verdict:
        """Whether a suspected fall still stands when the wait is over."""
        weights, told = self._weights, self._told()
        moved = walked_on(self._lead, self._watch)
        after = "Somebody walked about afterwards" if moved else "Nobody walked away"
        confident = any(
            self._chance(sensor) >= weights.confident and not sensor.needs_agreement
            for sensor in self._said
        )
        if self._doubters and not confident and now_s - self._lead.at_s >= DECIDED_S:
            score = self._support() + self._dissent()
            score += weights.walked_on if moved else weights.stayed_down
            if score < _log_odds(self._settings.sensitivity.threshold):
                dropped = f"{told} It was dropped because {self._doubted()}."
                return Verdict(False, f"{dropped} {after}." if moved else dropped)
        if moved:
            after += ", but it may not be the person who fell"
        return Verdict(True, f"{told} {after}.")

    def _chance(self, sensor: Sensor) -> float:
        return probability(self._said[sensor]) if sensor in self._said else 0.0

    def _opinion(self, sensor: Sensor) -> float:
        weights = self._weights
        odds = _log_odds(self._chance(sensor)) - _log_odds(weights.neutral)
        return max(weights.dissent, weights.second_opinion * odds)

    def _support(self) -> float:
        best, *others = self._said
        backing = sum(self._opinion(sensor) for sensor in others if sensor in self._backers)
        return _log_odds(self._chance(best)) + backing

    def _dissent(self) -> float:
        # A sensor too weak to be believed alone is too weak to be missed much.
        against = sum(self._opinion(s) / (2 if s.needs_agreement else 1) for s in self._doubters)
        return max(self._weights.most_dissent, against)

    def _told(self) -> str:
        parts = [
            f"{sensor.name} sensed {'a fall' if said.kind is Kind.FALL else 'a possible fall'}"
            f" ({said.confidence:.0%})"
            for sensor, said in self._said.items()
            if sensor in self._backers
        ]
        return f"{in_words(parts)}."

    def _doubted(self) -> str:
        return f"{in_words([sensor.name for sensor in self._doubters])} sensed no fall"


def in_words(items: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(items[:-1]), *items[-1:])))


def _log_odds(chance: float) -> float:
    chance = min(max(chance, 0.005), 0.995)
    return math.log(chance / (1 - chance))
