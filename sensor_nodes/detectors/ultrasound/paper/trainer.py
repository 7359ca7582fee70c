"""Fits the paper's recipe: k-means finds four states, and Baum-Welch trains the HMM from them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from hmmlearn.hmm import GaussianHMM
from sklearn.cluster import KMeans

from sensor_nodes.detectors.classifiers import Arrays
from sensor_nodes.detectors.classifiers.hmm import export_hmm
from sensor_nodes.detectors.classifiers.probability import fit_platt, probability
from sensor_nodes.detectors.model import Model, prefixed
from sensor_nodes.detectors.plugin import Clip
from sensor_nodes.detectors.ultrasound.labels import landing_of, references
from sensor_nodes.detectors.ultrasound.listener import Listener
from sensor_nodes.detectors.ultrasound.paper.curves import CURVES
from sensor_nodes.detectors.ultrasound.paper.judge import (
    UNITS,
    WINDOW,
    Scorer,
    Windows,
    observations,
)
from sensor_nodes.stream import Floats

STATES = 4
"""Balance, losing balance, impact, and rest after it."""
_MOST_SEQUENCES = 1500


@dataclass(frozen=True, slots=True)
class Example:
    is_fall: bool
    windows: Floats
    """[windows, WINDOW, CURVES]."""
    falling: Floats
    """Those of them that hold the fall."""


@dataclass(frozen=True, slots=True)
class PaperTrainer:
    seed: int

    def extract(self, clip: Clip) -> Example:
        recording = clip.load()
        listener = Listener(recording.info)
        slider = Windows(listener.baseband_hz)
        slider.prime(listener.prime(recording))
        chunks = (chunk for chunk, _ in listener.hear(recording))
        found = [(at_s, rows.copy()) for chunk in chunks for at_s, rows in slider.feed(chunk)]
        windows = np.array([rows for _, rows in found], np.float32).reshape(-1, WINDOW, CURVES)
        if not (clip.is_fall and found):
            return Example(clip.is_fall, windows, windows[:0])
        times_s, speeds = np.array([at_s for at_s, _ in found]), windows[..., :6].sum(axis=(1, 2))
        if (landing_s := landing_of(clip)) is not None:
            speeds[np.abs(times_s - landing_s + 0.3) > 0.5] = 0
        falling = (speeds > 0) & (np.abs(times_s - times_s[speeds.argmax()]) < 0.15)
        return Example(True, windows, windows[falling])

    def fit(self, examples: Sequence[Example]) -> Model:
        falling = np.concatenate([example.falling for example in examples])
        others = np.concatenate([example.windows for example in examples if not example.is_fall])
        if min(len(falling), len(others)) < STATES:
            raise ValueError("too few of them hold a tone and a movement")
        scale = np.sqrt((falling**2).mean(axis=(0, 1))) + 1e-3
        arrays = {
            "scale": scale,
            **prefixed("fall", self._hmm(falling / scale)),
            **prefixed("other", self._hmm(others / scale)),
        }
        scorer = Scorer(Model("ultrasound", "paper", arrays))
        moved = [example for example in examples if len(example.windows)]
        best = [max(map(scorer, each.windows), key=lambda scored: scored[0]) for each in moved]
        scores = np.array([score for score, _ in best])
        is_fall = np.array([example.is_fall for example in moved])
        platt = fit_platt(scores, is_fall)
        # The paper's 0.156 belongs to its own scaling, so this is chosen as it was: by trial.
        order = np.argsort(-scores)
        f1 = np.cumsum(is_fall[order]) / (np.arange(1, len(order) + 1) + is_fall.sum())
        threshold = probability(scores[order[f1.argmax()]], platt)
        arrays |= {"platt": platt, **references(np.array([seen for _, seen in best]), is_fall)}
        return Model("ultrasound", "paper", arrays, {"threshold": threshold})

    def _hmm(self, windows: Floats) -> Arrays:
        rng = np.random.default_rng(self.seed)
        chosen = rng.permutation(len(windows))[:_MOST_SEQUENCES]
        seen = np.concatenate([observations(windows[at]) for at in chosen])[:, None].astype(float)
        hmm = GaussianHMM(STATES, n_iter=15, init_params="stc", random_state=self.seed)
        hmm.means_ = KMeans(STATES, n_init=3, random_state=self.seed).fit(seen).cluster_centers_
        return export_hmm(hmm.fit(seen, [UNITS] * len(chosen)))
