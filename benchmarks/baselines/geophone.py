"""G-Fall (Huang et al.), streamed the plain way. Only its time counts."""

import warnings

import numpy as np
import pywt
from hmmlearn.hmm import GaussianHMM
from scipy import optimize, signal

from sensor_nodes.stream import Block, Floats, StreamInfo, Vector

_SEGMENT_S = 0.8
_WINDOW_S = 0.06
_BACKGROUND_S = 30
_DECAY_PER_M = 0.2961


class Baseline:
    def __init__(self, info: StreamInfo) -> None:
        self._places_m = np.array(info.sensor_xy_m or [])
        self._sos = signal.butter(4, 20, "highpass", fs=info.rate_hz, output="sos")
        self._state = np.zeros((len(self._sos), 2, info.channels))
        self._segment = round(_SEGMENT_S * info.rate_hz)
        self._window = round(_WINDOW_S * info.rate_hz)
        self._kept = round(_BACKGROUND_S * info.rate_hz)
        self._held: Floats = np.empty((0, info.channels))
        self._background: Vector = np.empty(0)
        stand_in = np.random.default_rng(0).normal(size=(2, 1000, 10))
        self._models = [
            GaussianHMM(7, "full", n_iter=2, random_state=0).fit(slices, [10] * 100)
            for slices in stand_in
        ]

    def feed(self, block: Block) -> int:
        filtered, self._state = signal.sosfilt(self._sos, block.samples, axis=0, zi=self._state)
        self._held = np.concatenate([self._held, filtered])
        if len(self._held) < 2 * self._window:
            return 0
        energy = signal.convolve((self._held**2).sum(axis=1), np.ones(self._window), "valid")
        known = self._background if len(self._background) else energy
        mean, deviation = known.mean(), known.std()
        loud = np.flatnonzero(energy > mean + 3 * deviation)
        if not len(loud):
            self._background = np.concatenate([self._background, energy])[-self._kept :]
            self._held = self._held[len(energy) :]
            return 0
        calm = np.flatnonzero(energy[: loud[0]] < mean + deviation)
        start = calm[-1] if len(calm) else 0
        if len(self._held) < start + self._segment:
            return 0
        segment, self._held = np.split(self._held[start:], [self._segment])
        self._classify(segment)
        return 1

    def _classify(self, segment: Floats) -> bool:
        energies = (segment**2).sum(axis=0) + 1e-30
        with warnings.catch_warnings(action="ignore"):  # 8 levels reach the segment's edges
            levels = pywt.wavedec(segment[:, np.argmax(energies)], "db6", level=8)
        slices = np.array([[np.sum(p**2) for p in np.array_split(band, 10)] for band in levels])
        features = np.log1p(np.vstack([slices, slices.sum(axis=0)]).T)
        if len(self._places_m) >= 3:
            self._locate(np.log(energies[0] / energies[1:]) / (-2 * _DECAY_PER_M))
        return bool(self._models[0].score(features) > self._models[1].score(features))

    def _locate(self, nearer_m: Vector) -> Vector:
        def misfit(at_m: Vector) -> Vector:
            distances_m = np.linalg.norm(self._places_m - at_m, axis=1)
            return np.asarray(distances_m[0] - distances_m[1:] - nearer_m)

        return np.asarray(optimize.least_squares(misfit, self._places_m.mean(axis=0)).x)
