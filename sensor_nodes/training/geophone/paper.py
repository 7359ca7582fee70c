"""Fits G-Fall's hidden Markov models by Baum-Welch: one to falls, one to all other events."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from hmmlearn.hmm import GaussianHMM

from sensor_nodes.detectors.classifiers import Arrays, GaussianHmm
from sensor_nodes.detectors.geophone import PAPER
from sensor_nodes.detectors.geophone.paper import SLICES, STATES, likelihood_ratio
from sensor_nodes.detectors.model import Model, prefixed
from sensor_nodes.detectors.plugin import Clip
from sensor_nodes.stream import Floats
from sensor_nodes.training.classifiers import even_at, export_hmm, fit_platt
from sensor_nodes.training.examples import Example, Table
from sensor_nodes.training.floor.labels import VALUES, extract, operating_score

_MOST_SEQUENCES = 600
_SPECIFICITY = 0.947
"""The paper's own operating point."""


@dataclass(frozen=True)
class PaperTrainer:
    seed: int

    def extract(self, clip: Clip) -> Example:
        return extract(clip, PAPER, seed=self.seed)

    def fit(self, examples: Sequence[Example]) -> Model:
        table = Table(examples)
        fall = self._baum_welch(table.features[table.is_fall])
        other = self._baum_welch(table.features[~table.is_fall])
        models = GaussianHmm(fall), GaussianHmm(other)
        scores = np.array([likelihood_ratio(*models, row) for row in table.features])
        platt = fit_platt(scores, table.is_fall)
        score = operating_score(table, scores, specificity=_SPECIFICITY)
        arrays = prefixed("fall", fall) | prefixed("other", other) | table.references(self.seed)
        return Model("geophone", "paper", arrays | {"platt": even_at(score, platt)}, VALUES)

    def _baum_welch(self, events: Floats) -> Arrays:
        events = np.random.default_rng(self.seed).permutation(events)[:_MOST_SEQUENCES]
        slices = events.reshape(len(events) * SLICES, -1).astype(np.float64)
        # The priors keep a state usable that few slices visit, and a level that is always empty.
        hmm = GaussianHMM(
            STATES,
            covariance_type="full",
            covars_prior=0.5 * np.eye(slices.shape[1]),
            covars_weight=slices.shape[1] + 1,
            means_weight=1e-3,
            startprob_prior=1.1,
            transmat_prior=1.1,
            n_iter=15,
            tol=-np.inf,
            random_state=self.seed,
            implementation="log",
        )
        return export_hmm(hmm.fit(slices, [SLICES] * len(events)))
