"""Fits the committee that judges thuds, and chooses which events it learns most from."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.ensemble import HistGradientBoostingClassifier

from sensor_nodes.detectors.classifiers import Arrays, Network
from sensor_nodes.dsp.grid import Mask
from sensor_nodes.stream import Floats, Vector
from sensor_nodes.training.classifiers import (
    averaged,
    export_boosting,
    fit_network,
    mean_network,
    scaling,
)
from sensor_nodes.training.examples import Table
from sensor_nodes.training.probability import fit_probability

BATCH = 100
_MEMBERS = 3
_STAGES = ((3, 1.0), (2, 0.3), (1, 0.08))
_TREE_COLUMNS = 200
"""Each member's trees see so many features, drawn at random: it is quicker, and they differ."""
# More of the falls are varied widely, so that doubt in an unfamiliar room leans to a fall.
_WIDE_SHARE = {True: 0.55, False: 0.35}


class Varied(NamedTuple):
    features: Floats
    source: NDArray[np.intp]
    """The row of the table whose label and group each has."""


def joined(parts: Iterable[Varied]) -> Varied:
    return Varied(*map(np.concatenate, zip(*parts, strict=True)))


def likeness(table: Table) -> Vector:
    """How much each event has to teach: 1 for a fall, and less the less it is like one.

    The model is too simple to learn its events by heart.
    """
    features, is_fall = table.features, table.is_fall
    scaled = (features - features.mean(axis=0)) / (features.std(axis=0) + 1e-6)
    rough = LinearDiscriminantAnalysis("lsqr", shrinkage=0.3, priors=(0.5, 0.5))
    chances = rough.fit(scaled, is_fall).predict_proba(scaled)[:, 1]
    return np.where(is_fall, 1, 0.04 + np.sqrt(chances))


def lessons(
    is_fall: Mask,
    kinds: NDArray[Any],
    shares: Mapping[tuple[bool, str], float],
    weights: Vector,
    count: int,
    rng: Generator,
) -> Iterator[tuple[NDArray[np.intp], bool, bool]]:
    """Batches of events to vary, whether they are falls, and whether to vary them widely.

    Of `count`, each label and kind of event gets its share, and that of absent kinds.
    """
    present = {key: s for key, s in shares.items() if key[1] in kinds[is_fall == key[0]]}
    for (falls, kind), share in present.items():
        whole, here = (sum(s for k, s in d.items() if k[0] == falls) for d in (shares, present))
        events = np.flatnonzero((is_fall == falls) & (kinds == kind))
        turns = np.cumsum(weights[events]) / weights[events].sum()
        for widely, part in ((True, _WIDE_SHARE[falls]), (False, 1 - _WIDE_SHARE[falls])):
            size = round(count * share * whole / here * part)
            chosen = events[np.searchsorted(turns[:-1], (np.arange(size) + rng.random()) / size)]
            chosen = rng.permutation(chosen)
            for first in range(0, size, BATCH):
                yield chosen[first : first + BATCH], falls, widely


def fit_committee(
    table: Table, varied: Varied, *, sets: NDArray[Any] | None = None, units: int = 96, seed: int
) -> Arrays:
    """Each member leaves out a third of the groups, and its scores on those set the probability.

    It learns from `varied` alone, and is tried on the events of `table`, as they were recorded.
    """
    rng = np.random.default_rng(seed)
    folds, scale = table.folds(_MEMBERS, seed), scaling(varied.features)
    scores, members, networks = np.zeros(len(folds)), [], []
    for fold in np.unique(folds):
        taught, unseen = folds[varied.source] != fold, table.features[folds == fold]
        features, falls = varied.features[taught], table.is_fall[varied.source[taught]]
        columns = rng.permutation(features.shape[1])[:_TREE_COLUMNS].astype(np.int16)
        boosting = HistGradientBoostingClassifier(
            learning_rate=0.15,
            max_iter=130,
            max_bins=31,
            max_features=0.25,
            l2_regularization=5,
            early_stopping=False,
            random_state=seed,
        ).fit(features[:, columns], falls)
        trees = export_boosting(boosting)
        members.append({**trees, "feature": columns[trees["feature"]]})
        networks.append(
            fit_network(
                features,
                falls,
                scale,
                seed=seed + int(fold),
                units=units,
                penalty=1,
                stages=_STAGES,
            )
        )
        scores[folds == fold] = Network(networks[-1]).log_odds(unseen)
        scores[folds == fold] += boosting.decision_function(unseen[:, columns])
    platt = fit_probability(
        scores, table.is_fall, clips=table.clip, sets=sets, real=~table.simulated
    )
    return {**averaged(members), **mean_network(networks), "platt": platt}
