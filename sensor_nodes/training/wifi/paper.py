"""Fits FallDeFi: SMOTE, the SVM's grid search and sequential forward selection (sections 6, 8)."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn import config_context
from sklearn.metrics import balanced_accuracy_score
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from sensor_nodes.detectors.classifiers import Arrays, squared_distances
from sensor_nodes.detectors.model import Model, prefixed
from sensor_nodes.detectors.plugin import Clip
from sensor_nodes.detectors.recipe import Recipe
from sensor_nodes.detectors.wifi import PAPER
from sensor_nodes.detectors.wifi.paper import ORIGINAL, ROBUST
from sensor_nodes.dsp.grid import Mask
from sensor_nodes.stream import Floats, Vector
from sensor_nodes.training.classifiers import export_svm
from sensor_nodes.training.examples import Example
from sensor_nodes.training.wifi.labels import FOLDS, even_odds_of, example_of, table_of

NEIGHBOURS = 5
PENALTIES = (1.0, 8.0, 64.0)
GAMMAS = (0.25, 1.0, 4.0)
"""Over the number of features."""


class PaperTrainer:
    def __init__(self, recipe: Recipe, seed: int) -> None:
        self._recipe, self._seed = recipe, seed

    def extract(self, clip: Clip) -> Example:
        return example_of(self._recipe, clip.load(), clip)

    def fit(self, examples: Sequence[Example]) -> Model:
        table = table_of(examples)
        search = Search(
            table.features, table.is_fall, table.folds(FOLDS, self._seed), seed=self._seed
        )
        robust = [ORIGINAL.index(name) for name in ROBUST]
        settings = search.tuned(search.forward() if self._recipe is PAPER else robust)
        platt, threshold = even_odds_of(table, search.margins(settings))
        arrays = {
            **prefixed("svm", search.fit(settings)),
            **table.references(self._seed),
            "chosen": np.array(settings.columns),
            "platt": platt,
        }
        values = {"threshold": threshold, "features": [ORIGINAL[n] for n in settings.columns]}
        return Model("wifi", self._recipe.name, arrays, values)


@dataclass(frozen=True, slots=True)
class Settings:
    columns: tuple[int, ...]
    penalty: float = 8.0
    gamma: float = 1.0


def smote(rows: Floats, is_fall: Mask, rng: np.random.Generator) -> tuple[Floats, Mask]:
    """Evens out the classes with points between near neighbours (Chawla et al., 2002)."""
    rare = bool(2 * is_fall.sum() < len(is_fall))
    few = rows[is_fall == rare]
    count = len(rows) - 2 * len(few)
    nearest = np.argsort(squared_distances(few, few), axis=1)[:, min(1, len(few) - 1) :]
    origins = np.arange(count) % len(few)
    partners = nearest[origins, rng.integers(min(NEIGHBOURS, nearest.shape[1]), size=count)]
    made = few[origins] + rng.random((count, 1)) * (few[partners] - few[origins])
    return np.vstack([rows, made]), np.concatenate([is_fall, np.full(count, rare)])


class Search:
    """Judges settings by cross-validation. Only each fold's training part is oversampled.

    Folds of one room choose the paper's original features, and folds by room its robust ones.
    """

    def __init__(self, features: Floats, is_fall: Mask, folds: NDArray[Any], *, seed: int) -> None:
        self._features, self._is_fall, self._seed = features, is_fall, seed
        self._folds = []
        for fold in np.unique(folds):
            known = folds != fold
            scaler = StandardScaler().fit(features[known])
            rows = scaler.transform(features)
            training = smote(rows[known], is_fall[known], np.random.default_rng(seed))
            self._folds.append((training, ~known, rows[~known]))

    def margins(self, settings: Settings) -> Vector:
        """Each event's, from the fold that did not train on it."""
        margins, columns = np.zeros(len(self._is_fall)), list(settings.columns)
        for (rows, is_fall), held, tested in self._folds:
            svc = _fitted(rows[:, columns], is_fall, settings)
            margins[held] = svc.decision_function(tested[:, columns])
        return margins

    def accuracy(self, settings: Settings) -> float:
        return float(balanced_accuracy_score(self._is_fall, self.margins(settings) > 0))

    def forward(self) -> tuple[int, ...]:
        """Adds the feature that helps most, until none does."""
        chosen: tuple[int, ...] = ()
        best = 0.0
        while rest := [n for n in range(self._features.shape[1]) if n not in chosen]:
            accuracy, column = max((self.accuracy(Settings((*chosen, n))), n) for n in rest)
            if accuracy <= best:
                break
            chosen, best = (*chosen, column), accuracy
        return chosen

    def tuned(self, columns: Sequence[int]) -> Settings:
        grid = (Settings(tuple(columns), *values) for values in product(PENALTIES, GAMMAS))
        return max(grid, key=self.accuracy)

    def fit(self, settings: Settings) -> Arrays:
        """An `Svm` of `settings.columns`, on all the events."""
        features = self._features[:, list(settings.columns)]
        scaler = StandardScaler().fit(features)
        training = smote(
            scaler.transform(features), self._is_fall, np.random.default_rng(self._seed)
        )
        return export_svm(scaler, _fitted(*training, settings))


def _fitted(rows: Floats, is_fall: Mask, settings: Settings) -> Any:
    with config_context(assume_finite=True, skip_parameter_validation=True):
        return SVC(C=settings.penalty, gamma=settings.gamma / rows.shape[1]).fit(rows, is_fall)
