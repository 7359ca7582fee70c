"""Fits the default recipe."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from sklearn.ensemble import HistGradientBoostingClassifier

from sensor_nodes.detectors.model import Model, prefixed
from sensor_nodes.detectors.pipeline import events_in
from sensor_nodes.detectors.plugin import Clip
from sensor_nodes.detectors.recipe import Event
from sensor_nodes.detectors.ultrasound import KINEMATIC
from sensor_nodes.detectors.ultrasound.events import BEFORE
from sensor_nodes.detectors.ultrasound.features import describe
from sensor_nodes.detectors.ultrasound.front_end.speeds import SPEEDS_M_S, TIME, ratios
from sensor_nodes.detectors.ultrasound.judge import NETWORKS, both_ways, short_list, vote
from sensor_nodes.stream import Floats
from sensor_nodes.training.classifiers import export_boosting, fit_platt
from sensor_nodes.training.examples import Example, Table, marked_s, references
from sensor_nodes.training.ultrasound.descent import fit_network

THRESHOLD = 0.4
"""Under a half, because a missed fall costs more than a false one."""
_MOST_BATCHES = 20_000
_CALIBRATE_EVERY = 10
_LEAST_OF_A_LABEL = 4


def example(found: Iterable[Event[Floats]], *, is_fall: bool, landing_s: float | None) -> Example:
    """A clip's bursts, less those so near a fall that they are neither it nor another.

    Without `landing_s`, a fall clip's fastest movement is the fall.
    """
    bursts, kept = list(found), Example(is_fall, "", simulated=False)
    if is_fall and landing_s is None and bursts:
        landing_s = max(bursts, key=lambda burst: _fastness(burst.cut)).time_s + 0.3
    for burst in bursts:
        after_s = burst.time_s - landing_s if is_fall and landing_s is not None else math.inf
        if (falling := -1 < after_s < 0.45) or not -1.8 < after_s < 1.2:
            kept.add([(burst.cut[:, :TIME].astype(np.float32), falling)])
    return kept


def _fastness(rows: Floats) -> float:
    return float(((ratios(rows[BEFORE - 8 : BEFORE + 8]) > 4) @ SPEEDS_M_S).sum())


@dataclass(frozen=True, slots=True)
class KinematicTrainer:
    seed: int

    def extract(self, clip: Clip) -> Example:
        found = events_in(KINEMATIC, clip.load())
        return example(found, is_fall=clip.is_fall, landing_s=marked_s(clip, "fall_s"))

    def fit(self, examples: Sequence[Example]) -> Model:
        """One clip in ten of each label is kept back, to calibrate the probability."""
        moved = [any(each.labels) for each in examples if each.labels]
        if (fewest := min(moved.count(True), moved.count(False))) < _LEAST_OF_A_LABEL:
            raise ValueError("too few of them hold a tone and a movement")
        table = Table(examples)
        held = table.folds(min(fewest, _CALIBRATE_EVERY), self.seed) == 0
        described = np.array([describe(rows) for rows in table.features])
        bursts, is_fall = table.features[~held], table.is_fall[~held]
        trees = HistGradientBoostingClassifier(
            max_iter=250,
            max_leaf_nodes=24,
            min_samples_leaf=min(20, 1 + len(is_fall) // 10),
            max_bins=48,
            max_features=0.15,
            early_stopping=False,
            random_state=self.seed,
        )
        arrays = prefixed("trees", export_boosting(trees.fit(described[~held], is_fall)))
        batches = min(_MOST_BATCHES, 150 + len(is_fall))
        for at in range(NETWORKS):
            rng = np.random.default_rng([self.seed, at])
            arrays |= prefixed(
                f"network{at}", fit_network(bursts, is_fall, batches=batches, rng=rng)
            )
        model, is_fall = Model("ultrasound", "kinematic", arrays), table.is_fall[held]
        unseen = both_ways(table.features[held]), described[held]
        scores, features = vote(model)(*unseen), short_list(model, *unseen)
        arrays |= {"platt": fit_platt(scores, is_fall), **references(features, is_fall)}
        return Model("ultrasound", "kinematic", arrays, {"threshold": THRESHOLD})
