"""Neural networks of one hidden layer, fitted by scikit-learn and run from plain arrays."""

import warnings
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from sensor_nodes.detectors.classifiers import Arrays
from sensor_nodes.stream import Floats, Vector

_LEAST_SPREAD = 0.05
_EPOCHS = 15
_BATCH = 256
_LEAST_STEPS = 400


class Network:
    def __init__(self, arrays: Arrays) -> None:
        self._scale = arrays
        self._weights, self._biases = arrays["weights"].astype(np.float32), arrays["biases"]
        self._outputs, self._offset = arrays["outputs"], arrays["offset"]

    def log_odds(self, features: Floats) -> Vector:
        hidden = np.maximum(_standard(features, self._scale) @ self._weights + self._biases, 0)
        return np.asarray(hidden @ self._outputs + self._offset)


def scaling(features: Floats, *, furthest: float | None = None) -> Arrays:
    """`furthest` is in standard deviations. A network's answer beyond what it saw is a guess."""
    scale = {"centre": features.mean(axis=0), "spread": features.std(axis=0) + _LEAST_SPREAD}
    return scale if furthest is None else {**scale, "furthest": np.array([furthest], np.float32)}


def _standard(features: Floats, scale: Arrays) -> Floats:
    standard: Floats = (np.atleast_2d(features) - scale["centre"]) / scale["spread"]
    furthest = scale.get("furthest")
    return standard if furthest is None else standard.clip(-furthest, furthest)


def fit_network(
    features: Floats,
    is_fall: NDArray[np.bool_],
    scale: Arrays,
    *,
    seed: int,
    weights: Vector | None = None,
    units: int = 80,
    penalty: float = 0.3,
    rate: float = 1e-3,
) -> Arrays:
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.neural_network import MLPClassifier

    batch = min(_BATCH, len(features))
    epochs = max(_EPOCHS, _LEAST_STEPS * batch // len(features))
    network = MLPClassifier(
        (units,),
        alpha=penalty,
        learning_rate_init=rate,
        batch_size=batch,
        max_iter=epochs,
        random_state=seed,
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # It is stopped early on purpose.
        network.fit(_standard(features, scale), is_fall, sample_weight=weights)
    return {
        **scale,
        "weights": network.coefs_[0].astype(np.float16),
        "biases": network.intercepts_[0],
        "outputs": network.coefs_[1][:, 0],
        "offset": network.intercepts_[1],
    }


def mean_network(members: Sequence[Arrays]) -> Arrays:
    """One wide network whose score is the mean of theirs. They share one scaling."""
    return {
        **members[0],
        "weights": np.hstack([member["weights"] for member in members]),
        "biases": np.hstack([member["biases"] for member in members]),
        "outputs": np.hstack([member["outputs"] for member in members]) / len(members),
        "offset": np.mean([member["offset"] for member in members], axis=0),
    }
