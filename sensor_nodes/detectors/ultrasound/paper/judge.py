"""Sections 4.5 to 4.8: a sliding window of the curves, reduced by SVD and scored by the HMM."""

import math
from collections.abc import Iterator

import numpy as np

from sensor_nodes.detectors.classifiers.hmm import GaussianHmm
from sensor_nodes.detectors.classifiers.probability import probability
from sensor_nodes.detectors.model import Model
from sensor_nodes.detectors.ultrasound.judge import Verdict
from sensor_nodes.detectors.ultrasound.paper.curves import CURVES, MOVING, TIME, Curves
from sensor_nodes.detectors.ultrasound.receiver import Chunk
from sensor_nodes.dsp.history import History
from sensor_nodes.stream import Floats, Vector

WINDOW, STEP, UNITS = 40, 5, 10
"""0.8 s, moved by 0.1 s, and averaged into ten observations."""
_SAME_EVENT_S = 1.0


def observations(curves: Floats) -> Vector:
    """The strongest singular component of [WINDOW, CURVES] (equation 12), in ten parts."""
    left, values, _ = np.linalg.svd(curves, full_matrices=False)
    # No curve is negative, so neither is this component, whichever sign the SVD gives it.
    return np.asarray(np.abs(left[:, 0] * values[0]).reshape(UNITS, -1).mean(axis=1))


class Windows:
    """The windows that are at least half motion, with the time of each one's middle."""

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._curves = Curves(rate_hz)
        self._rows = History(keep=WINDOW + STEP)
        self._stop = WINDOW

    def prime(self, chunks: list[Chunk]) -> None:
        curves = Curves(self._rate_hz)
        for chunk in chunks:
            curves(chunk)
        self._curves.background = curves.background

    def feed(self, chunk: Chunk) -> Iterator[tuple[float, Floats]]:
        if not chunk.follows:
            self._stop = self._rows.end + WINDOW
        self._rows.extend(self._curves(chunk))
        while self._stop <= self._rows.end:
            rows = self._rows.between(self._stop - WINDOW, self._stop)
            self._stop += STEP
            if 2 * rows[:, MOVING].sum() >= WINDOW:
                yield float(rows[WINDOW // 2, TIME]), rows[:, :CURVES]


class Scorer:
    def __init__(self, model: Model) -> None:
        self._scale = model.arrays["scale"]
        self._fall, self._other = GaussianHmm(model.part("fall")), GaussianHmm(model.part("other"))

    def __call__(self, curves: Floats) -> tuple[float, Vector]:
        """How much likelier the window is under the fall model, and its observations."""
        seen = observations(curves / self._scale)
        column = seen[:, None]
        return self._fall.log_likelihood(column) - self._other.log_likelihood(column), seen


class PaperJudge:
    """A movement's verdict is that of its best window."""

    def __init__(self, model: Model, rate_hz: float) -> None:
        self._windows = Windows(rate_hz)
        self._score = Scorer(model)
        self._platt = model.arrays["platt"]
        self._best: Verdict | None = None
        self._due_s = math.inf

    def prime(self, chunks: list[Chunk]) -> None:
        self._windows.prime(chunks)

    def feed(self, chunk: Chunk, rows: Floats) -> Iterator[Verdict]:
        for time_s, curves in self._windows.feed(chunk):
            yield from self.skip_to(time_s)
            score, seen = self._score(curves)
            chance = probability(score, self._platt)
            if self._best is None or chance > self._best.probability:
                self._best = Verdict(time_s, chance, seen.astype(np.float32))
                self._due_s = time_s + _SAME_EVENT_S + 0.05

    def skip_to(self, time_s: float) -> Iterator[Verdict]:
        if self._best is not None and time_s > self._due_s:
            best, self._best = self._best, None
            yield best
