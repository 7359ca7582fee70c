"""What the microphone hears of the tone, and of anything that stands in its way."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sensor_nodes.stream import Vector

WINDOW_S = 0.4
"""That of Lian et al., so that a bin is 2.5 Hz wide."""
DRIFT_HZ = 8.0
"""How far a speaker's and a microphone's own clocks can set the tone apart."""
_NOISE_BAND_HZ = (700, 1000)
_QUIETEST_DB = -136.0
"""A bin's share of 16-bit rounding noise. Only a digital loop is quieter."""
_LINE_DB = 25.0
_LINE_BINS = 41
_BAND_HZ = 250
_CLIFF_BANDS = 12
_CLIFF_DB = 20.0


class Windows:
    """Cuts a stream into windows, and gives each one's levels in dB of a full-scale sine."""

    def __init__(self, rate_hz: float) -> None:
        taper = np.hanning(round(WINDOW_S * rate_hz))
        self._taper = 2 * taper / taper.sum()
        self.clear()

    def clear(self) -> None:
        self._held: Vector = np.empty(0)

    def feed(self, samples: Vector) -> Iterator["Spectrum"]:
        size = len(self._taper)
        self._held = np.concatenate([self._held, np.nan_to_num(samples, posinf=0, neginf=0)])
        while len(self._held) >= size:
            window, self._held = self._held[:size], self._held[size:]
            yield Spectrum(20 * np.log10(np.abs(np.fft.rfft(window * self._taper)) + 1e-12))


@dataclass(frozen=True, slots=True)
class Spectrum:
    levels_db: Vector

    def between(self, low_hz: float, high_hz: float) -> Vector:
        return self.levels_db[round(low_hz * WINDOW_S) : round(high_hz * WINDOW_S) + 1]

    def peak_db(self, at_hz: float) -> float:
        return float(self.between(at_hz - DRIFT_HZ, at_hz + DRIFT_HZ).max(initial=-240))

    def noise_db(self, at_hz: float) -> float:
        """Per bin, beyond the fastest echo. The louder side counts: a filter may cut the other."""
        near, far = _NOISE_BAND_HZ
        sides = (self.between(at_hz - far, at_hz - near), self.between(at_hz + near, at_hz + far))
        return max(_QUIETEST_DB, *(float(np.median(side)) for side in sides if len(side)))

    def has_line(self, at_hz: float) -> bool:
        return self.peak_db(at_hz) - self.noise_db(at_hz) > _LINE_DB

    def lines_hz(self, low_hz: float, high_hz: float, *, above_db: float) -> list[float]:
        """Pure tones, the loudest first. An echo is a broad hump, and is not among them."""
        half = _LINE_BINS // 2
        first = round(low_hz * WINDOW_S)
        around = sliding_window_view(self.between(low_hz, high_hz), _LINE_BINS)
        levels_db = around[:, half]
        floor_db = np.maximum(np.median(around, axis=1), _QUIETEST_DB)
        is_line = (levels_db == around.max(axis=1)) & (levels_db > floor_db + _LINE_DB)
        found = np.flatnonzero(is_line & (levels_db > above_db))
        return [float(first + half + at) / WINDOW_S for at in found[np.argsort(-levels_db[found])]]

    def cutoff_hz(self, below_hz: float) -> float | None:
        """Where even the noise ends, as it does above the band of a lower sample rate."""
        size = round(_BAND_HZ * WINDOW_S)
        whole = self.levels_db[: len(self.levels_db) // size * size]
        bands_db = np.median(whole.reshape(-1, size), axis=1)
        beyond_db = np.maximum.accumulate(bands_db[::-1])[::-1]
        # A room's own noise falls steeply too, but only at low frequencies.
        for band in range(4000 // _BAND_HZ, len(bands_db) - _CLIFF_BANDS):
            floor_db = bands_db[band] - _CLIFF_DB
            if beyond_db[band + _CLIFF_BANDS] < floor_db:
                cutoff_hz = float(np.argmax(beyond_db < floor_db)) * _BAND_HZ
                return cutoff_hz if cutoff_hz <= below_hz else None
        return None
