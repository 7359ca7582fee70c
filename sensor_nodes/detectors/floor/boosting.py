"""Fits the boosted trees of the envelope recipes."""

import numpy as np
from numpy.typing import NDArray

from sensor_nodes.detectors.classifiers import Arrays
from sensor_nodes.detectors.classifiers.trees import export_boosting
from sensor_nodes.stream import Floats, Vector


def fit_trees(
    features: Floats,
    labels: NDArray[np.bool_],
    weights: Vector,
    *,
    seed: int,
    rounds: int = 150,
    leaves: int = 12,
) -> Arrays:
    from sklearn.ensemble import HistGradientBoostingClassifier

    boosting = HistGradientBoostingClassifier(
        max_iter=rounds,
        learning_rate=18 / rounds,
        max_leaf_nodes=leaves,
        max_features=0.2,
        max_bins=32,
        min_samples_leaf=int(np.clip(len(labels) // 20, 1, 20)),
        l2_regularization=1.0,
        early_stopping=False,
        random_state=seed,
    )
    return export_boosting(boosting.fit(features, labels, sample_weight=weights))
