"""The paper's Algorithm 1 up to the features, run on a stream one second at a time."""

from collections import deque
from collections.abc import Iterator
from statistics import median
from typing import Any

import numpy as np

from sensor_nodes.detectors.recipe import Event, Stop
from sensor_nodes.detectors.wifi.front_end import MOVING, Movement
from sensor_nodes.detectors.wifi.front_end.doppler import FRAME_S, split_gain, without_jumps
from sensor_nodes.detectors.wifi.front_end.packets import Batch
from sensor_nodes.detectors.wifi.paper.features import burst_curve
from sensor_nodes.detectors.wifi.paper.spectrogram import spectrograms
from sensor_nodes.dsp.grid import Grid
from sensor_nodes.dsp.history import History
from sensor_nodes.stream import Floats, Vector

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
