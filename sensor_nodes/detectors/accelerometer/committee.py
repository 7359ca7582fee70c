"""Boosted trees and a kernel classifier, which judge together and teach each other."""

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from sensor_nodes.detectors.accelerometer.kernel import Landmarks, fit_weights
from sensor_nodes.detectors.accelerometer.labels import Unlabelled, examine, split
from sensor_nodes.detectors.accelerometer.loudness import rescaled
from sensor_nodes.detectors.accelerometer.texture import TextureMethod
from sensor_nodes.detectors.classifiers.probability import fit_platt, probability
from sensor_nodes.detectors.classifiers.svm import Svm
from sensor_nodes.detectors.classifiers.trees import Trees
from sensor_nodes.detectors.floor.boosting import averaged, fit_trees
from sensor_nodes.detectors.floor.detector import Judge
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
_SPECIFICITY = 0.95
_FALL_WEIGHT = 2.0
_RESCALINGS = 3
_TEACHING_ROUNDS = 1
_SURE = 0.7


class Committee:
    def __init__(self, model: Model) -> None:
        self._trees, self._kernel = Trees(model.part("trees")), Svm(model.part("kernel"))

    def log_odds(self, features: Floats) -> Vector:
        return (self._trees.log_odds(features) + self._kernel.margin(features)) / 2


def committee_judge(model: Model) -> Judge:
    committee, platt = Committee(model), model.arrays["platt"]
    return lambda features: probability(float(committee.log_odds(features)[0]), platt)


@dataclass(frozen=True)
class CommitteeTrainer:
    seed: int

    def extract(self, clip: Clip) -> Example | Unlabelled:
        return examine(clip, self._versions)

    def fit(self, examples: Sequence[Example | Unlabelled]) -> Model:
        labelled, unlabelled = split(examples)
        model = self._fit(labelled, [])
        for _ in range(_TEACHING_ROUNDS if unlabelled else 0):
            model = self._fit(labelled, list(_guessed(model, unlabelled)))
        return model

    def _versions(self, clip: Clip) -> Example:
        """The take as it is and, if it is real, as other installations would have recorded it."""
        take = clip.load()
        clip = replace(clip, load=lambda: take)
        real = clip.columns.get("origin") != SIMULATED
        example = extract(clip, TextureMethod, variations=int(real), seed=self.seed)
        rng = np.random.default_rng([self.seed, zlib.crc32(clip.name.encode()), 1])
        for version in range(2, 2 + real * _RESCALINGS):
            moved = replace(clip, load=partial(rescaled, take, rng))
            more = extract(moved, TextureMethod, variations=0, seed=self.seed)
            example.features.extend(more.features)
            example.labels.extend(more.labels)
            example.versions.extend([version] * len(more.labels))
        return example

    def _fit(self, labelled: list[Example], guessed: list[Example]) -> Model:
        """Each member leaves out some groups, whose scores set the probability and threshold."""
        known, table = Table.of(labelled), Table.of([*labelled, *guessed])
        features, labels = table.features, table.is_fall
        folds = np.append(inner_folds(labelled, _FOLDS, self.seed), [-1] * len(guessed))[table.clip]
        importance = np.where(labels, _FALL_WEIGHT, 1)
        landmarks = Landmarks(features, np.random.default_rng(self.seed))
        embedded = landmarks.embed(features)
        scores = np.zeros(len(labels))
        forests, weights = [], []
        for fold in np.unique(folds[folds >= 0]):
            rest = folds != fold
            if len(np.unique(labels[rest])) < 2:
                raise ValueError("too few clips to leave some out")
            forests.append(
                fit_trees(features[rest], labels[rest], importance[rest], seed=self.seed)
            )
            weights.append(fit_weights(embedded[rest], labels[rest], importance[rest]))
            by_trees = Trees(forests[-1]).log_odds(features[~rest])
            scores[~rest] = (by_trees + embedded[~rest] @ weights[-1]) / 2
        scores = scores[folds >= 0]
        score = operating_score(labelled, known, scores, specificity=_SPECIFICITY)
        arrays = {
            **prefixed("trees", averaged(forests)),
            **prefixed("kernel", landmarks.export(np.mean(weights, axis=0))),
            **known.references(self.seed),
            "platt": even_at(score, fit_platt(scores, known.is_fall)),
        }
        return Model("accelerometer", "envelope", arrays, VALUES)


def _guessed(model: Model, unlabelled: Sequence[Example]) -> Iterator[Example]:
    """The clips that the model is sure of, over all their versions, labelled with its guess."""
    committee = Committee(model)
    for example in unlabelled:
        scores, versions = (
            committee.log_odds(np.array(example.features)),
            np.array(example.versions),
        )
        tops = [np.argmax(np.where(versions == v, scores, -np.inf)) for v in np.unique(versions)]
        chance = probability(float(scores[tops].mean()), model.arrays["platt"])
        if chance >= _SURE:
            features = [example.features[top] for top in tops]
            yield replace(
                example,
                is_fall=True,
                features=features,
                labels=[True] * len(tops),
                versions=versions[tops].tolist(),
            )
        elif chance <= 1 - _SURE:
            yield example
