"""FallDeFi (Palipana, Rojas, Agrawal and Pesch, IMWUT 1(4), 2017), one second at a time.

Wavelet denoising, PCA and STFT (sections 4 and 5.1); events from the power burst curve (5.3); and
each event's spectrogram, cleaned (5.2) and measured (6).
"""

import math
from collections import deque
from collections.abc import Iterator
from statistics import median
from typing import Any

import numpy as np
import pywt
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage

from sensor_nodes.detectors.recipe import Event, Stop
from sensor_nodes.detectors.wifi.front_end import (
    FRAME_S,
    MOVING,
    Batch,
    Movement,
    split_gain,
    without_jumps,
)
from sensor_nodes.dsp.grid import Grid
from sensor_nodes.dsp.history import History
from sensor_nodes.stream import Floats, Samples, Vector

WAVELET = "sym3"
CAPTURED_VARIANCE = 0.95
SUBCARRIERS_PER_ANTENNA = 30
_MEDIAN_OF_NORMAL = 0.6745

ORIGINAL = (
    "extreme_freq_mean",
    "extreme_freq_std",
    "extreme_freq_max",
    "torso_freq_mean",
    "torso_freq_std",
    "torso_freq_max",
    "extreme_over_torso",
    "entropy_1_10",
    "entropy_10_30",
    "entropy_30_max",
    "fractal_dimension",
    "duration_ms",
    "pbc_over_threshold",
)
ROBUST = ("duration_ms", "entropy_1_10", "entropy_10_30", "fractal_dimension")
"""The paper's "selected features"."""

BURST_HZ = (5.0, 25.0)
ENTROPY_BANDS_HZ = ((1.0, 10.0), (10.0, 30.0), (30.0, np.inf))
TORSO_SHARE = 0.5
BRIDGE = np.ones((3, 3), bool)
BOX_COUNTS = (2, 4, 8, 16)

RATES_HZ = (50, 1000)
WINDOW_S = 0.512
STEP_FRAMES = 10
CONTEXT_S = 0.25
"""Denoised on each side of a step's frames, to keep the wavelet's edges out of them."""
SIGMAS = 3.0
LEAST_NOISE_SHARE = 0.1
NOISE_STEPS = 30
PAUSE_FRAMES = 5
FRAMES = (3, 100)
"""The shortest event, and the longest: the length of the paper's recordings."""
IMPACT_FRAMES = 15
FEW_LOST = 0.9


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
    return np.asarray(np.abs(fft.rfft(frames * (taper / taper.sum()))).mean(axis=0))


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


def burst_curve(segmented: Floats, freqs_hz: Vector) -> Vector:
    """The power burst curve (equation 5) as a mean, so that its threshold is the noise's."""
    band = (freqs_hz >= BURST_HZ[0]) & (freqs_hz <= BURST_HZ[1])
    return np.asarray(segmented[:, band].sum(axis=1) / max(1, band.sum()))


def main_region(segmented: Floats) -> Floats:
    """Dilation joins near fragments; all that is then apart from the strongest region goes."""
    regions, count = ndimage.label(ndimage.binary_dilation(segmented > 0, BRIDGE), BRIDGE)
    strongest = np.bincount(regions.ravel(), segmented.ravel(), count + 1).argmax()
    return np.where(regions == strongest, segmented, 0)


def describe(segmented: Floats, freqs_hz: Vector, *, frame_s: float) -> Vector:
    """The `ORIGINAL` features of [frames, bins], in units of the noise threshold."""
    event = main_region(segmented)
    power = event**2
    extreme_hz = np.where(event > 0, freqs_hz, 0).max(axis=1)
    below = np.cumsum(power, axis=1)
    torso_hz = freqs_hz[(below >= TORSO_SHARE * below[:, -1:]).argmax(axis=1)]
    bursts = burst_curve(event, freqs_hz)
    features = [
        *(
            measure(curve)
            for curve in (extreme_hz, torso_hz)
            for measure in (np.mean, np.std, np.max)
        ),
        extreme_hz.max() / max(torso_hz.max(), freqs_hz[1]),
        *(
            entropy(power[:, (freqs_hz >= low) & (freqs_hz < high)])
            for low, high in ENTROPY_BANDS_HZ
        ),
        fractal_dimension(extreme_hz),
        1000 * frame_s * len(event),
        np.maximum(bursts - 1, 0).sum() / max(np.minimum(bursts, 1).sum(), 1),
    ]
    return np.array(features, np.float32)


def entropy(power: Floats) -> float:
    """Of the band's power spectral density, as a share of the most that its bins allow."""
    density = power.sum(axis=0)
    shares = density[density > 0] / max(density.sum(), 1e-30)
    return float(-(shares * np.log(shares)).sum() / np.log(max(2, len(density))))


