"""The recipe `envelope`: boosted trees and small networks, which err on different events."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sensor_nodes.detectors.classifiers import Arrays
from sensor_nodes.detectors.classifiers.probability import fit_platt, probability
from sensor_nodes.detectors.classifiers.trees import Trees
from sensor_nodes.detectors.floor.boosting import averaged, fit_trees
from sensor_nodes.detectors.floor.detector import Judge
from sensor_nodes.detectors.floor.envelope import EnvelopeMethod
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
from sensor_nodes.detectors.floor.track import Conditioning
from sensor_nodes.detectors.floor.variations import ac_coupled
from sensor_nodes.detectors.geophone import network
from sensor_nodes.detectors.model import Model, prefixed
from sensor_nodes.detectors.plugin import Clip
from sensor_nodes.stream import Floats, Vector

CONDITIONING = Conditioning(rate_hz=600, highpass_hz=3)
_FOLDS = 5
_SPECIFICITY = 0.95
_VARIATIONS = 3
_COUPLING_HZ = 12.0
_FALL_WEIGHT = 2.0
_SIMULATED_WEIGHT = 1.5


def envelope_method() -> EnvelopeMethod:
    return EnvelopeMethod(CONDITIONING, rumble=True)


def _scores(trees: Arrays, networks: Arrays, features: Floats) -> Vector:
    return (Trees(trees).log_odds(features) + network.log_odds(networks, features)) / 2


def ensemble_judge(model: Model) -> Judge:
    trees, networks, platt = model.part("trees"), model.part("networks"), model.arrays["platt"]
    return lambda features: probability(float(_scores(trees, networks, features)[0]), platt)


@dataclass(frozen=True)
class EnsembleTrainer:
    """Each member leaves out some groups, whose scores set the probabilities and the threshold."""

    seed: int

    def extract(self, clip: Clip) -> Example:
        if clip.columns.get("origin") == SIMULATED:
            variations = int(clip.columns.get("variations") != "0")
            return extract(clip, envelope_method, variations=variations, seed=self.seed)
        example = extract(clip, envelope_method, variations=_VARIATIONS, seed=self.seed)
        return self.add_coupled(example, clip)

    def add_coupled(self, example: Example, clip: Clip) -> Example:
        """Adds the take as an audio interface would have heard it, which most installations are."""
        take = clip.load()
        edge_hz = min(_COUPLING_HZ, take.info.rate_hz / 4)
        samples = ac_coupled(
            np.nan_to_num(take.samples), edge_hz=edge_hz, rate_hz=take.info.rate_hz
        )
        coupled = replace(clip, load=lambda: replace(take, samples=samples))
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
        forests, networks = [], []
        for fold in np.unique(folds).tolist():
            rest = folds != fold
            if len(np.unique(table.is_fall[rest])) < 2:
                raise ValueError("too few clips to leave some out")
            taught = table.features[rest], table.is_fall[rest], weights[rest]
            forests.append(fit_trees(*taught, seed=self.seed + fold))
            networks.append(network.fit_network(*taught, seed=self.seed + fold))
            scores[~rest] = _scores(forests[-1], networks[-1], table.features[~rest])
        score = operating_score(examples, table, scores, specificity=_SPECIFICITY)
        arrays = {
            **prefixed("trees", averaged(forests)),
            **prefixed("networks", network.joined(networks)),
            **table.references(self.seed),
            "platt": even_at(score, fit_platt(scores, table.is_fall)),
        }
        return Model("geophone", "envelope", arrays, VALUES)
