"""A support vector machine with a radial kernel, on standardised features."""

from typing import Any

import numpy as np

from sensor_nodes.detectors.classifiers import Arrays
from sensor_nodes.stream import Floats, Vector


def export_svm(scaler: Any, svc: Any) -> Arrays:
    """A fitted `StandardScaler`, and the two-class RBF `SVC` fitted on its output."""
    return {
        "mean": scaler.mean_,
        "scale": scaler.scale_,
        "vectors": svc.support_vectors_.astype(np.float32),
        "weights": svc.dual_coef_[0],
        "intercept": svc.intercept_,
        # `gamma` may be the word "scale"; only this attribute holds the number.
        "gamma": np.array([svc._gamma]),
    }


def squared_distances(rows: Floats, others: Floats) -> Floats:
    """[rows, others]."""
    cross = rows @ others.T
    lengths = np.einsum("ij,ij->i", others, others)
    return np.asarray(np.maximum(0, (rows**2).sum(axis=1)[:, None] - 2 * cross + lengths))


class Svm:
    def __init__(self, arrays: Arrays) -> None:
        self._arrays = arrays

    def margin(self, features: Floats) -> Vector:
        """The decision function for each row of [events, features]; positive is a fall."""
        a = self._arrays
        rows = ((np.atleast_2d(features) - a["mean"]) / a["scale"]).astype(np.float32)
        kernel = np.exp(-a["gamma"] * squared_distances(rows, a["vectors"]))
        return np.asarray(kernel @ a["weights"] + a["intercept"])
