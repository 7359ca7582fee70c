"""The recipe `envelope`: boosted trees and small networks, which err on different events."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sensor_nodes.detectors.classifiers.network import Network, fit_network, mean_network, scaling
from sensor_nodes.detectors.classifiers.probability import fit_platt, probability
from sensor_nodes.detectors.classifiers.trees import Trees, averaged
from sensor_nodes.detectors.floor.boosting import fit_trees
from sensor_nodes.detectors.floor.detector import Judge
from sensor_nodes.detectors.floor.envelope import EnvelopeMethod
from sensor_nodes.detectors.floor.examples import (
    VALUES,
    Example,
    Table,
    even_at,
    extract,
    inner_folds,
    operating_score,
)
from sensor_nodes.detectors.floor.track import Conditioning
from sensor_nodes.detectors.floor.variations import ac_coupled
from sensor_nodes.detectors.model import Model, prefixed
from sensor_nodes.detectors.plugin import Clip
from sensor_nodes.dsp.resample import resample
from sensor_nodes.stream import Floats, Recording, Vector

CONDITIONING = Conditioning(rate_hz=600, highpass_hz=3)
_FOLDS = 5
_SPECIFICITY = 0.945
"""Of one member. Their mean does about a point better."""
_TREES_SHARE = 0.65
_VARIATIONS = 3
_COUPLING_HZ = 11.0
_FALL_WEIGHT = 2.0
_SIMULATED_WEIGHT = 0.6


def envelope_method() -> EnvelopeMethod:
    return EnvelopeMethod(CONDITIONING, rumble=True)


def _scores(trees: Trees, network: Network, features: Floats) -> Vector:
    return _TREES_SHARE * trees.log_odds(features) + (1 - _TREES_SHARE) * network.log_odds(features)


def ensemble_judge(model: Model) -> Judge:
    trees, network = Trees(model.part("trees")), Network(model.part("network"))
    platt = model.arrays["platt"]
    return lambda features: probability(float(_scores(trees, network, features)[0]), platt)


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
            return extract(clip, envelope_method, variations=variations, seed=self.seed)
        take = clip.load()
        clip = replace(clip, load=lambda: take)
        example = extract(clip, envelope_method, variations=_VARIATIONS, seed=self.seed)
        coupled = replace(clip, load=lambda: _through_an_interface(take))
        more = extract(coupled, envelope_method, variations=0, seed=self.seed)
        return replace(
            example,
            features=[*example.features, *more.features],
            labels=[*example.labels, *more.labels],
            versions=[*example.versions, *[_VARIATIONS + 1] * len(more.labels)],
        )

    def fit(self, examples: Sequence[Example]) -> Model:
        table = Table.of(examples)
        folds = inner_folds(examples, _FOLDS, self.seed)[table.clip]
        weights = np.where(table.is_fall, _FALL_WEIGHT, 1)
        if not table.simulated.all():
            weights[table.simulated] = _SIMULATED_WEIGHT
        scores = np.zeros(len(folds))
        scale = scaling(table.features, furthest=4)
        forests, networks = [], []
        for fold in np.unique(folds).tolist():
            rest = folds != fold
            if len(np.unique(table.is_fall[rest])) < 2:
                raise ValueError("too few clips to leave some out")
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
            scores[~rest] = _scores(
                Trees(forests[-1]), Network(networks[-1]), table.features[~rest]
            )
        score = operating_score(examples, table, scores, specificity=_SPECIFICITY)
        arrays = {
            **prefixed("trees", averaged(forests)),
            **prefixed("network", mean_network(networks)),
            **table.references(self.seed),
            "platt": even_at(score, fit_platt(scores, table.is_fall)),
        }
        return Model("geophone", "envelope", arrays, VALUES)
