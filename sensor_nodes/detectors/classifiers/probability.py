"""Turns a classifier's score into a calibrated probability (Platt, 1999)."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sensor_nodes.stream import Vector

_LEAST_SHARE = 1e-3


def logit(shares: Vector) -> Vector:
    held = np.clip(shares, _LEAST_SHARE, 1 - _LEAST_SHARE)
    return np.asarray(np.log(held / (1 - held)))


def probability(score: float, platt: Vector) -> float:
    """`platt` is the slope and intercept from `fit_platt`."""
    return float(0.5 + 0.5 * np.tanh((platt[0] * score + platt[1]) / 2))


def fit_platt(scores: Vector, is_fall: NDArray[Any], *, weights: Vector | None = None) -> Vector:
    """Fit on scores from events that the classifier was not trained on."""
    from sklearn.linear_model import LogisticRegression

    # Widely spread scores make the default penalty slight: enough to keep a perfect split finite.
    spread = float(np.std(scores)) / 10 or 1.0
    fitted = LogisticRegression().fit(scores[:, None] / spread, is_fall, sample_weight=weights)
    return np.array([fitted.coef_[0, 0] / spread, fitted.intercept_[0]])
