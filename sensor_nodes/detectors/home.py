"""The home model: a second judge, taught by answers, that may hold back a detector's fall.

It never adds a fall and never changes the detector. docs/learning.md gives the method and what
each limit below is for.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sensor_nodes.detectors.classifiers import squared_distances
from sensor_nodes.detectors.model import Model
from sensor_nodes.observation import Kind, Observation
from sensor_nodes.stream import Floats, Vector

HELD_BACK_CONFIDENCE = 0.22
"""Under a room's most sensitive threshold, yet durable and able to back another sensor."""
SURE_CONFIDENCE = 0.98
"""From here on nothing is held back, whatever the answers."""

FEWEST_REFERENCES = 20
FEWEST_EVERYDAY = 30
MOST_EVERYDAY = 300
MOST_DEVIATIONS = 6.0
KERNEL_WIDTH = 2.0
"""In median squared distances between reference falls."""
RIDGE = 0.3
FALLS_UNDER_BAR = 0.99
EVERYDAY_UNDER_BAR = 0.95
"""Fewer, since some everyday events are milder ones of the answered kind."""
LOWEST_BAR = 0.05
BAR_PER_LOG_ODDS = 0.09
NEUTRAL_LOG_ODDS = 2.2
BAR_PER_STRANGENESS = 0.3
FARTHEST_ANSWER = 1.3
"""In distances to the nearest known fall."""
REPEAT_ANSWERS = 10
REPEAT_SPACINGS = 0.5


@dataclass(frozen=True, slots=True)
class _Scale:
    """Gives each feature the same weight."""

    mean: Vector
    deviation: Vector

    @classmethod
    def of(cls, rows: Floats) -> "_Scale":
        deviation = rows.std(axis=0)
        return cls(rows.mean(axis=0), np.where(deviation > 1e-9, deviation, np.inf))

    def __call__(self, rows: Floats | Sequence[Vector]) -> Floats:
        table = np.array(rows, float).reshape(-1, len(self.mean))
        scores: Floats = (table - self.mean) / self.deviation
        return scores.clip(-MOST_DEVIATIONS, MOST_DEVIATIONS)


@dataclass(frozen=True, slots=True)
class _Likeness:
    """Kernel ridge regression: 1 for an answered false alarm, 0 for all else that is known."""

    rows: Floats
    weights: Vector
    width: float
    bar: float
    margin: float

    def covers(self, row: Floats, confidence: float) -> bool:
        score = np.exp(-squared_distances(row, self.rows)[0] / self.width) @ self.weights
        log_odds = math.log(confidence / (1 - confidence))
        bar = self.bar + BAR_PER_LOG_ODDS * (log_odds - NEUTRAL_LOG_ODDS)
        return bool(score > max(bar, LOWEST_BAR) + self.margin)


@dataclass(frozen=True, slots=True)
class HomeModel:
    """What `teach` has made of one sensor's answers."""

    _scale: _Scale
    _falls: Floats
    _answered: Floats
    _repeat_distance: float
    _likeness: _Likeness | None

    @property
    def false_alarms(self) -> int:
        """How many it was taught."""
        return len(self._answered)

    @property
    def repeats_only(self) -> bool:
        """It has met too few everyday events to tell a kind of event from the home itself."""
        return self._likeness is None

    def judge(self, seen: Observation) -> Observation:
        """`seen`, or a doubtful `impact` in its place."""
        doubtful = seen.kind is Kind.IMPACT and seen.confidence > HELD_BACK_CONFIDENCE
        if not (seen.kind is Kind.FALL or doubtful) or seen.confidence >= SURE_CONFIDENCE:
            return seen
        features = seen.features
        if features is None or features.shape != self._scale.mean.shape:
            return seen
        if not np.isfinite(features).all():
            return seen
        if not self._holds_back(self._scale([features]), max(seen.confidence, 0.5)):
            return seen
        return replace(seen, kind=Kind.IMPACT, confidence=HELD_BACK_CONFIDENCE)

    def _holds_back(self, row: Floats, confidence: float) -> bool:
        to_fall = np.linalg.norm(self._falls - row, axis=1).min()
        to_answers = np.linalg.norm(self._answered - row, axis=1)
        if to_answers.min() >= FARTHEST_ANSWER * to_fall:
            return False
        if to_answers[-REPEAT_ANSWERS:].min() < min(self._repeat_distance, to_fall):
            return True
        return self._likeness is not None and self._likeness.covers(row, confidence)


