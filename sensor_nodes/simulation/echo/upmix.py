"""From baseband to the samples of a sound card."""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from sensor_nodes.simulation.echo.acoustics import BASEBAND_HZ
from sensor_nodes.stream import Vector

GROUPS_HZ = 100
GROUP = BASEBAND_HZ // GROUPS_HZ
"""Baseband samples are converted so many at a time, which suits any rate in hundreds of hertz."""
_HALF = 12


class Upmixer:
    """Interpolates and shifts up to the carrier in one matrix product. It lags by 6 ms."""

    def __init__(self, *, rate_hz: float, carrier_hz: float) -> None:
        out_s = np.arange(round(rate_hz / GROUPS_HZ)) / rate_hz
        offsets = out_s * BASEBAND_HZ + _HALF - np.arange(GROUP + 2 * _HALF)[:, None]
        window = np.i0(10 * np.sqrt(np.maximum(0, 1 - (offsets / _HALF) ** 2))) / np.i0(10)
        kernel = np.sinc(offsets) * window * (np.abs(offsets) < _HALF)
        kernel = kernel / kernel.sum(axis=0) * np.exp(2j * np.pi * carrier_hz * out_s)
        rows = np.stack([kernel.real, -kernel.imag], axis=1)
        self._kernel = rows.reshape(-1, len(out_s)).astype(np.float32)
        self._cycles_a_group = carrier_hz / GROUPS_HZ % 1
        self._groups = 0
        self._held: NDArray[Any] | None = None

    def __call__(self, baseband: NDArray[Any]) -> Vector:
        """Takes a whole number of groups, and at least one."""
        before = np.repeat(baseband[:1], 2 * _HALF) if self._held is None else self._held
        joined = np.concatenate([before, baseband])
        self._held = joined[-2 * _HALF :].copy()
        windows = sliding_window_view(joined, GROUP + 2 * _HALF)[::GROUP]
        cycles = (self._groups + np.arange(len(windows))) * self._cycles_a_group % 1
        self._groups += len(windows)
        turned = np.ascontiguousarray(windows * np.exp(2j * np.pi * cycles)[:, None], np.complex64)
        return np.asarray(turned.view(np.float32) @ self._kernel).ravel()
