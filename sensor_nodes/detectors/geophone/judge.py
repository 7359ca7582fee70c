"""Boosted trees and small networks, which err on different events."""

from sensor_nodes.detectors.classifiers import Network, Trees, probability
from sensor_nodes.detectors.model import Model
from sensor_nodes.detectors.recipe import Judge
from sensor_nodes.stream import Floats, Vector

_TREES_SHARE = 0.65


def ensemble_scores(trees: Trees, network: Network, features: Floats) -> Vector:
    return _TREES_SHARE * trees.log_odds(features) + (1 - _TREES_SHARE) * network.log_odds(features)


def ensemble_judge(model: Model) -> Judge:
    trees, network = Trees(model.part("trees")), Network(model.part("network"))
    platt = model.arrays["platt"]
    return lambda features: probability(float(ensemble_scores(trees, network, features)[0]), platt)
