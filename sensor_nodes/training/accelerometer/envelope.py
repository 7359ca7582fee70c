"""Trains the `envelope` recipe, whose committee also learns from its own guesses."""

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from sensor_nodes.detectors.accelerometer import ENVELOPE
from sensor_nodes.detectors.accelerometer.judge import Committee, blend
from sensor_nodes.detectors.classifiers import Arrays, Trees, probability
from sensor_nodes.detectors.model import Model, prefixed
from sensor_nodes.detectors.plugin import Clip
from sensor_nodes.training.accelerometer.kernel import Landmarks, fit_weights
from sensor_nodes.training.accelerometer.labels import Unlabelled, examine, split
from sensor_nodes.training.classifiers import averaged, even_at, fit_platt, fit_trees
from sensor_nodes.training.examples import Example, Table
from sensor_nodes.training.floor.labels import VALUES, extract, operating_score
from sensor_nodes.training.floor.variations import rescaled

_FOLDS = 4
_HEAVY = 2.0
"""The weight of a fall, and of a simulated event, which has no variations to speak for it."""
_PRIMER_WEIGHT = 0.5
_RESCALINGS = 3
_SURE = 0.7

_PRIMER_EVENTS = 1500
_LOUDEST_DB = 38.0
_PEAK_LEVEL = 0
"""The feature that is the peak's level above the noise."""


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
        real = not clip.simulated
        rng = np.random.default_rng([self.seed, zlib.crc32(clip.name.encode()), 1])
        copies = [partial(rescaled, rng=rng)] * (real * _RESCALINGS)
        return extract(clip, ENVELOPE, variations=int(real), copies=copies, seed=self.seed)

    def _fit(self, labelled: list[Example], guessed: list[Example]) -> Model:
        """Each member leaves out some groups, whose scores set the probability and threshold."""
        known, table = Table(labelled), Table([*labelled, *guessed])
        features, labels = table.features, table.is_fall
        folds = np.append(
            known.folds(_FOLDS, self.seed), np.full(len(labels) - len(known.clip), -1)
        )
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
            forests.append(
                fit_trees(features[rest], labels[rest], importance[rest], seed=self.seed)
            )
            weights.append(fit_weights(embedded[rest], labels[rest], importance[rest]))
            by_trees = Trees(forests[-1]).log_odds(features[~rest])
            scores[~rest] = blend(by_trees, embedded[~rest] @ weights[-1])
        scores = scores[folds >= 0]
        score = operating_score(known, scores, specificity=self.specificity)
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


def draw_primer(simulated: Sequence[Example], seed: int) -> Arrays:
    """Faint simulated events that every training starts from, so that a few labels are enough.

    They travel in the shipped model. None is real, so they leak nothing into an evaluation.
    """
    table = Table(simulated)
    faint = np.flatnonzero(table.features[:, _PEAK_LEVEL] < _LOUDEST_DB)
    rows = np.random.default_rng(seed).permutation(faint)[:_PRIMER_EVENTS]
    return {"features": table.features[rows].astype(np.float16), "is_fall": table.is_fall[rows]}
