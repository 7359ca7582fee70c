"""Tree ensembles: random forests, extra trees and histogram gradient boosting."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sensor_nodes.detectors.classifiers import Arrays
from sensor_nodes.detectors.classifiers.probability import logit
from sensor_nodes.stream import Floats, Vector

_Tree = tuple[NDArray[Any], ...]
"""Per node: is a leaf, feature, threshold, left child, right child, value."""


def export_forest(forest: Any) -> Arrays:
    """A fitted two-class `RandomForestClassifier` or `ExtraTreesClassifier`."""
    trees = []
    for estimator in forest.estimators_:
        tree = estimator.tree_
        share = tree.value[:, 0, 1] / tree.value[:, 0].sum(axis=1)
        left, right = tree.children_left, tree.children_right
        trees.append((left < 0, tree.feature, tree.threshold, left, right, share))
    return _flatten(trees)


def export_boosting(boosting: Any) -> Arrays:
    """A fitted two-class `HistGradientBoostingClassifier`. Its trees have no public view."""
    fields = ("feature_idx", "num_threshold", "left", "right", "value")
    trees = [
        (step.nodes["is_leaf"] > 0, *(step.nodes[name] for name in fields))
        for (step,) in boosting._predictors
    ]
    return {**_flatten(trees), "baseline": np.ravel(boosting._baseline_prediction)}


def averaged(members: Sequence[Arrays]) -> Arrays:
    """One ensemble whose score is the mean of the members' scores."""
    joined = {name: np.concatenate([member[name] for member in members]) for name in members[0]}
    firsts = np.cumsum([0, *(len(member["value"]) for member in members[:-1])])
    roots = [member["roots"] + first for member, first in zip(members, firsts, strict=True)]
    return joined | {
        "roots": np.concatenate(roots).astype(np.int32),
        "value": joined["value"] / np.float32(len(members)),
        "baseline": joined["baseline"].mean(keepdims=True),
    }


def _flatten(trees: Sequence[_Tree]) -> Arrays:
    sizes = [len(tree[0]) for tree in trees]
    leaf, feature, threshold, left, right, value = map(np.concatenate, zip(*trees, strict=True))
    own = np.concatenate([np.arange(size) for size in sizes])
    # Children are stored as distances, which compress well; a leaf is its own child.
    return {
        "roots": np.cumsum([0, *sizes[:-1]]).astype(np.int32),
        "feature": np.where(leaf, 0, feature).astype(np.int16),
        "threshold": _round_down(np.where(leaf, 0, threshold)),
        "left": np.where(leaf, 0, left - own).astype(np.int32),
        "right": np.where(leaf, 0, right - own).astype(np.int32),
        "value": np.where(leaf, value, 0).astype(np.float32),
    }


def _round_down(thresholds: Vector) -> Vector:
    """To float32, such that every float32 feature falls on the same side as before."""
    nearest = thresholds.astype(np.float32)
    return np.where(nearest > thresholds, np.nextafter(nearest, np.float32(-np.inf)), nearest)


class Trees:
    def __init__(self, arrays: Arrays) -> None:
        self._arrays = arrays
        self._features = arrays["feature"].astype(np.intp)
        self._further = arrays["right"] - arrays["left"]

    def log_odds(self, features: Floats) -> Vector:
        """For each row of [events, features]. Uncalibrated: see `probability`."""
        a = self._arrays
        rows = np.atleast_2d(features).astype(np.float32)
        leaves = np.empty((len(rows), len(a["roots"])))
        for row, values in zip(rows, leaves, strict=True):
            # Deciding every node at once is quicker than deciding those on the way, level by level.
            steps = a["right"] - (row.take(self._features) <= a["threshold"]) * self._further
            nodes = a["roots"].astype(np.intp)
            while np.count_nonzero(onward := steps.take(nodes)):
                nodes += onward
            values[:] = a["value"].take(nodes)
        if "baseline" in a:
            return np.asarray(leaves.sum(axis=1) + a["baseline"])
        return logit(leaves.mean(axis=1))
