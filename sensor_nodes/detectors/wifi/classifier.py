"""A support vector machine whose kernel is the mean of one radial kernel per view of an event."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sensor_nodes.stream import Floats, Vector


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
