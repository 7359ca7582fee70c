"""Removes steady tones, such as mains hum, wherever they lie in the spectrum."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from sensor_nodes.stream import Floats, Samples

_HOP_S = 0.25
_REMEMBERED_HOPS = 24
_HOPS_PER_SURVEY = 8
_NEIGHBOUR_BINS = 6
_STANDS_OUT = 10.0
_OVERSUBTRACTION = 2.0


class HumRemover:
    """Spectral subtraction (Boll, 1979) of the narrow lines that lasted through the last 6 s.

    Unlike a notch it takes no more than the tone's own level, so an impact leaves no ringing, and
    it finds hum that a slow converter has aliased. The output is in step with the input, and comes
    up to half a second late.
    """

    def __init__(self, *, rate_hz: float, channels: int) -> None:
        self._hop = round(_HOP_S * rate_hz)
        self._window = np.sin(np.pi * np.arange(2 * self._hop) / (2 * self._hop)) ** 2
        self._powers = np.zeros((_REMEMBERED_HOPS, channels, self._hop + 1))
        self._heard = 0
        self._lines: Floats | None = None
        self.power = np.zeros(channels)
        """The mean square of the tones on each channel."""
        self.restart()

    def restart(self) -> None:
        """Begin a new stream, with the same tones."""
        self._held = np.zeros((self._hop, len(self.power)))
        self._overlap: Samples = np.zeros_like(self._held)
        self._begun = False

    def prime(self, quiet: Samples) -> None:
        """Take the tones of this stretch of background, [samples, channels], as known."""
        if len(quiet) >= 2 * self._hop:
            frames = sliding_window_view(quiet, 2 * self._hop, axis=0)[:: self._hop]
            self._powers[:] = (np.abs(fft.rfft(frames * self._window)) ** 2).mean(axis=0)
            self._heard = _REMEMBERED_HOPS
            self._survey()

    def __call__(self, samples: Samples) -> Samples:
        """Takes [samples, channels], and gives the cleaned ones that are due, in the same unit."""
        hop, held = self._hop, np.concatenate([self._held, samples])
        hops = len(held) // hop - 1
        cleaned: Samples = held[: hops * hop].copy()
        for start in range(0, hops * hop, hop):
            tones = self._tones(held[start : start + 2 * hop])
            cleaned[start : start + hop] -= self._overlap + tones[:hop]
            self._overlap = tones[hop:]
        self._held = held[hops * hop :]
        if hops and not self._begun:
            self._begun = True
            return cleaned[hop:]
        return cleaned

    def flush(self) -> Samples:
        """The cleaned [samples, channels] that are still held."""
        due = len(self._held) - (0 if self._begun else self._hop)
        return self(np.zeros((2 * self._hop, len(self.power))))[:due]

    def _tones(self, frame: Samples) -> Samples:
        spectrum = fft.rfft(frame.T * self._window)
        power = spectrum.real**2 + spectrum.imag**2
        self._powers[self._heard % _REMEMBERED_HOPS] = power
        self._heard += 1
        if self._heard % _HOPS_PER_SURVEY == 0 or self._heard == 4:
            self._survey()
        if self._lines is None:
            return np.zeros_like(frame)
        share = np.sqrt(self._lines / np.maximum(power, self._lines + 1e-300))
        return np.asarray(fft.irfft(spectrum * share).T)

    def _survey(self) -> None:
        heard = self._powers[: self._heard]
        steady = np.sort(heard, axis=0)[len(heard) // 4]
        padded = np.pad(steady, ((0, 0), (_NEIGHBOUR_BINS, _NEIGHBOUR_BINS)), mode="reflect")
        around = np.sort(sliding_window_view(padded, 2 * _NEIGHBOUR_BINS + 1, axis=1))
        lines = np.where(steady > _STANDS_OUT * around[..., _NEIGHBOUR_BINS], steady, 0)
        self._lines = _OVERSUBTRACTION * lines if lines.any() else None
        self.power = lines.sum(axis=1) / (self._hop * (self._window**2).sum())
