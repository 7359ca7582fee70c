"""Mel-frequency cepstral coefficients (Davis and Mermelstein, 1980)."""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from sensor_nodes.stream import Floats, Vector

_FILTERS = 26
_PRE_EMPHASIS = 0.97
_LEAST_POWER = 1e-30


def mfcc(
    samples: Vector, rate_hz: float, *, window_s: float, hop_s: float, count: int = 13
) -> Floats:
    """Of one channel: [windows, count], with each Hamming window's log energy as the first."""
    size = round(window_s * rate_hz)
    emphasised = np.append(samples[:1], samples[1:] - _PRE_EMPHASIS * samples[:-1])
    padded = np.pad(emphasised, (0, max(0, size - len(samples))))
    windows = sliding_window_view(padded, size)[:: round(hop_s * rate_hz)] * np.hamming(size)
    points = 1 << (size - 1).bit_length()
    power = np.abs(fft.rfft(windows, points)) ** 2 / points + _LEAST_POWER
    cepstra: Floats = fft.dct(np.log(power @ _mel_filters(rate_hz, points)), norm="ortho")
    cepstra[:, 0] = np.log(power.sum(axis=1))
    return cepstra[:, :count]


@cache
def _mel_filters(rate_hz: float, points: int) -> Floats:
    """Triangles with their corners on bins, evenly spaced in mel: [bins, filters]."""
    corners_hz = 700 * np.expm1(np.linspace(0, np.log1p(rate_hz / 2 / 700), _FILTERS + 2))
    corners = np.floor((points + 1) * corners_hz / rate_hz)
    bins = np.arange(points // 2 + 1)
    return np.column_stack(
        [np.interp(bins, corners[i : i + 3], (0, 1, 0)) for i in range(_FILTERS)]
    )
