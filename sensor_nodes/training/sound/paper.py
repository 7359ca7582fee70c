"""Selects features and fits the classifier of Zigel et al. (sections III-C and III-D)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sensor_nodes.detectors.acoustics.paper import SOUND_FEATURES, log_likelihood_ratio
from sensor_nodes.detectors.classifiers import Arrays
from sensor_nodes.detectors.model import Model, prefixed
from sensor_nodes.detectors.pipeline import events_in
from sensor_nodes.detectors.plugin import Clip
from sensor_nodes.detectors.sound import PAPER
from sensor_nodes.stream import Floats
from sensor_nodes.training.classifiers import fit_platt
from sensor_nodes.training.examples import Example
from sensor_nodes.training.folds import assign_folds
from sensor_nodes.training.probability import even_odds
from sensor_nodes.training.sound.labels import example_of, labelled, pooled, rounded_references

SELECTED = 17
_FOLDS = 3
# Neighbouring points of a shock response are nearly equal, so their covariance needs a floor.
_RIDGE = 1e-3


@dataclass(frozen=True)
class PaperTrainer:
    seed: int

    def extract(self, clip: Clip) -> Example:
        return example_of(clip, map(PAPER.features, labelled(clip, events_in(PAPER, clip.load()))))

    def fit(self, examples: Sequence[Example]) -> Model:
        features, clips, is_fall = pooled(examples)
        bayes = fit_bayes(features, is_fall[clips], candidates=np.arange(len(SOUND_FEATURES)))
        arrays = {**prefixed("sound", bayes), **rounded_references(features, is_fall[clips])}
        return Model("sound", "paper", arrays)


def floating_selection(features: Floats, is_fall: NDArray[np.bool_], *, count: int) -> list[int]:
    """Sequential forward floating search (Pudil et al., 1994) by Mahalanobis distance."""
    falls, others = features[is_fall], features[~is_fall]
    apart = falls.mean(axis=0) - others.mean(axis=0)
    covariance = (_covariance(falls) + _covariance(others)) / 2

    def distance(subset: list[int]) -> float:  # equation 3
        return float(
            apart[subset] @ np.linalg.solve(covariance[np.ix_(subset, subset)], apart[subset])
        )

    chosen: list[int] = []
    record: dict[int, list[int]] = {}
    while len(chosen) < min(count, len(apart)):
        larger = (sorted([*chosen, new]) for new in range(len(apart)) if new not in chosen)
        chosen = max(larger, key=distance)
        chosen = record[len(chosen)] = max(record.get(len(chosen), chosen), chosen, key=distance)
        while len(chosen) > 2:
            smaller = max(([f for f in chosen if f != old] for old in chosen), key=distance)
            if distance(smaller) <= distance(record[len(smaller)]):
                break
            chosen = record[len(smaller)] = smaller
    return chosen


def fit_bayes(
    features: Floats, is_fall: NDArray[np.bool_], *, candidates: NDArray[np.intp]
) -> Arrays:
    """Selects among the `candidates` columns, and fits a Gaussian to each class."""
    selected = candidates[floating_selection(features[:, candidates], is_fall, count=SELECTED)]
    fold = assign_folds(is_fall, _FOLDS)
    ratios = np.empty(len(is_fall))
    for out in (fold == k for k in range(_FOLDS)):
        gaussians = _gaussians(features[~out], is_fall[~out], selected)
        ratios[out] = log_likelihood_ratio(gaussians, features[out])
    slope, _ = fit_platt(np.arcsinh(ratios), is_fall, weights=even_odds(is_fall))
    return {**_gaussians(features, is_fall, selected), "platt": np.array([max(slope, 0.01), 0])}


def _gaussians(features: Floats, is_fall: NDArray[np.bool_], selected: NDArray[np.intp]) -> Arrays:
    classes = features[is_fall][:, selected], features[~is_fall][:, selected]
    covariances = np.array([_covariance(rows) for rows in classes])  # equation 9
    return {
        "selected": selected,
        "means": np.array([rows.mean(axis=0) for rows in classes]),  # equation 8
        "precisions": np.linalg.inv(covariances),
        "log_determinants": np.linalg.slogdet(covariances)[1],
    }


def _covariance(rows: Floats) -> Floats:
    return np.cov(rows, rowvar=False) + _RIDGE * np.eye(rows.shape[1])
