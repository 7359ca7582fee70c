"""FallDeFi written the plain way: each second, Algorithm 1 on the last two seconds."""

import numpy as np
import pywt
from scipy import interpolate, ndimage, signal, stats
from sklearn.decomposition import PCA
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from sensor_nodes.detectors.wifi.paper import fractal_dimension
from sensor_nodes.stream import Block, Floats, StreamInfo, Vector

STEP_S, SEGMENT_S, WINDOW_S, FRAME_S = 1.0, 2.0, 0.512, 0.1
TRAINING_EVENTS, FEATURES = 1000, 13


class Baseline:
    def __init__(self, info: StreamInfo) -> None:
        self._rate_hz = info.rate_hz
        self._times_s: list[Vector] = []
        self._samples: list[Floats] = []
        self._due_s = SEGMENT_S
        self._event: list[Vector] = []
        rng = np.random.default_rng(0)
        features = rng.normal(size=(TRAINING_EVENTS, FEATURES))
        labels = features[:, 0] + rng.normal(size=TRAINING_EVENTS) > 0
        self._svm = make_pipeline(StandardScaler(), SVC()).fit(features, labels)

    def feed(self, block: Block) -> int:
        even_s = block.start_s + np.arange(len(block.samples)) / self._rate_hz
        self._times_s.append(even_s if block.times_s is None else block.times_s)
        self._samples.append(block.samples)
        classified = 0
        while block.end_s(self._rate_hz) >= self._due_s:
            times_s, samples = np.concatenate(self._times_s), np.concatenate(self._samples)
            grid_s = np.arange(self._due_s - SEGMENT_S, self._due_s, 1 / self._rate_hz)
            line = interpolate.interp1d(times_s, samples, axis=0, assume_sorted=True)
            classified += self._detect(*self._spectrogram(line(grid_s.clip(*times_s[[0, -1]]))))
            self._due_s += STEP_S
            kept = times_s >= min(self._due_s - SEGMENT_S, times_s[-1])
            self._times_s, self._samples = [times_s[kept]], [samples[kept]]
        return classified

    def _spectrogram(self, amplitudes: Floats) -> tuple[Vector, Floats]:
        coarse, *details = pywt.wavedec(amplitudes.T, "sym3")
        noise = np.median(np.abs(details[-1]), axis=1, keepdims=True) / 0.6745
        details = [pywt.threshold(d, noise * np.sqrt(2 * np.log(d.shape[1]))) for d in details]
        clean = pywt.waverec([coarse, *details], "sym3")
        antennas = np.split(clean, len(clean) // 30 if len(clean) % 30 == 0 else 1)
        components = np.hstack([PCA(0.95).fit_transform(streams.T) for streams in antennas])
        window, hop = round(WINDOW_S * self._rate_hz), round(FRAME_S * self._rate_hz)
        freqs_hz, _, magnitudes = signal.spectrogram(
            components.T, self._rate_hz, "hamming", window, window - hop, mode="magnitude"
        )
        return freqs_hz, magnitudes.mean(axis=0).T[3 : 3 + round(STEP_S / FRAME_S)]

    def _detect(self, freqs_hz: Vector, frames: Floats) -> int:
        upper = frames[:, len(freqs_hz) // 2 :]
        frames = frames / (upper.mean() + 3 * upper.std())
        classified = 0
        for frame in np.where(frames >= 1, frames, 0):
            if frame[(freqs_hz >= 5) & (freqs_hz <= 25)].mean() > 1 and len(self._event) < 100:
                self._event.append(frame)
                continue
            event, self._event = self._event, []
            if len(event) >= 3:
                self._svm.predict([_features(np.array(event), freqs_hz)])
                classified += 1
        return classified


def _features(event: Floats, freqs_hz: Vector) -> Vector:
    regions, count = ndimage.label(ndimage.binary_dilation(event > 0))
    strongest = 1 + np.argmax(ndimage.sum_labels(event, regions, range(1, count + 1)))
    power = np.where(regions == strongest, event, 0) ** 2
    extreme = np.where(power > 0, freqs_hz, 0).max(axis=1)
    below = power.cumsum(axis=1)
    torso = freqs_hz[(below >= below[:, -1:] / 2).argmax(axis=1)]
    bands = [(freqs_hz >= low) & (freqs_hz < high) for low, high in ((1, 10), (10, 30), (30, 500))]
    return np.array(
        [
            *(f(curve) for curve in (extreme, torso) for f in (np.mean, np.std, np.max)),
            extreme.max() / max(torso.max(), 1),
            *(stats.entropy(power[:, band].sum(axis=0) + 1e-12) for band in bands),
            fractal_dimension(extreme),
            len(event) * FRAME_S,
            event[:, (freqs_hz >= 5) & (freqs_hz <= 25)].mean(),
        ]
    )
