"""Gives every detector's probability the same meaning.

It is the chance that an event is a fall, if a real fall and a real everyday event that the
detector examines were equally likely, in a group (person, room, series) that it has not met. So
0.5, where a `fall` begins, is as like the one as the other, and 0.2, where a doubt begins, is
four times as common among everyday events as among falls.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sensor_nodes.errors import InputError
from sensor_nodes.stream import Vector

_LEAST_SLOPE = 1e-3
"""Per standard deviation of the scores."""


def fit_probability(
    scores: ArrayLike,
    is_fall: ArrayLike,
    *,
    clips: ArrayLike | None = None,
    sets: ArrayLike | None = None,
    real: ArrayLike | None = None,
) -> Vector:
    """The slope and intercept that turn a score into log odds (Platt, 1999).

    Each argument has one value for each event. A score must come from a judge that was fitted
    without the event's group. Events with the same value in `clips` count once, by their highest
    score, as on the scoreboard. Each of `sets` weighs the same within a label, however many clips
    it has. Only `real` events count, where those hold both labels.
    """
    from sklearn.linear_model import LogisticRegression

    values, falls = np.asarray(scores, float), np.asarray(is_fall, bool)
    kept = np.flatnonzero(np.isfinite(values))
    if real is not None:
        recorded = kept[np.asarray(real, bool)[kept]]
        kept = recorded if len(set(falls[recorded])) == 2 else kept
    if clips is not None:
        kept = kept[np.argsort(-values[kept], kind="stable")]
        kept = kept[np.unique(np.asarray(clips)[kept], return_index=True)[1]]
    values, falls = values[kept], falls[kept]
    if len(set(falls)) < 2:
        raise InputError(
            "The clips that were left out hold no event of one label, so no probability can be "
            "fitted. Add more clips of each label."
        )
    weights = even_odds(falls, None if sets is None else np.asarray(sets)[kept])
    # Platt's soft targets keep a perfect split of few clips from claiming certainty.
    count = min(falls.sum(), (~falls).sum())
    target = np.where(falls, count + 1, 1) / (count + 2)
    centre, spread = float(np.average(values, weights=weights)), float(values.std()) or 1.0
    unit = spread / 30  # Scores spread so widely make the library's default penalty nothing.
    fitted = LogisticRegression().fit(
        np.tile((values - centre) / unit, 2)[:, None],
        np.repeat([True, False], len(values)),
        sample_weight=np.concatenate([weights * target, weights * (1 - target)]),
    )
    slope, intercept = fitted.coef_[0, 0] / unit, fitted.intercept_[0]
    if slope < _LEAST_SLOPE / spread:  # A judge no better than chance is not turned round.
        slope, intercept = _LEAST_SLOPE / spread, 0.0
    return np.array([slope, intercept - slope * centre])


def even_odds(is_fall: NDArray[np.bool_], sets: NDArray[Any] | None = None) -> Vector:
    """Weights with a mean of 1: the same total for both labels, and for each set within a label."""
    names = np.zeros(len(is_fall)) if sets is None else sets
    weights = np.empty(len(is_fall))
    for label in (is_fall, ~is_fall):
        _, which, sizes = np.unique(names[label], return_inverse=True, return_counts=True)
        weights[label] = len(is_fall) / 2 / (len(sizes) * sizes[which])
    return weights
