"""Fits the default recipe."""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from sklearn.ensemble import HistGradientBoostingClassifier

from sensor_nodes.detectors.model import Model, prefixed
from sensor_nodes.detectors.pipeline import events_in
from sensor_nodes.detectors.plugin import Clip
from sensor_nodes.detectors.recipe import Event
from sensor_nodes.detectors.ultrasound import KINEMATIC
from sensor_nodes.detectors.ultrasound.events import BEFORE
from sensor_nodes.detectors.ultrasound.features import SUMMARY, describe
from sensor_nodes.detectors.ultrasound.front_end.speeds import SPEEDS_M_S, TIME, ratios
from sensor_nodes.detectors.ultrasound.judge import WIDTH, both_ways, vote
from sensor_nodes.stream import Floats
from sensor_nodes.training.classifiers import export_boosting
from sensor_nodes.training.examples import Example, Table, marked_s, references
from sensor_nodes.training.probability import fit_probability
from sensor_nodes.training.ultrasound.descent import fit_convolution

_MOST_BATCHES = 7000
_CALIBRATION_FOLDS = 5
_LEAST_OF_A_LABEL = 4


def labelled(
    found: Iterable[Event[Floats]], *, is_fall: bool, landing_s: float | None
) -> Iterator[tuple[Floats, bool]]:
    """A clip's bursts, less those so near a fall that they are neither it nor another.

    Without `landing_s`, a fall clip's fastest movement is the fall.
    """
    bursts = list(found)
    if is_fall and landing_s is None and bursts:
        landing_s = max(bursts, key=lambda burst: _fastness(burst.cut)).time_s + 0.3
    for burst in bursts:
        after_s = burst.time_s - landing_s if is_fall and landing_s is not None else math.inf
        if (falling := -1 < after_s < 0.45) or not -1.8 < after_s < 1.2:
            yield burst.cut[:, :TIME].astype(np.float32), falling


def _fastness(rows: Floats) -> float:
    return float(((ratios(rows[BEFORE - 8 : BEFORE + 8]) > 4) @ SPEEDS_M_S).sum())


@dataclass(frozen=True, slots=True)
class KinematicTrainer:
    seed: int
    favoured: Collection[str] = ()
    """Groups that the network meets twice as often as the rest."""

    def extract(self, clip: Clip) -> Example:
        found, landing_s = events_in(KINEMATIC, clip.load()), marked_s(clip, "fall_s")
        return Example.of(clip, labelled(found, is_fall=clip.is_fall, landing_s=landing_s))

    def fit(self, examples: Sequence[Example]) -> Model:
        """A fifth of the groups is kept back to calibrate the probability: real ones, if any."""
        moved = [any(each.labels) for each in examples if each.labels]
        if (fewest := min(moved.count(True), moved.count(False))) < _LEAST_OF_A_LABEL:
            raise ValueError("too few of them hold a tone and a movement")
        table = Table(examples)
        held = table.folds(min(fewest, _CALIBRATION_FOLDS), self.seed) == 0
        if len(set(table.is_fall[held & ~table.simulated])) == 2:
            held &= ~table.simulated
        described = np.array([describe(rows) for rows in table.features])
        trees = HistGradientBoostingClassifier(
            max_iter=200,
            max_leaf_nodes=24,
            min_samples_leaf=min(20, 1 + len(described) // 12),
            max_bins=32,
            max_features=0.15,
            early_stopping=False,
            random_state=self.seed,
        ).fit(described[~held], table.is_fall[~held])
        favoured = np.array([each.group in self.favoured for each in examples])[table.clip]
        network = fit_convolution(
            table.features,
            table.is_fall,
            ~held * (1.0 + favoured) * (1 + table.is_fall),
            batches=min(_MOST_BATCHES, 100 + len(described) // 2),
            rng=np.random.default_rng(self.seed),
        )
        arrays = prefixed("trees", export_boosting(trees)) | prefixed("network0", network)
        model = Model("ultrasound", "kinematic", arrays)
        scores = vote(model)(both_ways(table.features[held]), described[held])
        clips = table.clip[held]
        in_fall = np.array([each.is_fall for each in examples])[clips]
        copies = np.concatenate([each.versions for each in examples])[held]
        platt = fit_probability(scores, in_fall, clips=clips + len(examples) * copies)
        # A node keeps the hidden layer too, but that means something else after each training.
        # Where the references have no spread it is ignored, so what a home has taught still counts.
        kept = np.pad(described[:, :SUMMARY], ((0, 0), (0, WIDTH)))
        known = references(kept, table.is_fall, table.simulated, seed=self.seed)
        return replace(model, arrays={**arrays, "platt": platt, **known})
