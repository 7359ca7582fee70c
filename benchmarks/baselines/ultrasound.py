"""Lian et al.'s detector, written the plain streaming way with scipy and hmmlearn."""

import numpy as np
from hmmlearn.hmm import GaussianHMM
from scipy import fft, signal, stats
from sklearn.cluster import KMeans

from sensor_nodes.stream import Block, Floats, StreamInfo, Vector

WINDOW_S, HOP_S = 0.4, 0.02
FRAMES, STEP, UNITS, STATES = 40, 5, 10, 4


class Baseline:
    def __init__(self, info: StreamInfo) -> None:
        self._size, self._hop = round(WINDOW_S * info.rate_hz), round(HOP_S * info.rate_hz)
        self._window = signal.get_window("hann", self._size).astype(np.float32)
        self._carrier_hz = info.carrier_hz or 20_000.0
        shifts_hz = fft.rfftfreq(self._size, 1 / info.rate_hz) - self._carrier_hz
        above = np.flatnonzero((shifts_hz > 10) & (shifts_hz <= 600))
        below = np.flatnonzero((shifts_hz < -10) & (shifts_hz >= -600))[::-1]
        bins = min(len(above), len(below))
        self._sides = np.stack([above[:bins], below[:bins]])
        self._shifts_hz = shifts_hz[above[:bins]]
        self._noise = (shifts_hz > 600) & (shifts_hz < 1000)
        self._samples: Vector = np.zeros(0, np.float32)
        self._still: Floats | None = None
        self._curves: list[Vector] = []
        self._moving: list[bool] = []
        # Only its time counts, so the model is fitted to stand-in data of the right size.
        stand_in = np.random.default_rng(0).random((100 * UNITS, 1))
        self._hmm = GaussianHMM(STATES, init_params="stc", random_state=0)
        self._hmm.means_ = KMeans(STATES, random_state=0).fit(stand_in).cluster_centers_
        self._hmm.fit(stand_in, [UNITS] * 100)

    def feed(self, block: Block) -> int:
        self._samples = np.concatenate([self._samples, block.samples[:, 0]], dtype=np.float32)
        if len(self._samples) < self._size:
            return 0
        frames = np.lib.stride_tricks.sliding_window_view(self._samples, self._size)[:: self._hop]
        self._samples = self._samples[len(frames) * self._hop :]
        self._add_curves(np.abs(fft.rfft(frames * self._window)))
        classified = 0
        while len(self._curves) >= FRAMES:
            if any(self._moving[:FRAMES]):
                _, values, right = np.linalg.svd(np.array(self._curves[:FRAMES]).T)
                seen = np.abs(values[0] * right[0]).reshape(UNITS, -1).mean(axis=1)
                self._hmm.score(seen[:, None])
                classified += 1
            del self._curves[:STEP], self._moving[:STEP]
        return classified

    def _add_curves(self, spectra: Floats) -> None:
        echo, noise = spectra[:, self._sides], spectra[:, self._noise]
        if self._still is None:
            self._still = echo.mean(axis=0)
        threshold = noise.mean() + noise.std()
        clean = echo - self._still
        clean[clean < threshold] = 0
        moving = (clean**2).sum(axis=2).max(axis=1) > 0.1 * clean.shape[2] * threshold**2
        if not moving.any():
            self._still += 0.05 * (echo.mean(axis=0) - self._still)
        total = np.cumsum(clean**2, axis=2)
        shares = [
            np.argmax(total >= share * total[..., -1:], axis=2) for share in (0.3, 0.75, 0.95)
        ]
        shifts_hz = self._shifts_hz[np.stack(shares, axis=2)]
        speeds = 343 * shifts_hz / (2 * self._carrier_hz + shifts_hz)
        ratio = shifts_hz[..., 2].max(axis=1) / shifts_hz[..., 2].min(axis=1)
        entropy = stats.entropy(clean.reshape(len(clean), -1) ** 2 + 1e-20, axis=1)
        self._curves += list(np.column_stack([speeds.reshape(len(clean), -1), ratio, entropy]))
        self._moving += moving.tolist()