def can_learn(model: Model) -> bool:
    """Whether it has the reference events that a home model is checked against."""
    falls, others = (model.arrays.get(f"reference_{name}") for name in ("falls", "others"))
    return (
        falls is not None
        and others is not None
        and all(rows.ndim == 2 and len(rows) >= FEWEST_REFERENCES for rows in (falls, others))
        and falls.shape[1] == others.shape[1]
        and all(np.isfinite(rows).all() for rows in (falls, others))
        and len(np.unique(falls, axis=0)) > len(falls) // 2
    )


def teach(
    model: Model,
    *,
    false_alarms: Sequence[Vector],
    falls: Sequence[Vector] = (),
    everyday: Sequence[Vector] = (),
) -> HomeModel | None:
    """Each takes features, oldest first. `everyday` are those that the detector called no fall.

    None without a false alarm. What is returned lets every reference fall and
    every one of `falls` through, at any confidence.
    """
    if not len(false_alarms):
        return None
    raw = [model.arrays[f"reference_{name}"].astype(float) for name in ("falls", "others")]
    scale = _Scale.of(np.vstack(raw))
    references, others = map(scale, raw)
    known_falls = np.vstack([references, scale(falls)])
    answered, usual = scale(false_alarms), scale(everyday[-MOST_EVERYDAY:])

    likeness = None
    if len(usual) >= FEWEST_EVERYDAY:
        width = KERNEL_WIDTH * float(np.median(squared_distances(references, references)))
        margin = BAR_PER_STRANGENESS * _strangeness(usual, references, others)
        likeness = _fit(answered, known_falls, usual, width=width, margin=margin)

    spacing = float(np.median(_neighbour_distances(references, references, skip=1)))
    return HomeModel(scale, known_falls, answered, REPEAT_SPACINGS * spacing, likeness)


def _fit(
    answered: Floats, falls: Floats, usual: Floats, *, width: float, margin: float
) -> _Likeness:
    # The everyday events count as 0, or it would learn "this home" for "this kind of event".
    rows = np.vstack([falls, usual, answered])
    targets = (np.arange(len(rows)) >= len(rows) - len(answered)).astype(float)
    kernel = np.exp(-squared_distances(rows, rows) / width)
    inverse = np.linalg.inv(kernel + RIDGE * np.eye(len(rows)))
    weights = inverse @ targets
    # Each row's score by a fit without it, which is how a new fall will be scored.
    left_out = targets - weights / np.diag(inverse)
    of_falls, of_usual, _ = np.split(left_out, [len(falls), len(falls) + len(usual)])
    bar = max(np.quantile(of_falls, FALLS_UNDER_BAR), np.quantile(of_usual, EVERYDAY_UNDER_BAR))
    return _Likeness(rows, weights, width, float(bar), margin)


def _strangeness(usual: Floats, falls: Floats, others: Floats) -> float:
    """0 where the home's events are as near to the references as those are to each other."""
    references = np.vstack([falls, others])
    own = float(np.median(_neighbour_distances(others, references, skip=1)))
    return max(0.0, float(np.median(_neighbour_distances(usual, references)) / max(own, 1e-9)) - 1)


def _neighbour_distances(rows: Floats, among: Floats, *, skip: int = 0) -> Vector:
    """Each row's mean distance to its three nearest."""
    nearest = np.sort(squared_distances(rows, among), axis=1)[:, skip : skip + 3]
    return np.asarray(np.sqrt(nearest).mean(axis=1))
