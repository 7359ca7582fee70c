"""Trains the `envelope` recipe of either floor detector, also from its own guesses."""

import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from sensor_nodes.detectors.classifiers import Arrays, probability
from sensor_nodes.detectors.floor.judge import Ensemble
from sensor_nodes.detectors.model import Model, prefixed
from sensor_nodes.detectors.plugin import Clip
from sensor_nodes.detectors.recipe import Recipe
from sensor_nodes.dsp.grid import Mask
from sensor_nodes.stream import Floats, Recording, Vector
from sensor_nodes.training.classifiers import (
    averaged,
    fit_network,
    fit_trees,
    mean_network,
    scaling,
)
from sensor_nodes.training.examples import Example, Table, references
from sensor_nodes.training.floor.labels import VALUES, extract
from sensor_nodes.training.floor.unlabelled import Unlabelled, examine, split
from sensor_nodes.training.floor.variations import farther
from sensor_nodes.training.probability import fit_probability

_MEMBERS = 5
_FALL_WEIGHT = 1.5
_SIMULATED_WEIGHT = 1.5
_MANY_EVENTS = 10_000
_FAINTER_SHARE = 0.25
_PEAK_LEVEL = 0
"""The feature that is the peak's level above the noise."""
_PRIMER_WEIGHT = 0.5
_PRIMER_EVENTS = 800
_SURE = 0.7
_REVISION = 2


@dataclass(frozen=True)
class Fitted:
    """An ensemble, with each event's score by the member that had not met its group."""

    arrays: Arrays
    table: Table
    scores: Vector


def fit_ensemble(
    examples: Sequence[Example], *, seed: int, extra: Sequence[tuple[Floats, Mask, float]] = ()
) -> Fitted:
    """Every member also learns from `extra`: features, whether each is a fall, and a weight."""
    table = Table(examples)
    parts = [(table.features, table.is_fall, 1.0), *extra]
    features = np.concatenate([rows for rows, _, _ in parts], dtype=np.float32)
    labels = np.concatenate([falls for _, falls, _ in parts])
    weights = np.concatenate([np.where(falls, _FALL_WEIGHT, 1) * w for _, falls, w in parts])
    own = table.folds(_MEMBERS, seed)
    weights[: len(own)] *= _importance(table, seed)
    folds = np.append(own, np.full(len(labels) - len(own), -1))
    scale, scores = scaling(features, furthest=4), np.zeros(len(own))
    forests, networks = [], []
    for fold in np.unique(own).tolist():
        rest = (folds != fold) & (weights > 0)
        taught, weight, seeded = (features[rest], labels[rest]), weights[rest], seed + fold
        forests.append(fit_trees(*taught, weight, seed=seeded, rounds=160, leaves=24))
        networks.append(
            fit_network(
                *taught, scale, seed=seeded, weights=weight, units=96, penalty=0.2, rate=2e-3
            )
        )
        member = Model("", "", _joined(forests[-1:], networks[-1:]), revision=_REVISION)
        scored = (own == fold) & table.original
        if scored.any():
            scores[scored] = Ensemble(member).log_odds(table.features[scored])
    return Fitted(_joined(forests, networks), table, scores)


def _importance(table: Table, seed: int) -> Vector:
    """A variation counts half. Of many events, most of each take's fainter ones are left out."""
    weights = np.where(table.simulated, _SIMULATED_WEIGHT, 1.0 + table.original)
    if len(weights) > _MANY_EVENTS:
        takes = np.column_stack([table.clip, [v for e in table.examples for v in e.versions]])
        order = np.argsort(-table.features[:, _PEAK_LEVEL], kind="stable")
        kept = table.is_fall | (np.random.default_rng(seed).random(len(weights)) < _FAINTER_SHARE)
        kept[order[np.unique(takes[order], axis=0, return_index=True)[1]]] = True
        weights *= kept
    return weights


