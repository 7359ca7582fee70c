"""The outline of a signal of any length, small enough to draw."""

import numpy as np

from sensor_nodes.stream import Block, Samples, Signal, StreamInfo, Vector

_POINTS = 1500
_FRAME_S = 0.05
_CSI_FRAME_S = 0.1
_LOWEST_CARRIER_HZ = 17_000
_DOPPLER_HZ = (80, 700)


class Trace:
    """The least and the most in each of up to a few thousand spans of time."""

    def __init__(self, signal: Signal, info: StreamInfo) -> None:
        self._signal, self._rate_hz = signal, info.rate_hz
        self._parts: list[Samples] = [np.empty((0, 3))]
        self._span_s = 1e-6
        self._count = 0
        self._level: Vector | None = None
        self.label = {Signal.ECHO: "Doppler echo, dB", Signal.CSI: "Change in CSI"}.get(
            signal, "Signal"
        )

    def add(self, block: Block) -> None:
        times_s = block.times_s
        if times_s is None:
            times_s = block.start_s + np.arange(len(block.samples)) / self._rate_hz
        samples = block.samples
        # The raw tone and the raw amplitudes are flat to the eye: movement shows in their changes.
        if self._signal in (Signal.ECHO, Signal.CSI):
            echo = self._signal is Signal.ECHO
            size = max(2, round((_FRAME_S if echo else _CSI_FRAME_S) * self._rate_hz))
            if not (whole := len(samples) // size * size):
                return
            frames = samples[:whole].reshape(-1, size, samples.shape[1])
            change = self._doppler_db(frames[..., 0]) if echo else frames.std(axis=1).mean(axis=1)
            times_s, samples = times_s[size // 2 : whole : size], change[:, None]
        else:
            if self._level is None:
                self._level = np.nan_to_num(np.median(samples, axis=0))
            samples = samples - self._level
        lows, highs = np.fmin.reduce(samples, axis=1), np.fmax.reduce(samples, axis=1)
        self._span_s = max(self._span_s, float(times_s[-1]) / _POINTS)
        self._parts.append(self._thinned(np.column_stack([times_s, lows, highs])))
        self._count += len(self._parts[-1])
        if self._count > 3 * _POINTS:
            self._parts = [self.outline()]
            self._count = len(self._parts[0])

    def outline(self) -> Samples:
        """[spans, 3]: the time, the least and the most."""
        return self._thinned(np.concatenate(self._parts))

    def _thinned(self, rows: Samples) -> Samples:
        if not len(rows):
            return rows
        starts = np.flatnonzero(np.diff(rows[:, 0] // self._span_s, prepend=-1))
        lows, highs = np.fmin.reduceat(rows[:, 1], starts), np.fmax.reduceat(rows[:, 2], starts)
        return np.column_stack([rows[starts, 0], lows, highs])

    def _doppler_db(self, frames: Samples) -> Vector:
        power = np.abs(np.fft.rfft(frames * np.blackman(frames.shape[1]))) ** 2
        freqs_hz = np.fft.rfftfreq(frames.shape[1], 1 / self._rate_hz)
        carrier_hz = freqs_hz[np.argmax(power.sum(axis=0) * (freqs_hz > _LOWEST_CARRIER_HZ))]
        shift_hz = np.abs(freqs_hz - carrier_hz)
        beside = (shift_hz >= _DOPPLER_HZ[0]) & (shift_hz <= _DOPPLER_HZ[1])
        return np.asarray(10 * np.log10(power[:, beside].sum(axis=1) + 1e-12))
