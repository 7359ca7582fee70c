"""Sections 4.1 to 4.4: the clean spectrogram, the power burst curve and the feature curves."""

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d
from scipy.special import xlogy

from sensor_nodes.detectors.ultrasound.background import Background
from sensor_nodes.detectors.ultrasound.framing import Framer
from sensor_nodes.detectors.ultrasound.receiver import SOUND_M_S, Chunk
from sensor_nodes.dsp.baseband import hann
from sensor_nodes.stream import Floats, Vector

SIZE, HOP = 800, 40
"""0.4 s with 95% overlap, in baseband samples: bins of 2.5 Hz, and 50 frames a second."""
SHARES = (0.30, 0.75, 0.95)
"""Of the torso, the legs and the arms."""
CURVES = 8
MOVING, TIME = CURVES, CURVES + 1
"""The columns of a row after its curves."""

_CARRIER_BINS, _ECHO_BINS, _ALL_BINS = 5, 241, 313
"""Up to 10 Hz is the direct path, up to 600 Hz the echo, and above that noise alone."""
_QUANTILE_BIAS = 1.2
_BURST_SHARE = 0.1
"""Of equation 5's sum. The whole sum is more than the echo of a fall some metres away."""


def percentile_curves(power: Floats, freqs_hz: Vector) -> Floats:
    """Equation 6: the shift below which each of `SHARES` lies, on a new last axis. 0 if empty."""
    total = np.cumsum(power, axis=-1)
    bins = [(total < share * total[..., -1:]).sum(axis=-1) for share in SHARES]
    return np.asarray(freqs_hz[np.stack(bins, axis=-1)] * (total[..., -1:] > 0))


def speed_m_s(shift_hz: Floats, carrier_hz: float) -> Floats:
    """Equation 1, solved for the speed along the beam."""
    return SOUND_M_S * shift_hz / (2 * carrier_hz + shift_hz)


def extreme_ratio(highest_hz: Floats, *, least_hz: float) -> Vector:
    """Equation 7, of [frames, side]. An empty side counts as the edge of the carrier."""
    highest_hz = np.maximum(highest_hz, least_hz)
    return np.asarray(highest_hz.max(axis=1) / highest_hz.min(axis=1))


def spectral_entropy(power: Floats) -> Vector:
    """Of each row."""
    shares = power / (power.sum(axis=1, keepdims=True) + 1e-300)
    return np.asarray(-xlogy(shares, shares).sum(axis=1))


class Curves:
    """The window is Hann's: Hamming's lets a carrier that is off a bin bury the echo."""

    def __init__(self, rate_hz: float) -> None:
        self._framer = Framer(size=SIZE, hop=HOP, rate_hz=rate_hz)
        bins = np.arange(_CARRIER_BINS, _ALL_BINS)
        self._sides = np.stack([bins, -bins])
        self._freqs_hz = np.arange(_CARRIER_BINS, _ECHO_BINS) * rate_hz / SIZE
        self.background = Background(self._sides.size)

    def __call__(self, chunk: Chunk) -> Floats:
        frames, times_s = self._framer(chunk)
        if not len(frames):
            return np.empty((0, TIME + 1))
        magnitude = np.abs(fft.fft(frames * hann(SIZE))[:, self._sides])
        self.background.add(uniform_filter1d(magnitude.mean(axis=0), 9).ravel())
        bins = len(self._freqs_hz)
        noise = magnitude[:, :, bins:]
        threshold = noise.mean(axis=(1, 2)) + noise.std(axis=(1, 2))  # equation 2
        still = _QUANTILE_BIAS * self.background.level.reshape(2, -1)
        clean = magnitude[:, :, :bins] - still[:, :bins]
        clean *= clean >= threshold[:, None, None]  # equation 3
        power = clean**2
        burst = power.sum(axis=2).max(axis=1)  # equation 4
        moving = burst > _BURST_SHARE * bins * threshold**2  # equation 5

        shifts_hz = percentile_curves(power, self._freqs_hz)
        speeds = np.abs(speed_m_s(shifts_hz * np.array([[1], [-1]]), chunk.carrier_hz))
        ratio = extreme_ratio(shifts_hz[:, :, -1], least_hz=self._freqs_hz[0])
        entropy = spectral_entropy(power.reshape(len(power), -1))
        curves = np.column_stack([speeds.reshape(len(power), -1), ratio, entropy])
        return np.column_stack([curves * moving[:, None], moving, times_s])
