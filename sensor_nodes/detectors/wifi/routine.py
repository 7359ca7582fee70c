"""Judges each event again, against the room's own unlabelled everyday events.

A judge that was trained elsewhere knows little of what is usual on this link. Falls are rare, so
whatever the room has shown can stand for no fall: an event is the likelier a fall, the nearer it
lies to known falls and the farther from those events.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import expit, logit

from sensor_nodes.detectors.home import HELD_BACK_CONFIDENCE, SURE_CONFIDENCE
from sensor_nodes.detectors.model import Model
from sensor_nodes.detectors.plugin import Rejudge
from sensor_nodes.detectors.wifi.judge import threshold_of_model
from sensor_nodes.observation import Kind, Observation
from sensor_nodes.stream import Floats, Vector

FEWEST_EVENTS, MOST_EVENTS = 60, 300
NEIGHBOURS = 5
"""Their median counts, so that a fall or two that nobody confirmed do not make falls usual."""
JUDGE_WEIGHT, ROOM_WEIGHT, EVEN_AT = 0.3, 1.5, 1.0
"""The log odds are the judge's and the event's strangeness over `EVEN_AT`, weighted so."""
LEAST_SPREAD = 0.1
"""Of the strangeness: after a night of a fan's like events, not all else is a fall."""
_MOST_DEVIATIONS = 5.0


def learn_routine(
    model: Model, options: Mapping[str, Any], everyday: Sequence[Vector], falls: Sequence[Vector]
) -> Rejudge | None:
    """Takes features, oldest first. None with too few, or for a model that was trained here."""
    if not model.values.get("routine") or len(everyday) < FEWEST_EVENTS:
        return None
    mean, scale = model.arrays["svm.mean"], model.arrays["svm.scale"]
    threshold = threshold_of_model(model, options)

    def standard(rows: Sequence[Vector]) -> Floats:
        scores: Floats = (np.array(rows) - mean) / scale
        return scores.clip(-_MOST_DEVIATIONS, _MOST_DEVIATIONS)

    usual = standard(everyday[-MOST_EVENTS:])
    known = standard([*model.arrays["reference_falls"], *falls])
    own = _remoteness(usual, usual, skip=1) - _remoteness(usual, known)
    centre, spread = float(np.median(own)), max(float(own.std()), LEAST_SPREAD)

    def judge(seen: Observation) -> Observation:
        if seen.features is None or seen.confidence >= SURE_CONFIDENCE:
            return seen
        row = standard([seen.features])
        strangeness = float(_remoteness(row, usual)[0] - _remoteness(row, known)[0] - centre)
        odds = JUDGE_WEIGHT * logit(max(seen.confidence, 1e-6))
        chance = float(expit(odds + ROOM_WEIGHT * (strangeness / spread - EVEN_AT)))
        if not math.isfinite(chance):
            return seen
        if seen.kind is Kind.FALL:
            chance = max(chance, HELD_BACK_CONFIDENCE)
        kind = Kind.FALL if chance >= threshold else Kind.IMPACT
        return replace(seen, kind=kind, confidence=chance)

    return judge


def _remoteness(rows: Floats, among: Floats, *, skip: int = 0) -> Vector:
    """The log of each row's median squared distance to its nearest."""
    nearest = np.sort(cdist(rows, among, "sqeuclidean"), axis=1)[:, skip : skip + NEIGHBOURS]
    return np.asarray(np.log(np.median(nearest, axis=1) + 1e-6))
