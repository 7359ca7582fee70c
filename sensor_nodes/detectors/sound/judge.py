"""A committee of boosted trees and small networks that gives the probability of a fall."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sensor_nodes.detectors.classifiers import Arrays
from sensor_nodes.detectors.classifiers.network import Network, fit_network, mean_network, scaling
from sensor_nodes.detectors.classifiers.probability import fit_platt, probability
from sensor_nodes.detectors.classifiers.trees import Trees, averaged, export_boosting
from sensor_nodes.stream import Floats, Vector

_MEMBERS = 3
_HOPELESS = -6.0
"""Log odds from the networks below which the trees, which are far slower, are not asked."""


class Judge:
    def __init__(self, arrays: Arrays) -> None:
        self._trees = Trees(arrays)
        self._network = Network(arrays)
        self._platt = arrays["platt"]

    def __call__(self, features: Vector) -> float:
        first = float(self._network.log_odds(features)[0])
        second = first if first < _HOPELESS else float(self._trees.log_odds(features)[0])
        return probability(first + second, self._platt)


@dataclass(frozen=True, slots=True)
class Rows:
    """Events to learn from."""

    features: Floats
    clip: NDArray[np.intp]
    """The index of the clip that each came from."""


def joined(parts: Sequence[Rows]) -> Rows:
    return Rows(np.vstack([p.features for p in parts]), np.concatenate([p.clip for p in parts]))


def fit_judge(
    heard: Rows,
    varied: Rows,
    is_fall: NDArray[np.bool_],
    *,
    seed: int,
    real: NDArray[np.bool_] | None = None,
) -> Arrays:
    """Each member leaves out a third of the clips, and its scores on those set the probability.

    `heard` are events as they were recorded, `varied` their variations, `is_fall` is per clip.
    The probability is for even odds between a clip with a fall and a clip of anything else,
    among the `real` clips where those hold both.
    """
    from sklearn.ensemble import HistGradientBoostingClassifier

    third = np.empty(len(is_fall), int)
    third[np.argsort(is_fall, kind="stable")] = np.arange(len(is_fall)) % _MEMBERS
    rows = joined([heard, varied])
    best = np.full(len(is_fall), -np.inf)
    scale = scaling(rows.features)
    members, networks = [], []
    for member in range(_MEMBERS):
        taught, tested = third[rows.clip] != member, third[heard.clip] == member
        features, falls = rows.features[taught], is_fall[rows.clip[taught]]
        boosting = HistGradientBoostingClassifier(
            learning_rate=0.15,
            max_iter=110,
            max_bins=31,
            max_features=0.15,
            l2_regularization=5,
            early_stopping=False,
            random_state=seed + member,
        ).fit(features, falls)
        networks.append(fit_network(features, falls, scale, seed=seed + member))
        unseen = heard.features[tested]
        scores = boosting.decision_function(unseen) + Network(networks[-1]).log_odds(unseen)
        np.maximum.at(best, heard.clip[tested], scores)
        members.append(export_boosting(boosting))
    scored = np.isfinite(best)
    if real is not None and len(set(is_fall[scored & real])) == 2:
        scored &= real
    platt = fit_platt(best[scored], is_fall[scored], weights=even_odds(is_fall[scored]))
    return {**averaged(members), **mean_network(networks), "platt": platt}


def even_odds(is_fall: NDArray[np.bool_]) -> Vector:
    """Weights that give both labels the same total."""
    return np.asarray(len(is_fall) / 2 / np.where(is_fall, is_fall.sum(), (~is_fall).sum()))
