"""The speed spectrum: how far the echo stands over the noise, at each speed toward and away.

Three things set an echo apart from all else near the carrier. It stays under about 5 m/s, where a
clap or a click fills the band. It does not last, where a fan or another room's tone does. And its
two sides are unrelated, where a tone that is faded, cut or shaken gets mirrored side bands.
"""

import math

import numpy as np
from scipy import fft

from sensor_nodes.detectors.ultrasound.front_end.receiver import (
    BASEBAND_HZ,
    CHUNK,
    SOUND_M_S,
    Chunk,
    Framer,
)
from sensor_nodes.dsp.baseband import Complex, hann
from sensor_nodes.stream import Floats, Vector

EDGES_M_S = np.array(
    [0.17, 0.3, 0.45, 0.6, 0.75, 0.9, 1.1, 1.3, 1.5, 1.75, 2, 2.3, 2.6, 3, 3.5, 4.2, 5]
)
SPEEDS_M_S = (EDGES_M_S[1:] + EDGES_M_S[:-1]) / 2
WIDTHS_M_S = np.diff(EDGES_M_S)
BANDS = len(SPEEDS_M_S)
SIZE, HOP = 256, 80
FRAME_S = HOP / BASEBAND_HZ

# A row of the spectrum: the ratio to the noise in each band toward, then in each band away; how
# deaf other sound made the frame, from 0 to 1; and its time.
DEAF, TIME = 2 * BANDS, 2 * BANDS + 1

_GUARD_HZ = np.array([630, 680, 730, 780])
_BINS = 104
_FIRST_ECHO_BIN = 3
_QUANTILE_BIAS = 1.45
"""The mean of a band's noise over the background's low quantile of it."""
_PUREST = 1e-8
"""The noise in a bin counts as no less than this share of the carrier: real tones are no purer."""
_MIRRORED = 0.8
_DEAF_DB = 20.0
_BIN_HZ = 1.5 * BASEBAND_HZ / SIZE
_REFERENCE_BIN_HZ = 3.4
"""Of a 0.4 s Hamming window, in which the carrier-to-noise ratio is stated."""

_REMEMBERED = 100
"""Chunks: 20 s. A fan that runs for four fifths of that becomes background."""
_QUANTILE = 0.2
_RENEW_EVERY = 5


def deaf_rows(count: int, *, after_s: float) -> Floats:
    """Stand-ins for frames that were not heard."""
    rows = np.ones((count, TIME + 1))
    rows[:, TIME] = after_s + FRAME_S * np.arange(1, count + 1)
    return rows


def ratios(rows: Floats) -> Floats:
    """[frames, side, band]."""
    return rows[:, :DEAF].reshape(len(rows), 2, BANDS)