def fractal_dimension(curve: Vector) -> float:
    """By counting the boxes that the curve crosses in a unit square: 1 if smooth, up to 2."""
    finest = 8 * BOX_COUNTS[-1]
    heights = np.interp(np.linspace(0, len(curve) - 1, finest + 1), np.arange(len(curve)), curve)
    heights = heights / max(heights.max(), 1e-30) * (1 - 1e-9)
    crossed = []
    for boxes in BOX_COUNTS:
        rows = np.floor(heights * boxes)
        columns = sliding_window_view(rows, finest // boxes + 1)
        crossed.append((np.ptp(columns[:: finest // boxes], axis=1) + 1).sum())
    return float(np.polyfit(np.log(BOX_COUNTS), np.log(crossed), 1)[0])


class NoiseThreshold:
    """Equation 3, with the median over recent spectrograms that the paper finds by calibration.

    In a still room denoising leaves nothing at all in the upper half of the band, so the threshold
    never sinks below a share of the noise before denoising.
    """

    def __init__(self) -> None:
        self._recent: deque[float] = deque(maxlen=NOISE_STEPS)

    def update(self, clean: Floats, noisy: Floats) -> float:
        upper, before = (bins[:, bins.shape[1] // 2 :] for bins in (clean, noisy))
        fitted = float(upper.mean() + SIGMAS * upper.std())
        self._recent.append(max(fitted, LEAST_NOISE_SHARE * float(before.mean())))
        return max(median(self._recent), 1e-5)


class Bursts:
    """An event's cut is its spectrogram, [frames, bins], and the frequency of each bin."""

    def __init__(self, rate_hz: float, threshold: NoiseThreshold, movement: Movement) -> None:
        self._hop = round(FRAME_S * min(max(rate_hz, RATES_HZ[0]), RATES_HZ[1]))
        self._rate_hz = self._hop / FRAME_S
        self._window = 2 * round(WINDOW_S * self._rate_hz / 2)
        self._context = round(CONTEXT_S * self._rate_hz)
        self._freqs_hz: Vector = np.fft.rfftfreq(self._window, 1 / self._rate_hz)
        self._threshold, self._movement = threshold, movement
        self._measured = History(keep=round(FRAMES[1] * self._hop))
        self._grid: Grid | None = None
        self._start_s = 0.0
        self._rows = History(keep=round(3 * self._rate_hz))
        self._frame = 0
        self._event: list[tuple[Vector, float]] = []
        self._paused = 0

    def feed(self, batch: Batch) -> Iterator[Event[Any]]:
        if self._grid is None:
            self._start_s = float(batch.times_s[0])
            self._grid = Grid(rate_hz=self._rate_hz, start_s=self._start_s)
        rows, measured = self._grid.feed(batch.times_s, batch.amplitudes)
        self._rows.extend(rows)
        self._measured.extend(measured)
        while self._ready(self._context) >= STEP_FRAMES:
            yield from self._step(STEP_FRAMES)

    def stop(self, why: Stop) -> Iterator[Event[Any]]:
        if self._ready(0) > 0:
            yield from self._step(self._ready(0))
        if why is Stop.END or self._paused:
            yield from self._close()

    def _ready(self, context: int) -> int:
        return (self._rows.end - context - self._window) // self._hop + 1 - self._frame

    def _step(self, frames: int) -> Iterator[Event[Any]]:
        starts = (self._frame + np.arange(frames)) * self._hop
        first = max(0, int(starts[0]) - self._context)
        rows = self._rows.between(first, int(starts[-1]) + self._window + self._context)
        levels = split_gain(rows)[1]
        steady = without_jumps(levels)
        rows = rows * np.exp(steady - steady.mean() - levels)[:, None]
        clean, noisy = spectrograms(
            rows, starts - first, rate_hz=self._rate_hz, window=self._window
        )
        clean /= self._threshold.update(clean, noisy)
        clean[clean < 1] = 0
        for spectrum, burst in zip(clean, burst_curve(clean, self._freqs_hz), strict=True):
            self._frame += 1
            if burst > 1 or self._event:
                self._event.append((spectrum, burst))
                self._paused = 0 if burst > 1 else self._paused + 1
            if self._paused >= PAUSE_FRAMES or len(self._event) >= FRAMES[1]:
                yield from self._close()

    def _made_by_loss(self, start: int, end: int) -> bool:
        """Noise that is interpolated across many losses passes the wavelet as if it were signal."""
        measured = self._measured.between(start * self._hop, end * self._hop + self._window)
        moving = self._movement.strengths.between(start, end) > MOVING
        return bool(measured.mean() < FEW_LOST and moving.sum() < FRAMES[0])

    def _close(self) -> Iterator[Event[Any]]:
        event, end = self._event[: len(self._event) - self._paused], self._frame - self._paused
        self._event, self._paused = [], 0
        if len(event) < FRAMES[0] or self._made_by_loss(end - len(event), end):
            return
        spectra, bursts = (np.array(column) for column in zip(*event, strict=True))
        impact = end - 1 - int(bursts[::-1][:IMPACT_FRAMES].argmax())
        time_s = self._start_s + impact * FRAME_S + WINDOW_S / 2
        yield Event(time_s, (spectra, self._freqs_hz), float(bursts.sum()))
