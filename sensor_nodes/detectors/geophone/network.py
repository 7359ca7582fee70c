"""A neural network with one hidden layer, which scikit-learn fits and numpy runs."""

import warnings
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from sensor_nodes.detectors.classifiers import Arrays
from sensor_nodes.stream import Floats, Vector

_UNITS = 128
_EPOCHS = 12
_BATCH = 256
_LEAST_UPDATES = 300
_FURTHEST = 4.0
"""In standard deviations. A network's answer beyond what it has seen is a guess."""


def fit_network(
    features: Floats, labels: NDArray[np.bool_], weights: Vector, *, seed: int
) -> Arrays:
    """Each array's first axis has one entry, so that `joined` can stack several networks."""
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.neural_network import MLPClassifier

    mean, scale = features.mean(axis=0), features.std(axis=0) + np.float32(1e-3)
    batch = min(_BATCH, len(labels))
    network = MLPClassifier(
        (_UNITS,),
        alpha=0.05,
        learning_rate_init=3e-3,
        batch_size=batch,
        max_iter=max(_EPOCHS, _LEAST_UPDATES * batch // len(labels)),
        random_state=seed,
    )
    # Stopping early is what keeps it from learning the takes by heart.
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        standard = np.clip((features - mean) / scale, -_FURTHEST, _FURTHEST)
        network.fit(standard, labels, sample_weight=weights)
    names = ("mean", "scale", "inner", "outer", "inner_bias", "outer_bias")
    fitted = (mean, scale, *network.coefs_, *network.intercepts_)
    return {
        name: np.atleast_2d(array)[None].astype(np.float32)
        for name, array in zip(names, fitted, strict=True)
    }


def joined(networks: Sequence[Arrays]) -> Arrays:
    return {name: np.concatenate([network[name] for network in networks]) for name in networks[0]}


def log_odds(networks: Arrays, features: Floats) -> Vector:
    """The networks' mean for each row of [events, features]."""
    standard = (np.atleast_2d(features) - networks["mean"]) / networks["scale"]
    hidden = np.clip(standard, -_FURTHEST, _FURTHEST) @ networks["inner"] + networks["inner_bias"]
    scores = np.maximum(hidden, 0) @ networks["outer"] + networks["outer_bias"]
    return np.asarray(scores[..., 0].mean(axis=0))
