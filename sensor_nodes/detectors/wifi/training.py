"""Fits the `envelope` recipe."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.svm import SVC

from sensor_nodes.detectors.classifiers.probability import fit_platt
from sensor_nodes.detectors.model import Model, prefixed
from sensor_nodes.detectors.plugin import Clip
from sensor_nodes.detectors.wifi.classifier import Kernel
from sensor_nodes.detectors.wifi.endings import Endings
from sensor_nodes.detectors.wifi.envelopes import FEATURES, VIEWS
from sensor_nodes.detectors.wifi.examples import FALL_TIME_COLUMN, Example, Table, labelled
from sensor_nodes.detectors.wifi.recipes import ENVELOPE
from sensor_nodes.detectors.wifi.sensing import events_in
from sensor_nodes.dsp.grid import Mask
from sensor_nodes.errors import InputError
from sensor_nodes.stream import Floats, Recording, Vector

PENALTY = 1.5
GAMMA = 1.0
COPIES = ((0.87, 0.7), (0.87, 1.4), (1.15, 0.7), (1.15, 1.4))
"""Pace and depth. Each real clip is also played as another person in another spot would give it."""
SIMULATED_WEIGHT = 0.3
SPECIFICITY = 0.965
MOST_EVENTS = 15_000
"""The kernel matrix of more would not fit in a small computer's memory."""


class EnvelopeTrainer:
    def __init__(self, seed: int) -> None:
        self._seed = seed

    def extract(self, clip: Clip) -> Example:
        recording = clip.load()
        changes = () if FALL_TIME_COLUMN in clip.columns else COPIES
        copies = [labelled(events_in(_altered(recording, *c), Endings), clip) for c in changes]
        return Example(clip, labelled(events_in(recording, Endings), clip), sum(copies, ()))

    def fit(self, examples: Sequence[Example]) -> Model:
        table = Table(examples)
        if len(table.features) > MOST_EVENTS:
            raise InputError(
                f"These clips hold over {MOST_EVENTS} movements. Train on fewer or shorter ones."
            )
        mean, scale = table.features.mean(axis=0), table.features.std(axis=0) + 1e-3
        # Rounded as they will be stored.
        rows = ((table.features - mean) / scale).astype(np.float16)
        kernel, weights = Kernel(rows, VIEWS, GAMMA)(rows), _weights(table)

        margins, folds = np.zeros(len(rows)), table.folds(self._seed)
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
        arrays = {
            **prefixed("svm", svm),
            **table.references(self._seed),
            "chosen": np.arange(FEATURES),
            "platt": fit_platt(margins, table.is_fall, weights=weights),
        }
        # A fold that holds all the clips of one room errs on them often. That must not push the
        # threshold past the classifier's own boundary, where it would cost many falls.
        values = {"threshold": min(0.0, table.threshold(margins, specificity=SPECIFICITY))}
        return Model("wifi", ENVELOPE, arrays, values)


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
