"""Trains the `envelope` recipe."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.ensemble import HistGradientBoostingClassifier

from sensor_nodes.detectors.acoustics.events import stands_out
from sensor_nodes.detectors.acoustics.features import shape_features
from sensor_nodes.detectors.classifiers import Arrays, Network
from sensor_nodes.detectors.model import Model, prefixed
from sensor_nodes.detectors.pipeline import events_in
from sensor_nodes.detectors.plugin import Clip
from sensor_nodes.detectors.sound import ENVELOPE
from sensor_nodes.stream import Floats, Vector
from sensor_nodes.training.classifiers import (
    averaged,
    export_boosting,
    fit_network,
    fit_platt,
    mean_network,
    scaling,
)
from sensor_nodes.training.examples import Example
from sensor_nodes.training.folds import assign_folds
from sensor_nodes.training.probability import even_odds
from sensor_nodes.training.sound.labels import example_of, labelled, pooled, rounded_references
from sensor_nodes.training.sound.variations import glitches, vary_slightly, vary_widely

_MEMBERS = 3

_VARIATIONS_PER_CLIP = 20
_MOST_VARIATIONS = 60_000
_SIMULATED_TURNS = 0.5
_FALL_SHARE = 0.4
# More of the falls are varied widely, so that doubt in an unfamiliar room leans to a fall.
_WIDE_SHARE = {True: 0.45, False: 0.3}
_GLITCH_SHARE = 0.02
_BATCH = 250


@dataclass(frozen=True, slots=True)
class Rows:
    """Events to learn from."""

    features: Floats
    clip: NDArray[np.intp]
    """The index of the clip that each came from."""


def joined(parts: Sequence[Rows]) -> Rows:
    return Rows(np.vstack([p.features for p in parts]), np.concatenate([p.clip for p in parts]))


class EnvelopeTrainer:
    def __init__(self, seed: int) -> None:
        self._seed = seed

    def extract(self, clip: Clip) -> Example:
        return example_of(clip, labelled(clip, events_in(ENVELOPE, clip.load())))

    def fit(self, examples: Sequence[Example]) -> Model:
        rng = np.random.default_rng(self._seed)
        patches, clips, is_fall = pooled(examples)
        heard = Rows(shapes(patches), clips)
        count = min(_MOST_VARIATIONS, _VARIATIONS_PER_CLIP * len(is_fall))
        others = patches[~is_fall[clips]]
        real = np.array([not example.simulated for example in examples if example.features])
        favour = np.where(real, 1, _SIMULATED_TURNS)[clips]
        parts = []
        for events, falls, widely in lessons(heard.features, is_fall[clips], count, rng, favour):
            if widely:
                varied = vary_widely(patches[events], others, rng, falls=falls)
            else:
                varied = vary_slightly(patches[events], others, rng)
            audible = stands_out(varied)
            parts.append(Rows(shape_features(varied)[audible], clips[events][audible]))
        hosts = rng.choice(np.flatnonzero(~is_fall), max(60, round(_GLITCH_SHARE * count)))
        parts.append(Rows(shape_features(glitches(len(hosts), rng)), hosts))
        judge = fit_judge(heard, joined(parts), is_fall, seed=self._seed, real=real)
        arrays = {**prefixed("sound", judge), **rounded_references(heard.features, is_fall[clips])}
        return Model("sound", "envelope", arrays)


def shapes(patches: Floats) -> Floats:
    batches = range(0, len(patches), _BATCH)
    return np.vstack([shape_features(patches[first : first + _BATCH]) for first in batches])


def lessons(
    features: Floats,
    is_fall: NDArray[np.bool_],
    count: int,
    rng: Generator,
    favour: Vector | float = 1,
) -> Iterator[tuple[NDArray[np.intp], bool, bool]]:
    """Batches of events to vary, whether they are falls, and whether to vary them widely.

    Most events are nothing like a fall and teach little, so those that are get more turns.
    """
    weights = favour * np.where(is_fall, 1, 0.04 + np.sqrt(_likeness(features, is_fall)))
    for falls, share in ((True, _FALL_SHARE), (False, 1 - _FALL_SHARE)):
        events = np.flatnonzero(is_fall == falls)
        turns = np.cumsum(weights[events]) / weights[events].sum()
        for widely, part in ((True, _WIDE_SHARE[falls]), (False, 1 - _WIDE_SHARE[falls])):
            size = round(count * share * part)
            chosen = events[np.searchsorted(turns[:-1], (np.arange(size) + rng.random()) / size)]
            for first in range(0, size, _BATCH):
                yield chosen[first : first + _BATCH], falls, widely


def _likeness(features: Floats, is_fall: NDArray[np.bool_]) -> Vector:
    """A rough probability of a fall, from a model too simple to learn its events by heart."""
    scaled = (features - features.mean(axis=0)) / (features.std(axis=0) + 1e-6)
    rough = LinearDiscriminantAnalysis("lsqr", shrinkage=0.3, priors=(0.5, 0.5))
    return np.asarray(rough.fit(scaled, is_fall).predict_proba(scaled)[:, 1])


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
    third = assign_folds(is_fall, _MEMBERS, seed=seed)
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
