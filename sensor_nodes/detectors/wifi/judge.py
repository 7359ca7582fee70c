"""A support vector machine whose kernel is the mean of one radial kernel per view of an event."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sensor_nodes.detectors.classifiers import Arrays, Svm, probability
from sensor_nodes.detectors.model import Model
from sensor_nodes.detectors.recipe import Judge
from sensor_nodes.stream import Floats, Vector

SENSITIVITY = {"low": -0.3, "normal": 0.0, "high": 0.3}
"""Added to the classifier's margin, which is about -1 for a clear non-fall and 1 for a fall."""


class Kernel:
    """Compares standardised features with a fixed set of them.

    One kernel over all features would need an event to match a known fall in every respect. With a
    sum, a receiver that hides the level, say, spoils only that view.
    """

    def __init__(self, vectors: Floats, views: Sequence[slice], gamma: float) -> None:
        self._views = []
        for view in views:
            part = np.ascontiguousarray(vectors[:, view], np.float32)
            self._views.append((view, part.T, (part**2).sum(axis=1), gamma / part.shape[1]))

    def __call__(self, rows: Floats) -> Floats:
        """[rows, vectors]."""
        total = np.zeros((len(rows), len(self._views[0][2])), np.float32)
        for view, vectors, lengths, gamma in self._views:
            part = rows[:, view].astype(np.float32)
            total += np.exp(gamma * (2 * part @ vectors - lengths - (part**2).sum(axis=1)[:, None]))
        return total / len(self._views)


class ViewSvm:
    def __init__(self, arrays: Mapping[str, NDArray[Any]]) -> None:
        self._arrays = arrays
        views = [slice(start, stop) for start, stop in arrays["views"]]
        self._kernel = Kernel(arrays["vectors"], views, float(arrays["gamma"][0]))

    def margin(self, features: Floats) -> Vector:
        """For each row of [events, features]; higher is more like a fall."""
        a = self._arrays
        rows = (np.atleast_2d(features) - a["mean"]) / a["scale"]
        return np.asarray(self._kernel(rows) @ a["weights"] + a["intercept"])


def svm_judge(model: Model, *, svm: Callable[[Arrays], Svm | ViewSvm]) -> Judge:
    machine, chosen, platt = svm(model.part("svm")), model.arrays["chosen"], model.arrays["platt"]
    return lambda features: probability(float(machine.margin(features[chosen])[0]), platt)


def threshold_of_model(model: Model, options: Mapping[str, Any]) -> float:
    """As a probability. These models store theirs as a margin, which `sensitivity` moves."""
    margin = model.values["threshold"] - SENSITIVITY[options["sensitivity"]]
    return probability(margin, model.arrays["platt"])
