"""Trains the `envelope` recipe."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sensor_nodes.detectors.classifiers import Network, Trees
from sensor_nodes.detectors.geophone import CONDITIONING, ENVELOPE
from sensor_nodes.detectors.geophone.judge import ensemble_scores
from sensor_nodes.detectors.model import Model, prefixed
from sensor_nodes.detectors.plugin import Clip
from sensor_nodes.dsp.resample import resample
from sensor_nodes.stream import Recording
from sensor_nodes.training.classifiers import (
    averaged,
    even_at,
    fit_network,
    fit_platt,
    fit_trees,
    mean_network,
    scaling,
)
from sensor_nodes.training.examples import Example, Table
from sensor_nodes.training.floor.labels import VALUES, extract, operating_score
from sensor_nodes.training.floor.variations import ac_coupled

_FOLDS = 5
_SPECIFICITY = 0.945
"""Of one member. Their mean does about a point better."""
_VARIATIONS = 3
_COUPLING_HZ = 11.0
_FALL_WEIGHT = 2.0
_SIMULATED_WEIGHT = 0.6


def _through_an_interface(take: Recording) -> Recording:
    """At a higher rate and AC-coupled, as most installations will hear it."""
    samples = np.nan_to_num(take.samples - np.nanmedian(take.samples, axis=0))
    rate_hz = max(take.info.rate_hz, CONDITIONING.rate_hz)
    samples = resample(samples, from_hz=take.info.rate_hz, to_hz=rate_hz)
    samples = ac_coupled(samples, edge_hz=_COUPLING_HZ, rate_hz=rate_hz)
    return Recording(replace(take.info, rate_hz=rate_hz), samples)


@dataclass(frozen=True)
class EnsembleTrainer:
    """Each member leaves out some groups, whose scores set the probabilities and the threshold."""

    seed: int

    def extract(self, clip: Clip) -> Example:
        if clip.simulated:
            variations = int(clip.columns.get("variations") != "0")
            return extract(clip, ENVELOPE, variations=variations, seed=self.seed)
        copies = [_through_an_interface]
        return extract(clip, ENVELOPE, variations=_VARIATIONS, copies=copies, seed=self.seed)

    def fit(self, examples: Sequence[Example]) -> Model:
        table = Table(examples)
        folds = table.folds(_FOLDS, self.seed)
        weights = np.where(table.is_fall, _FALL_WEIGHT, 1)
        if not table.simulated.all():
            weights[table.simulated] = _SIMULATED_WEIGHT
        scores = np.zeros(len(folds))
        scale = scaling(table.features, furthest=4)
        forests, networks = [], []
        for fold in np.unique(folds).tolist():
            rest = folds != fold
            taught, seed = (table.features[rest], table.is_fall[rest]), self.seed + fold
            forests.append(fit_trees(*taught, weights[rest], seed=seed, rounds=230, leaves=16))
            networks.append(
                fit_network(
                    *taught,
                    scale,
                    seed=seed,
                    weights=weights[rest],
                    units=128,
                    penalty=0.05,
                    rate=3e-3,
                )
            )
            scores[~rest] = ensemble_scores(
                Trees(forests[-1]), Network(networks[-1]), table.features[~rest]
            )
        score = operating_score(table, scores, specificity=_SPECIFICITY)
        arrays = {
            **prefixed("trees", averaged(forests)),
            **prefixed("network", mean_network(networks)),
            **table.references(self.seed),
            "platt": even_at(score, fit_platt(scores, table.is_fall)),
        }
        return Model("geophone", "envelope", arrays, VALUES)
