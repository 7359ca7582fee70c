"""A committee of boosted trees and small networks that gives the probability of a fall."""

from sensor_nodes.detectors.classifiers import Arrays, Network, Trees, probability
from sensor_nodes.stream import Vector

_HOPELESS = -6.0
"""Log odds from the networks below which the trees, which are far slower, are not asked."""


class Committee:
    def __init__(self, arrays: Arrays) -> None:
        self._trees = Trees(arrays)
        self._network = Network(arrays)
        self._platt = arrays["platt"]

    def __call__(self, features: Vector) -> float:
        first = float(self._network.log_odds(features)[0])
        second = first if first < _HOPELESS else float(self._trees.log_odds(features)[0])
        return probability(first + second, self._platt)
