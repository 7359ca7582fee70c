"""Classifiers that a node runs from plain arrays. `training/classifiers.py` fits them."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from sensor_nodes.stream import Floats, Vector

Arrays: TypeAlias = Mapping[str, NDArray[Any]]

_TINY = 1e-300


def probability(score: float, platt: Vector) -> float:
    """A score, calibrated (Platt, 1999). `platt` is the slope and intercept from `fit_platt`."""
    return float(0.5 + 0.5 * np.tanh((platt[0] * score + platt[1]) / 2))


class Trees:
    """Boosted trees."""

    def __init__(self, arrays: Arrays) -> None:
        self._arrays = arrays
        self._features = arrays["feature"].astype(np.intp)
        self._further = arrays["right"] - arrays["left"]

    def log_odds(self, features: Floats) -> Vector:
        """For each row of [events, features]. Uncalibrated: see `probability`."""
        a = self._arrays
        rows = np.atleast_2d(features).astype(np.float32)
        leaves = np.empty((len(rows), len(a["roots"])))
        for row, values in zip(rows, leaves, strict=True):
            # Deciding every node at once is quicker than deciding those on the way, level by level.
            steps = a["right"] - (row.take(self._features) <= a["threshold"]) * self._further
            nodes = a["roots"].astype(np.intp)
            while np.count_nonzero(onward := steps.take(nodes)):
                nodes += onward
            values[:] = a["value"].take(nodes)
        return np.asarray(leaves.sum(axis=1) + a["baseline"])


class Network:
    """A neural network of one hidden layer."""

    def __init__(self, arrays: Arrays) -> None:
        self._scale = arrays
        self._weights, self._biases = arrays["weights"].astype(np.float32), arrays["biases"]
        self._outputs, self._offset = arrays["outputs"], arrays["offset"]

    def log_odds(self, features: Floats) -> Vector:
        """For each row of [events, features]. Uncalibrated: see `probability`."""
        hidden = np.maximum(standardised(features, self._scale) @ self._weights + self._biases, 0)
        return np.asarray(hidden @ self._outputs + self._offset)


def standardised(features: Floats, scale: Arrays) -> Floats:
    """[events, features] in standard deviations of the training events."""
    standard: Floats = (np.atleast_2d(features) - scale["centre"]) / scale["spread"]
    furthest = scale.get("furthest")
    return standard if furthest is None else standard.clip(-furthest, furthest)


def squared_distances(rows: Floats, others: Floats) -> Floats:
    """[rows, others]."""
    cross = rows @ others.T
    lengths = np.einsum("ij,ij->i", others, others)
    return np.asarray(np.maximum(0, (rows**2).sum(axis=1)[:, None] - 2 * cross + lengths))


class Svm:
    """A support vector machine with a radial kernel, on standardised features."""

    def __init__(self, arrays: Arrays) -> None:
        self._arrays = arrays

    def margin(self, features: Floats) -> Vector:
        """The decision function for each row of [events, features]; positive is a fall."""
        a = self._arrays
        rows = ((np.atleast_2d(features) - a["mean"]) / a["scale"]).astype(np.float32)
        kernel = np.exp(-a["gamma"] * squared_distances(rows, a["vectors"]))
        return np.asarray(kernel @ a["weights"] + a["intercept"])


class GaussianHmm:
    """A hidden Markov model, scored by the forward algorithm (Rabiner, 1989)."""

    def __init__(self, arrays: Arrays) -> None:
        self._arrays = {key: arrays[key] for key in ("whiteners", "means", "start", "transitions")}
        diagonals = np.diagonal(arrays["whiteners"], axis1=1, axis2=2)
        self._log_norms = (np.log(diagonals) - 0.5 * np.log(2 * np.pi)).sum(axis=1)

    def log_likelihood(self, frames: Floats) -> float:
        """Of one sequence, [frames, features]."""
        a = self._arrays
        white = np.einsum("sij,tsj->tsi", a["whiteners"], frames[:, None] - a["means"])
        log_emissions = self._log_norms - 0.5 * (white**2).sum(axis=2)
        log_transitions = np.log(a["transitions"] + _TINY)
        log_alpha = np.log(a["start"] + _TINY) + log_emissions[0]
        for frame in log_emissions[1:]:
            log_alpha = np.logaddexp.reduce(log_alpha[:, None] + log_transitions, axis=0) + frame
        return float(np.logaddexp.reduce(log_alpha))
