"""G-Fall (Huang et al.): a dual energy threshold, wavelet energies and hidden Markov models."""

from collections import deque
from collections.abc import Iterator

import numpy as np
import pywt

from sensor_nodes.detectors.classifiers import GaussianHmm, probability
from sensor_nodes.detectors.floor.front_end import Stretch
from sensor_nodes.detectors.floor.track import Conditioning, Track, frames
from sensor_nodes.detectors.model import Model
from sensor_nodes.detectors.recipe import Judge
from sensor_nodes.stream import Floats, Vector

# The paper's 1190 Hz holds no whole number of samples in a frame.
PAPER_CONDITIONING = Conditioning(rate_hz=1200, highpass_hz=20, highpass_order=4)

SEGMENT_S = 0.8
LEVELS = 8
SLICES = 10
STATES = 7
_WINDOW_FRAMES = 3
_LONGEST_RISE_S = 0.3
_BACKGROUND_SPANS = 60
_BACKGROUND_LOUDNESS = 4.0
LEAST_LOUDNESS = 8.0
"""Not the paper's: noise alone passes mu + 3 sigma several times a minute."""
_PADDED = 1024


class DualThreshold:
    """The paper's `Segmenter`. One object serves one stream."""

    def __init__(self) -> None:
        self._background: deque[Vector] = deque(maxlen=_BACKGROUND_SPANS)
        self._armed = 0

    def __call__(self, stretch: Stretch) -> Iterator[tuple[int, float, Vector]]:
        """Energy above mu + 3 sigma starts a segment, from where it last passed mu + sigma."""
        track, span = stretch.track, stretch.span
        if span.start == 0:
            self._armed = 0
        first = span.start - frames(_LONGEST_RISE_S)
        loudness = track.loudness(first - _WINDOW_FRAMES + 1, span.stop)
        energy = np.convolve(loudness, np.full(_WINDOW_FRAMES, 1 / _WINDOW_FRAMES), "valid")
        mean, deviation = self._noise(energy[span.start - first :])
        for frame in first + np.flatnonzero(energy > mean + 3 * deviation):
            if frame < max(span.start, self._armed):
                continue
            earliest = max(self._armed, frame - frames(_LONGEST_RISE_S))
            calm = np.flatnonzero(energy[earliest - first : frame - first] <= mean + deviation)
            start = int(earliest + (calm[-1] if len(calm) else 0))
            self._armed = start + frames(SEGMENT_S)
            if (event := _segment(track, start)) is not None and stretch.real(event[0]):
                yield event

    def _noise(self, energy: Vector) -> tuple[float, float]:
        """The mean and deviation of the background's energy, from the last 30 s."""
        calm = energy[(energy < _BACKGROUND_LOUDNESS) & (energy > 1e-3)]
        self._background.append(np.array([len(calm), calm.sum(), calm @ calm]))
        # Two imagined windows stand in until the background has been heard.
        count, total, squares = np.sum(self._background, axis=0) + np.array([2, 3, 5])
        return total / count, float(np.sqrt(max(0, squares / count - (total / count) ** 2)))


def _segment(track: Track, start: int) -> tuple[int, float, Vector] | None:
    stop = start + frames(SEGMENT_S)
    loudness = track.loudness(start, stop)
    if loudness.max() < LEAST_LOUDNESS:
        return None
    strongest = np.argmax(track.energy(start, stop).sum(axis=0) * np.isfinite(track.noise))
    segment = track.wave(start, stop)[:, strongest] / np.sqrt(track.noise[strongest])
    level_db = float(10 * np.log10(loudness.mean()))
    return start + int(np.argmax(loudness)), level_db, segment


def wavelet_energies(segment: Vector) -> Floats:
    """The paper's 100 features, as a sequence [10 slices, 10] for the Markov models.

    Each slice has the log energy of the 8 db6 detail levels, of the approximation and of the
    whole. `segment` is in units of the noise floor.
    """
    approximation = np.pad(segment, (0, _PADDED - len(segment)))
    bands = []
    for _ in range(LEVELS):
        approximation, detail = pywt.dwt(approximation, "db6", mode="periodization")
        bands.append(detail)
    spread = [
        np.repeat(b**2, _PADDED // len(b)) * len(b) / _PADDED for b in (*bands, approximation)
    ]
    energies = np.array(spread)[:, : len(segment)].reshape(LEVELS + 1, SLICES, -1).mean(axis=2)
    return np.asarray(np.log10(1 + np.vstack([energies, energies.sum(axis=0)]).T), np.float32)


def likelihood_ratio(fall: GaussianHmm, other: GaussianHmm, features: Vector) -> float:
    """Compressed, because a few far-out ratios would flatten the fit of the probabilities."""
    sequence = features.reshape(SLICES, -1)
    return float(np.arcsinh((fall.log_likelihood(sequence) - other.log_likelihood(sequence)) / 5))


def markov_judge(model: Model) -> Judge:
    fall, other = GaussianHmm(model.part("fall")), GaussianHmm(model.part("other"))
    platt = model.arrays["platt"]
    return lambda features: probability(likelihood_ratio(fall, other, features), platt)
