"""Fits the default recipe."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.ensemble import HistGradientBoostingClassifier

from sensor_nodes.detectors.classifiers.probability import fit_platt
from sensor_nodes.detectors.classifiers.trees import export_boosting
from sensor_nodes.detectors.model import Model, prefixed
from sensor_nodes.detectors.plugin import Clip
from sensor_nodes.detectors.ultrasound.bursts import BEFORE, Bursts
from sensor_nodes.detectors.ultrasound.descent import fit_network
from sensor_nodes.detectors.ultrasound.features import describe
from sensor_nodes.detectors.ultrasound.kinematic import NETWORKS, Vote
from sensor_nodes.detectors.ultrasound.labels import landing_of, references
from sensor_nodes.detectors.ultrasound.listener import Listener
from sensor_nodes.detectors.ultrasound.speeds import SPEEDS_M_S, TIME, ratios
from sensor_nodes.stream import Floats

THRESHOLD = 0.4
"""Under a half, because a missed fall costs more than a false one."""
_MOST_BATCHES = 20_000
_CALIBRATE_EVERY = 10
_LEAST_OF_A_LABEL = 4


@dataclass(frozen=True, slots=True)
class Example:
    """The bursts of one clip, less those so near a fall that they are neither it nor another."""

    bursts: list[Floats]
    described: list[Floats]
    is_fall: list[bool]


def example(spectrum: Sequence[Floats], *, is_fall: bool, landing_s: float | None) -> Example:
    """From a clip's rows of the speed spectrum."""
    finder = Bursts()
    found = [burst for rows in spectrum for burst in finder.feed(rows)]
    found += finder.skip_to(math.inf)
    if is_fall and landing_s is None and found:
        landing_s = max(found, key=lambda burst: _fastness(burst.rows)).time_s + 0.3
    kept = Example([], [], [])
    for time_s, rows in found:
        after_s = time_s - landing_s if is_fall and landing_s is not None else math.inf
        if (falling := -1 < after_s < 0.45) or not -1.8 < after_s < 1.2:
            kept.bursts.append(rows[:, :TIME].astype(np.float32))
            kept.described.append(describe(rows))
            kept.is_fall.append(falling)
    return kept


def _fastness(rows: Floats) -> float:
    return float(((ratios(rows[BEFORE - 8 : BEFORE + 8]) > 4) @ SPEEDS_M_S).sum())


@dataclass(frozen=True, slots=True)
class KinematicTrainer:
    seed: int

    def extract(self, clip: Clip) -> Example:
        recording = clip.load()
        listener = Listener(recording.info)
        listener.prime(recording)
        spectrum = [rows for _, rows in listener.hear(recording)]
        return example(spectrum, is_fall=clip.is_fall, landing_s=landing_of(clip))

    def fit(self, examples: Sequence[Example]) -> Model:
        """One clip in ten of each label is kept back, to calibrate the probability."""
        falls = [each for each in examples if any(each.is_fall)]
        others = [each for each in examples if each.is_fall and not any(each.is_fall)]
        if min(len(falls), len(others)) < _LEAST_OF_A_LABEL:
            raise ValueError("too few of them hold a tone and a movement")
        every = _CALIBRATE_EVERY
        bursts, described, is_fall = _stacked(
            [each for part in (falls, others) for at, each in enumerate(part) if at % every]
        )
        trees = HistGradientBoostingClassifier(
            max_iter=250,
            max_leaf_nodes=24,
            min_samples_leaf=min(20, 1 + len(is_fall) // 10),
            max_bins=48,
            max_features=0.15,
            early_stopping=False,
            random_state=self.seed,
        )
        arrays = prefixed("trees", export_boosting(trees.fit(described, is_fall)))
        batches = min(_MOST_BATCHES, 150 + len(is_fall))
        for at in range(NETWORKS):
            rng = np.random.default_rng([self.seed, at])
            arrays |= prefixed(
                f"network{at}", fit_network(bursts, is_fall, batches=batches, rng=rng)
            )
        bursts, described, is_fall = _stacked([*falls[::every], *others[::every]])
        scores, features = Vote(Model("ultrasound", "kinematic", arrays))(bursts, described)
        arrays |= {"platt": fit_platt(scores, is_fall), **references(features, is_fall)}
        return Model("ultrasound", "kinematic", arrays, {"threshold": THRESHOLD})


def _stacked(examples: Sequence[Example]) -> tuple[Floats, Floats, NDArray[Any]]:
    return (
        np.array([burst for each in examples for burst in each.bursts]),
        np.array([row for each in examples for row in each.described]),
        np.array([label for each in examples for label in each.is_fall]),
    )
