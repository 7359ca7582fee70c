"""The judge of models of revision 1: boosted trees and a kernel classifier."""

from sensor_nodes.detectors.classifiers import Svm, Trees, probability
from sensor_nodes.detectors.model import Model
from sensor_nodes.detectors.recipe import Judge
from sensor_nodes.stream import Vector

_TREES_SHARE = 0.6


def committee_judge(model: Model) -> Judge:
    trees, kernel = Trees(model.part("trees")), Svm(model.part("kernel"))
    platt = model.arrays["platt"]

    def judge(features: Vector) -> float:
        by_trees, by_kernel = trees.log_odds(features)[0], kernel.margin(features)[0]
        return probability(float(_TREES_SHARE * by_trees + (1 - _TREES_SHARE) * by_kernel), platt)

    return judge
