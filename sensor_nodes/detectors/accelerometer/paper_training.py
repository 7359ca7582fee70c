"""Steps 1 to 4 of Liu et al., 2019: three feature sets, three SVMs, tri-training and the vote."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from sensor_nodes.detectors.accelerometer.labels import Unlabelled, examine, split
from sensor_nodes.detectors.accelerometer.paper import VIEWS, PaperMethod
from sensor_nodes.detectors.accelerometer.tri_training import Learner, tri_train
from sensor_nodes.detectors.classifiers.probability import fit_platt
from sensor_nodes.detectors.floor.examples import VALUES, Example, Table, even_at, extract
from sensor_nodes.detectors.model import Model, prefixed
from sensor_nodes.detectors.plugin import Clip

_MOST_EVENTS = 1500
"""Of falls, of others and of unlabelled ones: an SVM's work grows with the square."""


@dataclass(frozen=True)
class PaperTrainer:
    seed: int

    def extract(self, clip: Clip) -> Example | Unlabelled:
        return examine(clip, partial(extract, method=PaperMethod, variations=0, seed=self.seed))

    def fit(self, examples: Sequence[Example | Unlabelled]) -> Model:
        labelled, unlabelled = split(examples)
        table = Table.of(labelled)
        rng = np.random.default_rng(self.seed)
        shuffled = rng.permutation(len(table.is_fall))
        rows = np.concatenate(
            [shuffled[table.is_fall[shuffled] == label][:_MOST_EVENTS] for label in (True, False)]
        )
        features, labels = table.features[rows], table.is_fall[rows]
        pool = np.concatenate([features[:0], *(example.features for example in unlabelled)])
        pool = rng.permutation(pool)[:_MOST_EVENTS]

        learners = [Learner(features[:, view], labels, pool[:, view]) for view in VIEWS.values()]
        rounds = tri_train(learners, labels)
        platt = fit_platt(np.median([learner.held_out for learner in learners], axis=0), labels)
        arrays = table.references(self.seed) | {"platt": even_at(0, np.abs(platt))}
        for view, learner in zip(VIEWS, learners, strict=True):
            arrays |= prefixed(view, learner.arrays)
        return Model("accelerometer", "paper", arrays, VALUES | {"rounds": rounds})
