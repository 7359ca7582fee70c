"""Boosted trees and a kernel classifier, which judge together and learn from their own guesses."""

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from sensor_nodes.detectors.accelerometer.kernel import Landmarks, fit_weights
from sensor_nodes.detectors.accelerometer.labels import Unlabelled, examine, split
from sensor_nodes.detectors.accelerometer.loudness import rescaled
from sensor_nodes.detectors.accelerometer.texture import TextureMethod
from sensor_nodes.detectors.classifiers import Arrays
from sensor_nodes.detectors.classifiers.probability import fit_platt, probability
from sensor_nodes.detectors.classifiers.svm import Svm
from sensor_nodes.detectors.classifiers.trees import Trees, averaged
from sensor_nodes.detectors.floor.boosting import fit_trees
from sensor_nodes.detectors.floor.detector import Judge
from sensor_nodes.detectors.floor.examples import (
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
_HEAVY = 2.0
"""The weight of a fall, and of a simulated event, which has no variations to speak for it."""
_PRIMER_WEIGHT = 0.5
_TREES_SHARE = 0.6
_RESCALINGS = 3
_SURE = 0.7


class Committee:
    def __init__(self, model: Model) -> None:
        self._trees, self._kernel = Trees(model.part("trees")), Svm(model.part("kernel"))

    def log_odds(self, features: Floats) -> Vector:
        return _blend(self._trees.log_odds(features), self._kernel.margin(features))


def _blend(by_trees: Vector, by_kernel: Vector) -> Vector:
    return _TREES_SHARE * by_trees + (1 - _TREES_SHARE) * by_kernel


def committee_judge(model: Model) -> Judge:
    committee, platt = Committee(model), model.arrays["platt"]
    return lambda features: probability(float(committee.log_odds(features)[0]), platt)


@dataclass(frozen=True)
class CommitteeTrainer:
    seed: int
    primer: Arrays
    """From `draw_primer`, or empty."""
    specificity: float = 0.955

    def extract(self, clip: Clip) -> Example | Unlabelled:
        return examine(clip, self._versions)

    def fit(self, examples: Sequence[Example | Unlabelled]) -> Model:
        labelled, unlabelled = split(examples)
        model = self._fit(labelled, [])
        return self._fit(labelled, list(_guessed(model, unlabelled))) if unlabelled else model

    def _versions(self, clip: Clip) -> Example:
        """The take as it is and, if it is real, as other installations would have recorded it."""
        take = clip.load()
        clip = replace(clip, load=lambda: take)
        real = not clip.simulated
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
        by_clip = np.append(inner_folds(labelled, _FOLDS, self.seed), np.full(len(guessed), -1))
        folds = by_clip[table.clip]
        importance = np.where(labels | table.simulated, _HEAVY, 1)
        if self.primer:
            primed = self.primer["is_fall"]
            features = np.concatenate([features, self.primer["features"]])
            labels, folds = np.append(labels, primed), np.append(folds, np.full(len(primed), -1))
            importance = np.append(importance, _PRIMER_WEIGHT * np.where(primed, _HEAVY, 1))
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
            scores[~rest] = _blend(by_trees, embedded[~rest] @ weights[-1])
        scores = scores[folds >= 0]
        score = operating_score(labelled, known, scores, specificity=self.specificity)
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
