"""Liu et al., 2019, with scipy and scikit-learn: peak, energy, correlation and three SVMs."""

import numpy as np
from scipy import integrate, signal
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from sensor_nodes.stream import Block, Samples, StreamInfo

_BEFORE_S, _AFTER_S = 0.75, 1.25
_TRIGGER = 6.0
_TRAINING_EVENTS = 1183


class Baseline:
    """The paper starts from cut records, so a threshold on the noise level cuts them here."""

    def __init__(self, info: StreamInfo) -> None:
        self._rate_hz = info.rate_hz
        self._sos = signal.butter(2, 3, "highpass", fs=info.rate_hz, output="sos")
        self._state: Samples | None = None
        self._recent: Samples = np.zeros((0, info.channels))
        self._noise = np.inf
        self._awaited: int | None = None
        self._pairs = np.triu_indices(info.channels, int(info.channels > 1))
        rng = np.random.default_rng(0)
        labels = rng.random(_TRAINING_EVENTS) < 0.3
        self._svms = [
            make_pipeline(StandardScaler(), SVC(C=10)).fit(
                rng.normal(size=(len(labels), width)) + 1.5 * labels[:, None], labels
            )
            for width in (info.channels, info.channels, len(self._pairs[0]))
        ]
        self.falls = 0

    def feed(self, block: Block) -> int:
        if self._state is None:
            self._state = signal.sosfilt_zi(self._sos)[..., None] * block.samples[0]
        samples, self._state = signal.sosfilt(self._sos, block.samples, axis=0, zi=self._state)
        kept = round((_BEFORE_S + _AFTER_S) * self._rate_hz)
        self._recent = np.concatenate([self._recent, samples])[-kept:]
        self._noise = min(1.002 * self._noise, float(samples.std()))
        if self._awaited is None:
            if np.abs(samples).max() > _TRIGGER * self._noise:
                self._awaited = round(_AFTER_S * self._rate_hz)
            return 0
        self._awaited -= len(samples)
        if self._awaited > 0:
            return 0
        self._awaited = None
        self.falls += self._is_fall(self._recent)
        return 1

    def _is_fall(self, record: Samples) -> bool:
        views = (
            np.abs(record).max(axis=0),
            integrate.trapezoid(np.abs(record), dx=1 / self._rate_hz, axis=0),
            np.nan_to_num(np.atleast_2d(np.corrcoef(record.T))[self._pairs]),
        )
        votes = [svm.predict([view])[0] for svm, view in zip(self._svms, views, strict=True)]
        return bool(sum(votes) >= 2)
