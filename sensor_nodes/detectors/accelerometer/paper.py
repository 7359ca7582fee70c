"""The features and the vote of Liu et al., 2019, "Detection of Human Fall Using Floor Vibration and
Multi-Features Semi-Supervised SVM".
"""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from sensor_nodes.detectors.accelerometer.front_end import acceleration
from sensor_nodes.detectors.classifiers import Svm, probability
from sensor_nodes.detectors.floor.events import Moment
from sensor_nodes.detectors.floor.track import frames
from sensor_nodes.detectors.model import Model
from sensor_nodes.detectors.recipe import Judge
from sensor_nodes.stream import Floats, Samples, Vector

SENSORS = 4
VIEWS = {"peak": slice(0, 4), "energy": slice(4, 8), "correlation": slice(8, 14)}
"""The features that each SVM sees."""
_WINDOW_S = (-0.75, 1.25)
"""The paper's fall lasts two seconds, and its impact comes after 0.75 s."""
_LAGS_S = (0.012, 0.024, 0.036, 0.048, 0.072, 0.096)


def paper_features(moment: Moment) -> Vector:
    track, frame = moment
    alive = np.isfinite(track.noise)
    start, stop = (frame + frames(edge_s) for edge_s in _WINDOW_S)
    return describe(
        acceleration(track, start, stop)[:, alive] / np.sqrt(track.noise[alive]), track.rate_hz
    )


def describe(record: Samples, rate_hz: float) -> Vector:
    """Four peaks and four energies, both as logarithms, and six correlations.

    Of more than four channels the strongest four count. Fewer than four are repeated.
    """
    peaks = np.abs(record).max(axis=0)  # equation 3
    energies = np.abs(record).sum(axis=0) / rate_hz  # equation 4
    channels = np.resize(np.sort(np.argsort(-peaks)[:SENSORS]), SENSORS)
    sizes = np.log(np.concatenate([peaks[channels], energies[channels]]) + 1e-3)
    # A channel paired with itself is compared with its own past: how the floor rings.
    correlations = [
        correlation(record[:, one], record[:, two], lag=round(lag_s * rate_hz) * int(one == two))
        for (one, two), lag_s in zip(combinations(channels, 2), _LAGS_S, strict=True)
    ]
    return np.array([*sizes, *correlations], np.float32)


def correlation(one: Vector, two: Vector, *, lag: int) -> float:
    """Equation 5, with `two` delayed by `lag` samples."""
    one, two = one - one.mean(), two - two.mean()
    return float(one[lag:] @ two[: len(two) - lag] / (np.sqrt((one @ one) * (two @ two)) + 1e-30))


def vote(svms: Sequence[Svm], features: Floats) -> Vector:
    """The median of the three margins, which is positive just where the majority says a fall."""
    margins = [
        svm.margin(features[..., view]) for svm, view in zip(svms, VIEWS.values(), strict=True)
    ]
    return np.asarray(np.median(margins, axis=0))


def vote_judge(model: Model) -> Judge:
    svms, platt = [Svm(model.part(view)) for view in VIEWS], model.arrays["platt"]
    return lambda features: probability(float(vote(svms, features)[0]), platt)