def _joined(forests: Sequence[Arrays], networks: Sequence[Arrays]) -> Arrays:
    return {**prefixed("trees", averaged(forests)), **prefixed("network", mean_network(networks))}


@dataclass(frozen=True)
class EnvelopeTrainer:
    detector: str
    recipe: Recipe
    remembered: NDArray[np.intp]
    """The columns of the features that a node remembers."""
    installed: Callable[[Recording, np.random.Generator], Recording]
    """A take as this kind of sensor may give it in another installation."""
    seed: int = 0
    primer: Arrays = field(default_factory=dict)
    """From `with_primer`."""

    def extract(self, clip: Clip) -> Example | Unlabelled:
        return examine(clip, self.versions)

    def versions(self, clip: Clip) -> Example:
        """A real take is also heard from farther off, and by other hardware.

        With the optional column `variations` it is only varied, once (`1`) or not at all.
        """
        if clip.simulated or "variations" in clip.columns:
            count = int(clip.columns.get("variations") == "1")
            return extract(clip, self.recipe, variations=count, seed=self.seed)
        rng = np.random.default_rng([self.seed, zlib.crc32(clip.name.encode()), 1])
        changes = (self.installed, *[farther] * (1 + clip.is_fall))
        copies = [partial(lambda change, take: change(take, rng), change) for change in changes]
        return extract(clip, self.recipe, variations=1, copies=copies, seed=self.seed)

    def fit(self, examples: Sequence[Example | Unlabelled]) -> Model:
        labelled, unlabelled = split(examples)
        extra = []
        if self.primer:
            extra.append((self.primer["features"], self.primer["is_fall"], _PRIMER_WEIGHT))
        model = self.model(fit_ensemble(labelled, seed=self.seed, extra=extra))
        if guesses := list(_guessed(model, unlabelled)):
            return self.model(fit_ensemble(labelled, seed=self.seed, extra=[*extra, *guesses]))
        return model

    def model(self, fitted: Fitted, own: Mask | None = None) -> Model:
        """The examples that are its `own`, by default all, set the probability."""
        table = fitted.table
        rows = table.original if own is None else table.original & own[table.clip]
        is_fall, simulated = table.is_fall[rows], table.simulated[rows]
        scores, clips = fitted.scores[rows], table.clip[rows]
        features = table.features[rows][:, self.remembered]
        arrays = {
            **fitted.arrays,
            **references(features, is_fall, simulated, seed=self.seed),
            "platt": fit_probability(scores, is_fall, clips=clips, real=~simulated),
        }
        return Model(self.detector, self.recipe.name, arrays, VALUES, revision=_REVISION)


def _guessed(model: Model, unlabelled: Sequence[Example]) -> Iterator[tuple[Floats, Mask, float]]:
    """The events of the clips that the model is sure of, over all their versions."""
    ensemble = Ensemble(model)
    for example in unlabelled:
        features, versions = np.array(example.features), np.array(example.versions)
        scores = ensemble.log_odds(features)
        tops = [np.argmax(np.where(versions == v, scores, -np.inf)) for v in np.unique(versions)]
        chance = probability(float(scores[tops].mean()), model.arrays["platt"])
        if chance >= _SURE:
            yield features[tops], np.ones(len(tops), bool), 1.0
        elif chance <= 1 - _SURE:
            yield features, np.zeros(len(features), bool), 1.0


def with_primer(model: Model, simulated: Sequence[Example]) -> Model:
    """Simulated events that every training starts from, so that a few labels are enough.

    They travel in the shipped model. None is real, so they leak nothing into an evaluation.
    """
    table = Table(simulated)
    rows = np.random.default_rng(0).permutation(len(table.is_fall))[:_PRIMER_EVENTS]
    primer = {"features": table.features[rows].astype(np.float16), "is_fall": table.is_fall[rows]}
    return replace(model, arrays={**model.arrays, **prefixed("primer", primer)})
