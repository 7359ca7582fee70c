"""The sound half of Zigel et al. (2009), streamed the plain way. Only its time counts."""

import numpy as np
from scipy import signal
from sklearn.discriminant_analysis import QuadraticDiscriminantAnalysis

from sensor_nodes.dsp.mfcc import mfcc
from sensor_nodes.stream import Block, Floats, StreamInfo, Vector

RATE_HZ = 16_000
_FRAME = 320
_KEPT_S = 20
_WINDOW_FRAMES = 100


class Baseline:
    """Each second it looks for one event in the last two, to decide as soon as a node does."""

    features = 15

    def __init__(self, info: StreamInfo) -> None:
        self._rate_hz = round(info.rate_hz)
        self._waiting: list[Floats] = []
        self._held: Floats = np.empty((0, info.channels))
        self._windows: list[float] = []
        stand_in = np.random.default_rng(0).normal(size=(600, self.features))
        self._classifier = QuadraticDiscriminantAnalysis().fit(stand_in, np.arange(600) % 2)

    def feed(self, block: Block) -> int:
        self._waiting.append(block.samples)
        if sum(map(len, self._waiting)) < self._rate_hz:
            return 0
        fresh = signal.resample_poly(np.concatenate(self._waiting), RATE_HZ, self._rate_hz)
        self._waiting = []
        self._held = np.concatenate([self._held, fresh])[-_KEPT_S * RATE_HZ :]
        frames = self._held[len(self._held) % _FRAME :].reshape(-1, _FRAME, self._held.shape[1])
        energies = frames.var(axis=1)
        window = energies[-_WINDOW_FRAMES:, 0]
        self._windows = [*self._windows[-599:], float(window.sum())]
        peak = int(window.argmax())
        if (
            window.sum() < 1.1 * _most_prominent(np.array(self._windows))
            or peak >= len(window) // 2
        ):
            return 0
        peak += len(energies) - len(window)
        segments = []
        for channel in range(frames.shape[2]):
            threshold = 1.2 * _most_prominent(energies[:, channel])
            start, stop = peak, peak + 1
            while start > max(0, peak - 50) and energies[start - 1, channel] > threshold:
                start -= 1
            while stop < len(energies) and energies[stop, channel] > threshold:
                stop += 1
            segments.append(frames[start:stop, :, channel].ravel())
        self._classifier.predict_proba(self.describe(segments)[None, : self.features])
        return 1

    def describe(self, segments: list[Vector]) -> Vector:
        sound = segments[-1]
        cepstra = mfcc(sound, RATE_HZ, window_s=0.03, hop_s=0.015)
        return np.asarray(
            np.r_[len(sound) / RATE_HZ, sound @ sound, cepstra[cepstra[:, 0].argmax()]]
        )


def _most_prominent(energies: Vector) -> float:
    counts, edges = np.histogram(np.log(energies + 1e-30), bins=100)
    return float(np.exp(edges[counts.argmax()]))
