"""Fits classifiers with scikit-learn and hmmlearn, and exports them as a node's plain arrays."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LogisticRegression
from sklearn.neural_network import MLPClassifier

from sensor_nodes.detectors.classifiers import Arrays, Trees, standardised
from sensor_nodes.errors import InputError
from sensor_nodes.stream import Floats, Vector

_LEAST_SPREAD = 0.05
_EPOCHS = 15
_BATCH = 256
_LEAST_STEPS = 400


def fit_platt(scores: Vector, is_fall: NDArray[Any], *, weights: Vector | None = None) -> Vector:
    """Fit on scores from events that the classifier was not trained on."""
    # Widely spread scores make the default penalty slight: enough to keep a perfect split finite.
    spread = float(np.std(scores)) / 10 or 1.0
    fitted = LogisticRegression().fit(scores[:, None] / spread, is_fall, sample_weight=weights)
    return np.array([fitted.coef_[0, 0] / spread, fitted.intercept_[0]])


def even_at(score: float, platt: Vector) -> Vector:
    """The same curve for the share of falls at which `score` means even odds.

    That share differs in every home, and a room counts an event as a fall from 0.5.
    """
    return np.array([platt[0], -platt[0] * score])


def fit_trees(
    features: Floats,
    labels: NDArray[np.bool_],
    weights: Vector,
    *,
    seed: int,
    rounds: int = 150,
    leaves: int = 12,
) -> Arrays:
    """Boosted `Trees`, from [events, features]."""
    boosting = HistGradientBoostingClassifier(
        max_iter=rounds,
        learning_rate=18 / rounds,
        max_leaf_nodes=leaves,
        max_features=0.2,
        max_bins=32,
        min_samples_leaf=int(np.clip(len(labels) // 20, 1, 20)),
        l2_regularization=1.0,
        early_stopping=False,
        random_state=seed,
    )
    return export_boosting(boosting.fit(features, labels, sample_weight=weights))


def export_boosting(boosting: Any) -> Arrays:
    """A fitted two-class `HistGradientBoostingClassifier`.

    Its trees have no public view, so pyproject.toml pins scikit-learn to the releases that keep
    them so, and each export is checked against the library's own answers.
    """
    trees = [tree.nodes for (tree,) in boosting._predictors]
    nodes, sizes = np.concatenate(trees), [len(tree) for tree in trees]
    leaf, own = nodes["is_leaf"] > 0, np.concatenate([np.arange(size) for size in sizes])
    # Children are stored as distances, which compress well; a leaf is its own child.
    arrays: Arrays = {
        "roots": np.cumsum([0, *sizes[:-1]]).astype(np.int32),
        "feature": np.where(leaf, 0, nodes["feature_idx"]).astype(np.int16),
        "threshold": _round_down(np.where(leaf, 0, nodes["num_threshold"])),
        "left": np.where(leaf, 0, nodes["left"] - own).astype(np.int32),
        "right": np.where(leaf, 0, nodes["right"] - own).astype(np.int32),
        "value": np.where(leaf, nodes["value"], 0).astype(np.float32),
        "baseline": np.ravel(boosting._baseline_prediction),
    }
    probes = np.random.default_rng(0).choice(arrays["threshold"], (8, boosting.n_features_in_))
    if not np.allclose(
        Trees(arrays).log_odds(probes), boosting.decision_function(probes), atol=1e-3
    ):
        raise InputError("This scikit-learn's trees cannot be read. Run: pip install '.[train]'")
    return arrays


def averaged(members: Sequence[Arrays]) -> Arrays:
    """One ensemble whose score is the mean of the members' scores."""
    joined = {name: np.concatenate([member[name] for member in members]) for name in members[0]}
    firsts = np.cumsum([0, *(len(member["value"]) for member in members[:-1])])
    roots = [member["roots"] + first for member, first in zip(members, firsts, strict=True)]
    return joined | {
        "roots": np.concatenate(roots).astype(np.int32),
        "value": joined["value"] / np.float32(len(members)),
        "baseline": joined["baseline"].mean(keepdims=True),
    }


def _round_down(thresholds: Vector) -> Vector:
    """To float32, such that every float32 feature falls on the same side as before."""
    nearest = thresholds.astype(np.float32)
    return np.where(nearest > thresholds, np.nextafter(nearest, np.float32(-np.inf)), nearest)


def scaling(features: Floats, *, furthest: float | None = None) -> Arrays:
    """`furthest` is in standard deviations. A network's answer beyond what it saw is a guess."""
    scale = {"centre": features.mean(axis=0), "spread": features.std(axis=0) + _LEAST_SPREAD}
    return scale if furthest is None else {**scale, "furthest": np.array([furthest], np.float32)}


def fit_network(
    features: Floats,
    is_fall: NDArray[np.bool_],
    scale: Arrays,
    *,
    seed: int,
    weights: Vector | None = None,
    units: int = 80,
    penalty: float = 0.3,
    rate: float = 1e-3,
    stages: Sequence[tuple[int, float]] = ((_EPOCHS, 1.0),),
) -> Arrays:
    """A `Network`, from [events, features] and their `scaling`.

    Each of `stages` is so many epochs, at that share of the learning rate.
    """
    batch = min(_BATCH, len(features))
    standard = standardised(features, scale)
    network = MLPClassifier(
        (units,), alpha=penalty, batch_size=batch, random_state=seed, warm_start=True
    )
    for epochs, share in stages:
        least = _LEAST_STEPS * batch // len(features) // len(stages)
        network.set_params(max_iter=max(epochs, least), learning_rate_init=rate * share)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)  # It is stopped early on purpose.
            network.fit(standard, is_fall, sample_weight=weights)
    return {
        **scale,
        "weights": network.coefs_[0].astype(np.float16),
        "biases": network.intercepts_[0],
        "outputs": network.coefs_[1][:, 0],
        "offset": network.intercepts_[1],
    }


def mean_network(members: Sequence[Arrays]) -> Arrays:
    """One wide network whose score is the mean of theirs. They share one scaling."""
    return {
        **members[0],
        "weights": np.hstack([member["weights"] for member in members]),
        "biases": np.hstack([member["biases"] for member in members]),
        "outputs": np.hstack([member["outputs"] for member in members]) / len(members),
        "offset": np.mean([member["offset"] for member in members], axis=0),
    }


def export_svm(scaler: Any, svc: Any) -> Arrays:
    """A fitted `StandardScaler`, and the two-class RBF `SVC` of a given `gamma` on its output."""
    return {
        "mean": scaler.mean_,
        "scale": scaler.scale_,
        "vectors": svc.support_vectors_.astype(np.float32),
        "weights": svc.dual_coef_[0],
        "intercept": svc.intercept_,
        "gamma": np.array([float(svc.gamma)]),
    }


def export_hmm(hmm: Any) -> Arrays:
    """A fitted `hmmlearn.hmm.GaussianHMM` of any covariance type."""
    return {
        "start": hmm.startprob_,
        "transitions": hmm.transmat_,
        "means": hmm.means_,
        "whiteners": np.linalg.inv(np.linalg.cholesky(hmm.covars_)),
    }
