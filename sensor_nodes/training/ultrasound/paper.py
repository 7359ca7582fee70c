"""Fits the paper's recipe: k-means finds four states, and Baum-Welch trains the HMM from them."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from hmmlearn.hmm import GaussianHMM
from sklearn.cluster import KMeans

from sensor_nodes.detectors.classifiers import Arrays, probability
from sensor_nodes.detectors.model import Model, prefixed
from sensor_nodes.detectors.pipeline import frames_in
from sensor_nodes.detectors.plugin import Clip
from sensor_nodes.detectors.ultrasound.front_end import Echo
from sensor_nodes.detectors.ultrasound.paper import (
    UNITS,
    CurveFrontEnd,
    Windows,
    likelihood_ratio,
    observations,
)
from sensor_nodes.stream import Floats, Vector
from sensor_nodes.training.classifiers import export_hmm
from sensor_nodes.training.examples import Example, Table, marked_s, references
from sensor_nodes.training.probability import fit_probability

STATES = 4
"""Balance, losing balance, impact, and rest after it."""
SCALE = np.array([0.6984, 1.2779, 1.8273, 0.6789, 1.1585, 1.7618, 4.8371, 3.463])
"""Each curve's usual size in a fall. The paper does not scale them before the SVD, and it hardly
changes the result. It stays fixed, because what a node has remembered of events depends on it."""
RECALL = 0.95
"""The paper's, up to 4 m. It sets the threshold: 0.156 belongs to a scaling that is not given."""
_MOST_SEQUENCES = 1500


@dataclass(frozen=True, slots=True)
class PaperTrainer:
    seed: int
    scale: Vector = field(default_factory=SCALE.copy)

    def extract(self, clip: Clip) -> Example:
        """Every window of the clip, [WINDOW, CURVES]. Those that hold the fall bear its label."""
        recording, slider = clip.load(), Windows()
        front_end = CurveFrontEnd(recording.info)
        front_end.prime(recording)
        echoes = (echo for echo in frames_in(front_end, recording) if isinstance(echo, Echo))
        found = [(s, rows.astype(np.float32)) for echo in echoes for s, rows in slider.feed(echo)]
        windows = np.array([rows for _, rows in found])
        if not (clip.is_fall and found):
            return Example.of(clip, ((window, False) for window in windows))
        times_s, speeds = np.array([at_s for at_s, _ in found]), windows[..., :6].sum(axis=(1, 2))
        if (landing_s := marked_s(clip, "fall_s")) is not None:
            speeds[np.abs(times_s - landing_s + 0.3) > 0.5] = 0
        falling = (speeds > 0) & (np.abs(times_s - times_s[speeds.argmax()]) < 0.15)
        return Example.of(clip, zip(windows, falling, strict=True))

    def fit(self, examples: Sequence[Example]) -> Model:
        table = Table(examples)
        falling = table.features[table.is_fall]
        others = table.features[~np.array([example.is_fall for example in examples])[table.clip]]
        if min(len(falling), len(others)) < STATES:
            raise ValueError("too few of them hold a tone and a movement")
        scale = self.scale
        arrays = {
            "scale": scale,
            **prefixed("fall", self._hmm(falling / scale)),
            **prefixed("other", self._hmm(others / scale)),
        }
        ratio = likelihood_ratio(Model("ultrasound", "paper", arrays))
        moved = [example for example in examples if example.features]
        best = [max((observations(w / scale) for w in each.features), key=ratio) for each in moved]
        scores = np.array([ratio(seen) for seen in best])
        is_fall = np.array([example.is_fall for example in moved])
        # A model of some fifty numbers scores the clips that it has met as it does new ones.
        platt = fit_probability(scores, is_fall)
        threshold = probability(float(np.quantile(scores[is_fall], 1 - RECALL)), platt)
        arrays |= {"platt": platt, **references(np.array(best), is_fall)}
        return Model("ultrasound", "paper", arrays, {"threshold": min(0.5, threshold)})

    def _hmm(self, windows: Floats) -> Arrays:
        rng = np.random.default_rng(self.seed)
        chosen = rng.permutation(len(windows))[:_MOST_SEQUENCES]
        seen = np.concatenate([observations(windows[at]) for at in chosen])[:, None].astype(float)
        hmm = GaussianHMM(STATES, n_iter=15, init_params="stc", random_state=self.seed)
        hmm.means_ = KMeans(STATES, n_init=3, random_state=self.seed).fit(seen).cluster_centers_
        return export_hmm(hmm.fit(seen, [UNITS] * len(chosen)))
