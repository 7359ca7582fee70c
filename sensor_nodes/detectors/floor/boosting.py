"""Fits and runs the boosted trees of the envelope recipes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from sensor_nodes.detectors.classifiers import Arrays
from sensor_nodes.detectors.classifiers.probability import fit_platt, probability
from sensor_nodes.detectors.classifiers.trees import Trees, export_boosting
from sensor_nodes.detectors.floor.detector import Judge
from sensor_nodes.detectors.floor.events import Method
from sensor_nodes.detectors.floor.examples import (
    SIMULATED,
    VALUES,
    Example,
    Table,
    even_at,
    extract,
    inner_folds,
    operating_score,
)
from sensor_nodes.detectors.model import Model, prefixed
from sensor_nodes.detectors.plugin import Clip
from sensor_nodes.stream import Floats, Vector

_FOLDS = 4


def tree_judge(model: Model) -> Judge:
    trees, platt = Trees(model.part("trees")), model.arrays["platt"]
    return lambda features: probability(float(trees.log_odds(features)[0]), platt)


def fit_trees(features: Floats, labels: Floats, weights: Vector, *, seed: int) -> Arrays:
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


@dataclass(frozen=True)
class TreeTrainer:
    """Each member leaves out some groups, whose scores set the probabilities and the threshold."""

    detector: str
    recipe: str
    method: Callable[[], Method]
    seed: int
    specificity: float = 0.955
    variations: int = 3

    def extract(self, clip: Clip) -> Example:
        variations = 1 if clip.columns.get("origin") == SIMULATED else self.variations
        return extract(clip, self.method, variations=variations, seed=self.seed)

    def fit(self, examples: Sequence[Example]) -> Model:
        table = Table.of(examples)
        folds = inner_folds(examples, _FOLDS, self.seed)[table.clip]
        weights = np.where(table.is_fall, 2.0, 1.0)
        scores = np.zeros(len(folds))
        members = []
        for fold in np.unique(folds):
            rest = folds != fold
            if len(np.unique(table.is_fall[rest])) < 2:
                raise ValueError("too few clips to leave some out")
            members.append(
                fit_trees(table.features[rest], table.is_fall[rest], weights[rest], seed=self.seed)
            )
            scores[~rest] = Trees(members[-1]).log_odds(table.features[~rest])
        platt = fit_platt(scores, table.is_fall)
        score = operating_score(examples, table, scores, specificity=self.specificity)
        arrays = prefixed("trees", averaged(members)) | table.references(self.seed)
        return Model(self.detector, self.recipe, arrays | {"platt": even_at(score, platt)}, VALUES)
