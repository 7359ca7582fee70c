"""Feature selection and the quadratic classifier (Zigel et al., sections III-C and III-D)."""

import numpy as np
from numpy.typing import NDArray

from sensor_nodes.detectors.classifiers import Arrays
from sensor_nodes.detectors.classifiers.probability import fit_platt, probability
from sensor_nodes.detectors.sound.judge import even_odds
from sensor_nodes.stream import Floats, Vector

SELECTED = 17
_FOLDS = 3
# Neighbouring points of a shock response are nearly equal, so their covariance needs a floor.
_RIDGE = 1e-3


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


def log_likelihood_ratio(arrays: Arrays, features: Floats) -> Vector:
    """Equation 11 for a fall, less that for any other event. The priors are equal."""
    offsets = features[:, None, arrays["selected"]] - arrays["means"]
    spread = np.einsum("eki,kij,ekj->ek", offsets, arrays["precisions"], offsets)
    likelihood = -(arrays["log_determinants"] + spread) / 2
    return np.asarray(likelihood[:, 0] - likelihood[:, 1])


class Bayes:
    """Half is the paper's boundary. Only the steepness is fitted: Gaussians are far too sure."""

    def __init__(self, arrays: Arrays) -> None:
        self._arrays = arrays

    def __call__(self, features: Vector) -> float:
        ratio = log_likelihood_ratio(self._arrays, features[None])
        return probability(float(np.arcsinh(ratio[0])), self._arrays["platt"])


def fit_bayes(
    features: Floats, is_fall: NDArray[np.bool_], *, candidates: NDArray[np.intp]
) -> Arrays:
    """Selects among the `candidates` columns, and fits a Gaussian to each class."""
    selected = candidates[floating_selection(features[:, candidates], is_fall, count=SELECTED)]
    fold = np.empty(len(is_fall), int)
    fold[np.argsort(is_fall, kind="stable")] = np.arange(len(is_fall)) % _FOLDS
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
