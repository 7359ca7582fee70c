"""Boosted trees and a kernel classifier, which judge together."""

from sensor_nodes.detectors.classifiers import Svm, Trees, probability
from sensor_nodes.detectors.model import Model
from sensor_nodes.detectors.recipe import Judge
from sensor_nodes.stream import Floats, Vector

_TREES_SHARE = 0.6


class Committee:
    def __init__(self, model: Model) -> None:
        self._trees, self._kernel = Trees(model.part("trees")), Svm(model.part("kernel"))

    def log_odds(self, features: Floats) -> Vector:
        return blend(self._trees.log_odds(features), self._kernel.margin(features))


def blend(by_trees: Vector, by_kernel: Vector) -> Vector:
    return _TREES_SHARE * by_trees + (1 - _TREES_SHARE) * by_kernel


def committee_judge(model: Model) -> Judge:
    committee, platt = Committee(model), model.arrays["platt"]
    return lambda features: probability(float(committee.log_odds(features)[0]), platt)
