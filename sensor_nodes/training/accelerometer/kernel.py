"""A radial-kernel classifier whose size does not grow with its training data.

It is logistic regression on the likeness to a few hundred landmark events (the Nyström method),
and runs as an `Svm` whose support vectors are the landmarks.
"""

import numpy as np
from numpy.typing import NDArray
from sklearn.linear_model import LogisticRegression

from sensor_nodes.detectors.classifiers import Arrays, squared_distances
from sensor_nodes.stream import Floats, Vector

_LANDMARKS = (400, 650)
_EVENTS_PER_LANDMARK = 20
_GAMMA_PER_FEATURE = 0.08
_RIDGE = 0.02


class Landmarks:
    """Drawn once, from features alone, so that the weights of several fits can be averaged."""

    def __init__(self, features: Floats, rng: np.random.Generator) -> None:
        self._mean, self._scale = features.mean(axis=0), features.std(axis=0) + np.float32(1e-3)
        count = np.clip(len(features) // _EVENTS_PER_LANDMARK, *_LANDMARKS)
        chosen = features[rng.permutation(len(features))[:count]]
        self._vectors = (chosen - self._mean) / self._scale
        self._gamma = _GAMMA_PER_FEATURE / features.shape[1]
        values, axes = np.linalg.eigh(self._likeness(chosen))
        self._whitening = axes / np.sqrt(np.maximum(values, 1e-4))

    def embed(self, features: Floats) -> Floats:
        """[events, landmarks + 1], in which the classifier is linear."""
        embedded = self._likeness(features) @ self._whitening
        return np.column_stack([embedded, np.ones(len(features))]).astype(np.float32)

    def export(self, weights: Vector) -> Arrays:
        return {
            "mean": self._mean,
            "scale": self._scale,
            "vectors": self._vectors,
            "weights": self._whitening @ weights[:-1],
            "intercept": weights[-1:],
            "gamma": np.array([self._gamma]),
        }

    def _likeness(self, features: Floats) -> Floats:
        rows = (features - self._mean) / self._scale
        distances = squared_distances(rows, self._vectors).astype(np.float64)
        return np.asarray(np.exp(-self._gamma * distances))


def fit_weights(embedded: Floats, labels: NDArray[np.bool_], importance: Vector) -> Vector:
    """By Newton's method, which needs a few steps where a gradient method needs hundreds."""
    regression = LogisticRegression(fit_intercept=False, solver="newton-cholesky")
    regression.fit(embedded, labels, sample_weight=importance / _RIDGE)
    return np.asarray(regression.coef_[0], float)
