"""The forward algorithm of hidden Markov models (Rabiner, 1989)."""

from typing import Any

import numpy as np

from sensor_nodes.detectors.classifiers import Arrays
from sensor_nodes.stream import Floats, Vector

_TINY = 1e-300


def export_hmm(hmm: Any) -> Arrays:
    """A fitted `hmmlearn.hmm.GaussianHMM` of any covariance type."""
    return {
        "start": hmm.startprob_,
        "transitions": hmm.transmat_,
        "means": hmm.means_,
        "whiteners": np.linalg.inv(np.linalg.cholesky(hmm.covars_)),
    }


def forward(log_emissions: Floats, *, start: Vector, transitions: Floats) -> float:
    """The log-likelihood of one sequence, from its emissions' [frames, states]."""
    log_transitions = np.log(transitions + _TINY)
    log_alpha = np.log(start + _TINY) + log_emissions[0]
    for frame in log_emissions[1:]:
        log_alpha = np.logaddexp.reduce(log_alpha[:, None] + log_transitions, axis=0) + frame
    return float(np.logaddexp.reduce(log_alpha))


class GaussianHmm:
    def __init__(self, arrays: Arrays) -> None:
        self._arrays = arrays
        diagonals = np.diagonal(arrays["whiteners"], axis1=1, axis2=2)
        self._log_norms = (np.log(diagonals) - 0.5 * np.log(2 * np.pi)).sum(axis=1)

    def log_likelihood(self, frames: Floats) -> float:
        """Of one sequence, [frames, features]."""
        a = self._arrays
        white = np.einsum("sij,tsj->tsi", a["whiteners"], frames[:, None] - a["means"])
        log_emissions = self._log_norms - 0.5 * (white**2).sum(axis=2)
        return forward(log_emissions, start=a["start"], transitions=a["transitions"])
