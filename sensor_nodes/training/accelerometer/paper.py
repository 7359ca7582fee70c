"""Steps 1 to 4 of Liu et al., 2019: three feature sets, three SVMs, tri-training and the vote.

Two SVMs teach the third from unlabelled events, in the rounds of Zhou and Li, 2005, "Tri-training".
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from sensor_nodes.detectors.accelerometer import PAPER
from sensor_nodes.detectors.accelerometer.paper import VIEWS
from sensor_nodes.detectors.classifiers import Arrays, Svm
from sensor_nodes.detectors.model import Model, prefixed
from sensor_nodes.detectors.plugin import Clip
from sensor_nodes.stream import Floats, Vector
from sensor_nodes.training.classifiers import even_at, export_svm, fit_platt
from sensor_nodes.training.examples import Example, Table
from sensor_nodes.training.floor.labels import VALUES, extract
from sensor_nodes.training.floor.unlabelled import Unlabelled, examine, split, without_label
from sensor_nodes.training.folds import assign_folds
from sensor_nodes.training.probability import even_odds

LABELLED_SHARE = 0.8
"""The paper's best."""
_MOST_EVENTS = 1500
"""Of falls, of others and of unlabelled ones: an SVM's work grows with the square."""

Labels: TypeAlias = NDArray[np.bool_]
_MOST_ROUNDS = 10
_TAUGHT_WEIGHT = 0.3
"""C* / C in the paper's equation 2."""
_PENALTIES = (3.0, 30.0, 300.0)
_GAMMAS = (0.1, 0.5, 2.0)
_MOST_TUNING_EVENTS = 1000
_FOLDS = 3


def partly_labelled(clips: Sequence[Clip], *, seed: int = 0) -> list[Clip]:
    """A random `LABELLED_SHARE` keep their labels, as in the paper, and the rest are to teach."""
    kept = np.random.default_rng(seed).permutation(len(clips)) < LABELLED_SHARE * len(clips)
    return [clip if keep else without_label(clip) for clip, keep in zip(clips, kept, strict=True)]


@dataclass(frozen=True)
class PaperTrainer:
    seed: int
    even: bool = False
    """Weigh both labels alike. Over many floors one's falls are as loud as another's steps, and
    the SVMs would else settle on the commoner label."""

    def extract(self, clip: Clip) -> Example | Unlabelled:
        return examine(clip, partial(extract, recipe=PAPER, seed=self.seed))

    def fit(self, examples: Sequence[Example | Unlabelled]) -> Model:
        labelled, unlabelled = split(examples)
        table = Table(labelled)
        rng = np.random.default_rng(self.seed)
        shuffled = rng.permutation(len(table.is_fall))
        rows = np.concatenate(
            [shuffled[table.is_fall[shuffled] == label][:_MOST_EVENTS] for label in (True, False)]
        )
        features, labels = table.features[rows], table.is_fall[rows]
        pool = np.concatenate([features[:0], *(example.features for example in unlabelled)])
        pool = rng.permutation(pool)[:_MOST_EVENTS]

        learners = [
            Learner(features[:, view], labels, pool[:, view], even=self.even)
            for view in VIEWS.values()
        ]
        rounds = tri_train(learners, labels)
        platt = fit_platt(np.median([learner.held_out for learner in learners], axis=0), labels)
        arrays = table.references(self.seed) | {"platt": even_at(0, np.abs(platt))}
        for view, learner in zip(VIEWS, learners, strict=True):
            arrays |= prefixed(view, learner.arrays)
        return Model("accelerometer", "paper", arrays, VALUES | {"rounds": rounds})


