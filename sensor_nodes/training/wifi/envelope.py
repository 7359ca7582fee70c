"""Fits the `envelope` recipe."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.svm import SVC

from sensor_nodes.detectors.model import Model, prefixed
from sensor_nodes.detectors.plugin import Clip
from sensor_nodes.detectors.wifi import ENVELOPE
from sensor_nodes.detectors.wifi.features import FEATURES, VIEWS
from sensor_nodes.detectors.wifi.judge import Kernel
from sensor_nodes.dsp.grid import Mask
from sensor_nodes.errors import InputError
from sensor_nodes.stream import Floats, Recording, Vector
from sensor_nodes.training.examples import Example, Table
from sensor_nodes.training.wifi.labels import FOLDS, even_odds_of, example_of, labelled, table_of

PENALTY = 1.5
GAMMA = 1.0
COPIES = ((0.87, 0.7), (0.87, 1.4), (1.15, 0.7), (1.15, 1.4))
"""Pace and depth. Each real clip is also played as another person in another spot would give it."""
SIMULATED_WEIGHT = 0.3
MOST_EVENTS = 15_000
"""The kernel matrix of more would not fit in a small computer's memory."""


class EnvelopeTrainer:
    def __init__(self, seed: int) -> None:
        self._seed = seed

    def extract(self, clip: Clip) -> Example:
        recording = clip.load()
        example = example_of(ENVELOPE, recording, clip)
        for version, change in enumerate(() if example.simulated else COPIES, 1):
            example.add(labelled(ENVELOPE, _altered(recording, *change), clip), version=version)
        return example

    def fit(self, examples: Sequence[Example]) -> Model:
        table = table_of(examples)
        if len(table.features) > MOST_EVENTS:
            raise InputError(
                f"These clips hold over {MOST_EVENTS} movements. Train on fewer or shorter ones."
            )
        mean, scale = table.features.mean(axis=0), table.features.std(axis=0) + 1e-3
        # Rounded as they will be stored.
        rows = ((table.features - mean) / scale).astype(np.float16)
        kernel, weights = Kernel(rows, VIEWS, GAMMA)(rows), _weights(table)

        margins, folds = np.zeros(len(rows)), table.folds(FOLDS, self._seed)
        for fold in np.unique(folds):
            known = folds != fold
            svc = _fitted(kernel[np.ix_(known, known)], table.is_fall[known], weights[known])
            support = np.flatnonzero(known)[svc.support_]
            margins[~known] = kernel[np.ix_(~known, support)] @ svc.dual_coef_[0] + svc.intercept_

        svc = _fitted(kernel, table.is_fall, weights)
        svm = {
            "mean": mean,
            "scale": scale,
            "vectors": rows[svc.support_],
            "weights": svc.dual_coef_[0].astype(np.float32),
            "intercept": svc.intercept_,
            "views": np.array([(view.start, view.stop) for view in VIEWS]),
            "gamma": np.array([GAMMA]),
        }
        platt, threshold = even_odds_of(table, margins)
        arrays = {
            **prefixed("svm", svm),
            **table.references(self._seed),
            "chosen": np.arange(FEATURES),
            "platt": platt,
        }
        return Model("wifi", ENVELOPE.name, arrays, {"threshold": threshold})


def _altered(recording: Recording, pace: float, depth: float) -> Recording:
    info = replace(recording.info, rate_hz=recording.info.rate_hz * pace)
    times_s = None if recording.times_s is None else recording.times_s / pace
    return Recording(info, np.abs(recording.samples.astype(np.float32)) ** depth, times_s)


def _weights(table: Table) -> Vector:
    """Falls weigh as much as all else, among the real events and among the simulated ones."""
    weights = np.where(table.simulated, SIMULATED_WEIGHT, 1.0)
    for kind in (table.simulated, ~table.simulated):
        falls, others = kind & table.is_fall, kind & ~table.is_fall
        if falls.any() and others.any():
            weights[falls] *= others.sum() / falls.sum()
    return weights


def _fitted(kernel: Floats, is_fall: Mask, weights: Vector) -> Any:
    return SVC(C=PENALTY, kernel="precomputed").fit(kernel, is_fall, sample_weight=weights)