class SpeedSpectrum:
    def __init__(self, rate_hz: float) -> None:
        self._framer = Framer(size=SIZE, hop=HOP, rate_hz=rate_hz)
        self._bin_hz = rate_hz / SIZE
        self._window = hann(SIZE) / hann(SIZE).sum()
        # The carrier is a straight line within a frame, even while it drifts or fades.
        line = np.stack([np.ones(SIZE), np.linspace(-1, 1, SIZE)])
        weighted = line * self._window
        self._fit = np.linalg.solve(weighted @ line.T, weighted).T.astype(complex)
        bins = np.arange(_BINS)
        self._sides = np.stack([bins, -bins])
        self._line_spectra = fft.fft(weighted)
        self._splatter = 0.3 / np.maximum(bins, 1) ** 2
        self._carrier_hz = 0.0
        self._shares: Floats = np.empty(0)
        self.background = Background(2 * (BANDS + len(_GUARD_HZ) - 1))
        self.carrier_to_noise_db = 0.0

    def __call__(self, chunk: Chunk) -> Floats:
        frames, times_s = self._framer(chunk)
        rows = np.empty((len(frames), TIME + 1))
        if not len(frames):
            return rows
        if abs(chunk.carrier_hz - self._carrier_hz) > 50:
            self._tune(chunk.carrier_hz)
        line = frames @ self._fit
        spectra = (fft.fft(frames * self._window) - line @ self._line_spectra).take(self._sides, 1)
        carrier, change = (line.real**2 + line.imag**2).T
        loudest = max(carrier.tolist())
        power, spill = _unmirrored(spectra)
        power = (power.reshape(-1, _BINS) @ self._shares).reshape(len(frames), 2, -1)
        # A change of the carrier's level or phase, if abrupt, splatters as 1/f.
        abrupt = change * (change > 0.1 * carrier)
        spill = (spill + abrupt[:, None] * self._splatter) @ self._shares

        for first in range(0, len(power), CHUNK // HOP):
            group = power[first : first + CHUNK // HOP]
            self.background.add(group.sum(axis=0).ravel() / len(group))
        floor = self.background.level.reshape(2, -1) * _QUANTILE_BIAS
        floor = np.maximum(floor, _PUREST * loudest + 1e-200)
        usual = math.exp(np.log(floor[:, BANDS:]).sum() / floor[:, BANDS:].size)
        guard = np.exp(
            np.log(power[:, :, BANDS:] + 1e-200).sum(axis=(1, 2)) / floor[:, BANDS:].size
        )
        floor = np.maximum(floor[:, :BANDS], 0.9 * usual)
        most_guard = max(guard.tolist())
        if (dropped := most_guard / usual) < 0.3:
            floor = np.maximum(floor * dropped, _PUREST * loudest + 1e-200)
        added = np.maximum(0, 1.5 * guard - 2 * usual)[:, None] + spill[:, :BANDS]
        noise = floor + added[:, None]
        rows[:, :DEAF] = (power[:, :, :BANDS] / noise).reshape(len(rows), DEAF)
        rows[:, DEAF] = np.minimum(1, np.log10(1 + added[:, BANDS // 3] / usual) * (10 / _DEAF_DB))
        rows[:, TIME] = times_s
        ratio = loudest / min(usual, most_guard) * _BIN_HZ / _REFERENCE_BIN_HZ
        self.carrier_to_noise_db = 10 * math.log10(max(ratio, 1e-300))
        return rows

    def _tune(self, carrier_hz: float) -> None:
        """Each bin's share in the mean of each band. Speeds make all carriers alike."""
        self._carrier_hz = carrier_hz
        edges_hz = EDGES_M_S * 2 * carrier_hz / SOUND_M_S
        low = np.r_[edges_hz[:-1], _GUARD_HZ[:-1]] / self._bin_hz
        high = np.r_[edges_hz[1:], _GUARD_HZ[1:]] / self._bin_hz
        bins = np.arange(_BINS)[:, None]
        shares = np.clip(np.minimum(bins + 0.5, high) - np.maximum(bins - 0.5, low), 0, 1)
        self._shares = shares / shares.sum(axis=0)


def _unmirrored(spectra: Complex) -> tuple[Floats, Floats]:
    """Power [frames, side, bins] less what mirrors, and what may be left of that [frames, bins].

    A real-valued disturbance of the carrier makes Z(f) Z(-f) point the same way at every f. Where
    it does, each side is the other's conjugate, and can be taken away from it.
    """
    power = spectra.real**2 + spectra.imag**2
    upper, lower = spectra[:, 0], spectra[:, 1]
    product = np.einsum("fb,fb->f", upper[:, _FIRST_ECHO_BIN:], lower[:, _FIRST_ECHO_BIN:])
    total: Vector = power[:, :, _FIRST_ECHO_BIN:].sum(axis=(1, 2)) / 2
    mirrored = np.abs(product) > _MIRRORED * total
    spill = np.zeros(upper.shape)
    if np.count_nonzero(mirrored):
        way = (product[mirrored] / np.abs(product[mirrored]))[:, None]
        rest = np.abs(upper[mirrored] - way * lower[mirrored].conj()) ** 2 / 2
        spill[mirrored] = 0.03 * power[mirrored].min(axis=1)
        power[mirrored] = np.minimum(power[mirrored], rest[:, None])
    return power, spill


class Background:
    """The still room: per band, a low quantile of the recent chunks. It needs no empty room."""

    def __init__(self, bands: int) -> None:
        self._levels = np.empty((_REMEMBERED, bands))
        self._count = 0
        self.level: Vector = np.zeros(bands)

    def add(self, level: Vector) -> None:
        self._levels[self._count % _REMEMBERED] = level
        self._count += 1
        if self._count < 2 * _RENEW_EVERY or not self._count % _RENEW_EVERY:
            held = self._levels[: self._count]
            rank = int(_QUANTILE * len(held))
            self.level = np.partition(held, rank, axis=0)[rank]
