"""One measurement of a WiFi channel, whichever receiver made it."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Indices: TypeAlias = NDArray[np.intp]
Complexes: TypeAlias = NDArray[np.complexfloating[Any, Any]]

WRAP_32_BIT_S = 2**32 / 1e6
"""Where a 32-bit count of microseconds starts again: after 71.58 minutes."""

CENTRED_BAND: Indices = np.r_[6:32, 33:59]
"""The 52 subcarriers of a 20 MHz frame among 64 ascending bins."""
FFT_BAND: Indices = np.r_[38:64, 1:27]
"""The same among 64 bins in FFT order, from the lowest frequency to the highest."""


@dataclass(frozen=True, slots=True, eq=False)
class Packet:
    sender: str
    """A lower-case MAC address, or empty where the format has none."""
    kind: tuple[int, ...]
    """Radio channel, frame type and antennas. Amplitudes compare only within one kind."""
    clock_s: float
    values: Complexes
    """As the receiver reported them, nulls and all."""
    bands: tuple[Indices, ...]
    """The runs of `values.flat` that may hold a frame. The strongest is the one to use."""
    wrap_s: float | None = None
    """Where `clock_s` starts again from 0."""

    def amplitudes(self, indices: Indices) -> NDArray[np.float32]:
        picked: NDArray[np.float32] = np.abs(self.values.reshape(-1)[indices]).astype(np.float32)
        return picked
