"""Figures from outcomes. Intervals are 95%, and treat the clips as independent."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaincinv
from scipy.stats import binomtest

from sensor_nodes.stream import Vector
from sensor_nodes.training.dataset import column_of
from sensor_nodes.training.evaluation import Outcome

_TAIL = 0.025


@dataclass(frozen=True, slots=True)
class Estimate:
    value: float
    low: float
    high: float

    def __format__(self, spec: str) -> str:
        spec = spec or ".1%"
        return f"{self.value:{spec}} ({self.low:{spec}} to {self.high:{spec}})"


@dataclass(frozen=True, slots=True)
class Metrics:
    """A figure is None where the clips cannot give it, such as recall without falls."""

    falls: int
    others: int
    detected: int
    """Falls with a `fall`."""
    mistaken: int
    """Other clips with a `fall`."""
    false_alarms: int
    """Every `fall` in the other clips."""
    other_hours: float
    recall: Estimate | None
    specificity: Estimate | None
    precision: Estimate | None
    balanced_accuracy: Estimate | None
    false_alarms_per_hour: Estimate | None
    auc: float | None


def measure(outcomes: Sequence[Outcome]) -> Metrics:
    falls = [outcome for outcome in outcomes if outcome.clip.is_fall]
    others = [outcome for outcome in outcomes if not outcome.clip.is_fall]
    detected = sum(outcome.falls > 0 for outcome in falls)
    mistaken = sum(outcome.falls > 0 for outcome in others)
    false_alarms = sum(outcome.falls for outcome in others)
    hours = sum(outcome.duration_s for outcome in others) / 3600
    recall = proportion(detected, len(falls))
    specificity = proportion(len(others) - mistaken, len(others))
    curve = roc(outcomes)
    return Metrics(
        len(falls),
        len(others),
        detected,
        mistaken,
        false_alarms,
        hours,
        recall,
        specificity,
        proportion(detected, detected + mistaken) if falls and others else None,
        _mean(recall, specificity) if recall and specificity else None,
        per_hour(false_alarms, hours),
        float(np.trapezoid(curve[1], curve[0])) if curve else None,
    )


def measure_by(outcomes: Sequence[Outcome], column: str) -> dict[str, Metrics]:
    """A row for each value of a column."""
    groups: dict[str, list[Outcome]] = {}
    values = column_of([outcome.clip for outcome in outcomes], column)
    for value, outcome in zip(values, outcomes, strict=True):
        groups.setdefault(value, []).append(outcome)
    return {value: measure(groups[value]) for value in sorted(groups, key=str.casefold)}


def roc(outcomes: Sequence[Outcome]) -> tuple[Vector, Vector] | None:
    """The share of others and of falls that score at least each threshold, from (0, 0) up."""
    falls = np.sort([outcome.score for outcome in outcomes if outcome.clip.is_fall])
    others = np.sort([outcome.score for outcome in outcomes if not outcome.clip.is_fall])
    if not len(falls) or not len(others):
        return None
    thresholds = np.unique(np.concatenate([falls, others, [np.inf]]))[::-1]
    return (
        1 - np.searchsorted(others, thresholds) / len(others),
        1 - np.searchsorted(falls, thresholds) / len(falls),
    )


def proportion(hits: int, count: int) -> Estimate | None:
    """With Wilson's score interval."""
    if not count:
        return None
    interval = binomtest(hits, count).proportion_ci(method="wilson")
    return Estimate(hits / count, float(interval.low), float(interval.high))


def per_hour(events: int, hours: float) -> Estimate | None:
    """With the exact Poisson interval."""
    if hours <= 0:
        return None
    low = float(gammaincinv(events, _TAIL)) if events else 0.0
    return Estimate(events / hours, low / hours, float(gammaincinv(events + 1, 1 - _TAIL)) / hours)


def _mean(one: Estimate, two: Estimate) -> Estimate:
    """The two intervals are squared and added, as in Newcombe's hybrid score method."""
    value = (one.value + two.value) / 2
    below = math.hypot(one.value - one.low, two.value - two.low) / 2
    above = math.hypot(one.high - one.value, two.high - two.value) / 2
    return Estimate(value, value - below, value + above)
