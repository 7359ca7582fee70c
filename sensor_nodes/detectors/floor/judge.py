"""Boosted trees and small networks, which err on different events."""

import numpy as np
from numpy.typing import NDArray

from sensor_nodes.detectors.classifiers import Network, Trees, probability
from sensor_nodes.detectors.model import Model
from sensor_nodes.detectors.recipe import Judge
from sensor_nodes.stream import Floats, Vector

_TREES_SHARES = {1: 0.65, 2: 0.5}
"""By the model's revision."""


class Ensemble:
    def __init__(self, model: Model) -> None:
        self._trees, self._network = Trees(model.part("trees")), Network(model.part("network"))
        self._share = _TREES_SHARES[model.revision]

    def log_odds(self, features: Floats) -> Vector:
        """For each row of [events, features]. Uncalibrated."""
        by_trees, by_network = self._trees.log_odds(features), self._network.log_odds(features)
        return self._share * by_trees + (1 - self._share) * by_network


def ensemble_judge(model: Model) -> Judge:
    ensemble, platt = Ensemble(model), model.arrays["platt"]
    return lambda features: probability(float(ensemble.log_odds(features)[0]), platt)


def on_columns(judge: Judge, columns: NDArray[np.intp]) -> Judge:
    """For a model that was trained on only these of the features."""
    return lambda features: judge(features[columns])
