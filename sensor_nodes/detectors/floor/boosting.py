"""Fits the boosted trees of the envelope recipes."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from sensor_nodes.detectors.classifiers import Arrays
from sensor_nodes.detectors.classifiers.trees import export_boosting
from sensor_nodes.stream import Floats, Vector


def fit_trees(features: Floats, labels: NDArray[np.bool_], weights: Vector, *, seed: int) -> Arrays:
    from sklearn.ensemble import HistGradientBoostingClassifier

    boosting = HistGradientBoostingClassifier(
        max_iter=150,
        learning_rate=0.12,
        max_leaf_nodes=12,
        max_features=0.2,
        max_bins=32,
        min_samples_leaf=int(np.clip(len(labels) // 20, 1, 20)),
        l2_regularization=1.0,
        early_stopping=False,
        random_state=seed,
    )
    return export_boosting(boosting.fit(features, labels, sample_weight=weights))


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
