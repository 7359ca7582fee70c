"""Recursive filters that keep their state from block to block."""

from typing import Literal

import numpy as np
from scipy import signal

from sensor_nodes.stream import Floats, Samples


class SosFilter:
    """Second-order sections along axis 0. It starts settled, so a DC offset causes no step."""

    def __init__(self, sos: Floats) -> None:
        self._sos = sos
        self._settled = signal.sosfilt_zi(sos)
        self._state: Floats | None = None

    def __call__(self, samples: Samples) -> Samples:
        if not len(samples):
            return samples
        if self._state is None:
            self._state = np.multiply.outer(self._settled, samples[0])
        filtered: Samples
        filtered, self._state = signal.sosfilt(self._sos, samples, axis=0, zi=self._state)
        return filtered

    def reset(self) -> None:
        """Settle again on the next sample, as after a gap."""
        self._state = None


def butterworth(
    kind: Literal["lowpass", "highpass", "bandpass", "bandstop"],
    edges_hz: float | tuple[float, float],
    *,
    rate_hz: float,
    order: int = 4,
) -> SosFilter:
    return SosFilter(signal.butter(order, edges_hz, kind, fs=rate_hz, output="sos"))
