"""From amplitudes to one spectrogram: wavelet denoising, PCA and STFT (sections 4 and 5.1)."""

import math

import numpy as np
import pywt
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import rfft

from sensor_nodes.stream import Floats, Samples

WAVELET = "sym3"
CAPTURED_VARIANCE = 0.95
SUBCARRIERS_PER_ANTENNA = 30
_MEDIAN_OF_NORMAL = 0.6745


def denoised(streams: Floats, *, rate_hz: float) -> Floats:
    """[streams, samples] under a soft fixed-form threshold, with noise from the finest level.

    The paper's 10 levels at 1,000 packets a second reach down to 0.5 Hz. Here they reach as far
    as the rate and the length allow.
    """
    count = streams.shape[1]
    levels = min(round(math.log2(rate_hz)), pywt.dwt_max_level(count, WAVELET))
    coarse, *details = pywt.wavedec(streams, WAVELET, level=levels)
    finest = np.sort(np.abs(details[-1]), axis=1)
    noise = finest[:, [finest.shape[1] // 2]] / _MEDIAN_OF_NORMAL
    for detail in details:
        limit = noise * math.sqrt(2 * math.log(detail.shape[1]))
        detail -= np.minimum(np.maximum(detail, -limit), limit)
    return np.asarray(pywt.waverec([coarse, *details], WAVELET)[:, :count])


def principal_directions(streams: Floats) -> Floats:
    """[components, streams]: the fewest that capture 95% of centred streams (equation 2)."""
    variances, directions = np.linalg.eigh(streams @ streams.T)
    captured = np.cumsum(np.maximum(variances[::-1], 0))
    return np.asarray(
        directions.T[::-1][: 1 + captured.searchsorted(CAPTURED_VARIANCE * captured[-1])]
    )


def magnitudes(signals: Floats, starts: np.ndarray, *, window: int) -> Floats:
    """[frames, bins]: the mean of the signals' Hamming spectrograms."""
    frames = sliding_window_view(signals, window, axis=1)[:, starts]
    frames -= frames.mean(axis=2, keepdims=True)
    taper = np.hamming(window).astype(np.float32)
    return np.asarray(np.abs(rfft(frames * (taper / taper.sum()))).mean(axis=0))


def spectrograms(
    amplitudes: Samples, starts: np.ndarray, *, rate_hz: float, window: int
) -> tuple[Floats, Floats]:
    """The denoised spectrogram of frames at `starts`, and the same components' noisy one."""
    raw = np.ascontiguousarray((amplitudes - amplitudes.mean(axis=0)).T)
    clean = denoised(raw, rate_hz=rate_hz)
    clean -= clean.mean(axis=1, keepdims=True)
    antennas = len(raw) // SUBCARRIERS_PER_ANTENNA if len(raw) % SUBCARRIERS_PER_ANTENNA == 0 else 1
    cleans, raws = [], []
    for one, noisy in zip(np.split(clean, antennas), np.split(raw, antennas), strict=True):
        directions = principal_directions(one)
        cleans.append(directions @ one)
        raws.append(directions[:1] @ noisy)
    return (
        magnitudes(np.vstack(cleans), starts, window=window),
        magnitudes(np.vstack(raws), starts, window=window),
    )