class Learner:
    """One RBF SVM. Its penalty and kernel width are chosen on the labelled events alone."""

    def __init__(
        self, labelled: Floats, labels: Labels, unlabelled: Floats, *, even: bool = False
    ) -> None:
        self._label_weights = even_odds(labels) if even else np.ones(len(labels))
        self._scaler = StandardScaler().fit(labelled)
        self._labelled, self._labels, self.unlabelled = labelled, labels, unlabelled
        self._settings = max(
            ((penalty, gamma) for penalty in _PENALTIES for gamma in _GAMMAS), key=self._merit
        )
        self.learn(np.empty(0, int), np.empty(0, bool))

    def learn(self, taught: NDArray[np.int_], taught_labels: Labels) -> None:
        """From the labels and these unlabelled events. What it was taught before is forgotten."""
        lesson = (self.unlabelled[taught], taught_labels)
        everything = np.arange(len(self._labels))
        self.arrays = self._fit(self._settings, everything, *lesson)
        self.held_out = self._held_out(self._settings, everything, *lesson)
        """Each labelled event's margin, from an SVM that did not see it."""
        self.margins = Svm(self.arrays).margin(self.unlabelled)

    def _merit(self, settings: tuple[float, float]) -> float:
        rows = np.arange(len(self._labels))[:: math.ceil(len(self._labels) / _MOST_TUNING_EVENTS)]
        margins = self._held_out(settings, rows, self.unlabelled[:0], self._labels[:0])
        return float(
            np.average((margins > 0) == self._labels[rows], weights=self._label_weights[rows])
        )

    def _held_out(
        self, settings: tuple[float, float], rows: NDArray[np.int_], extra: Floats, labels: Labels
    ) -> Vector:
        folds = _folds(self._labels[rows].tobytes())
        margins = np.zeros(len(rows))
        for fold in np.unique(folds):
            svm = Svm(self._fit(settings, rows[folds != fold], extra, labels))
            margins[folds == fold] = svm.margin(self._labelled[rows[folds == fold]])
        return margins

    def _fit(
        self, settings: tuple[float, float], rows: NDArray[np.int_], extra: Floats, labels: Labels
    ) -> Arrays:
        features = self._scaler.transform(np.concatenate([self._labelled[rows], extra]))
        weights = np.concatenate([self._label_weights[rows], np.full(len(extra), _TAUGHT_WEIGHT)])
        svc = SVC(C=settings[0], gamma=settings[1])
        svc.fit(features, np.concatenate([self._labels[rows], labels]), sample_weight=weights)
        return export_svm(self._scaler, svc)


@lru_cache(maxsize=2)
def _folds(labels: bytes) -> NDArray[np.intp]:
    return assign_folds(np.frombuffer(labels, bool), _FOLDS)


def tri_train(learners: Sequence[Learner], labels: Labels) -> int:
    """Teach until no pair has grown surer. Returns the number of rounds that taught something."""
    errors, counts = [0.5] * 3, [0] * 3
    for done in range(_MOST_ROUNDS):
        lessons = []
        for index, pupil in enumerate(learners):
            one, two = (teacher for teacher in learners if teacher is not pupil)
            error = _joint_error(one.held_out, two.held_out, labels)
            agreed = np.flatnonzero((one.margins > 0) == (two.margins > 0))
            count = lesson_size(error, len(agreed), errors[index], counts[index])
            if count:
                # Section 2.2: those nearest the margins are both informative and likely right.
                sureness = np.minimum(np.abs(one.margins), np.abs(two.margins))[agreed]
                taught = agreed[np.argsort(np.abs(sureness - 1), kind="stable")[:count]]
                lessons.append((pupil, taught, one.margins[taught] > 0))
                errors[index], counts[index] = error, count
        if not lessons:
            return done
        for pupil, taught, taught_labels in lessons:
            pupil.learn(taught, taught_labels)
    return _MOST_ROUNDS


def lesson_size(error: float, offered: int, last_error: float, last_count: int) -> int:
    """Zhou and Li's rule: more events than last time, and yet fewer wrong ones. 0 if none fits."""
    if error >= last_error:
        return 0
    if not last_count:
        return offered
    count = min(offered, math.ceil(last_error * last_count / error - 1))
    return count if count > last_count else 0


def _joint_error(one: Vector, two: Vector, labels: Labels) -> float:
    """How often both are wrong where they agree. Half an error keeps it above zero."""
    agreed = (one > 0) == (two > 0)
    return float((np.sum(agreed & ((one > 0) != labels)) + 0.5) / (agreed.sum() + 1))
