"""The last few seconds of floor vibration, cleaned, with each channel's noise floor."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from sensor_nodes.dsp.filters import SosFilter, butterworth_sections
from sensor_nodes.dsp.history import History
from sensor_nodes.dsp.hum import HumRemover
from sensor_nodes.dsp.quiet import quietest
from sensor_nodes.dsp.resample import Resampler, resample
from sensor_nodes.stream import Floats, Samples, StreamInfo, Vector

FRAME_HZ = 50
KEPT_S = 8.0
_NOISE_FRAMES = 12
_NOISE_MEMORY = 120
"""Stretches of `_NOISE_FRAMES`: about 30 s."""
_NOISE_QUANTILE = 0.12
_PRIMED_STRETCHES = 16

_SMOOTHING = np.array([1, 3, 4, 3, 1]) / 12


def frames(seconds: float) -> int:
    return round(seconds * FRAME_HZ)


@dataclass(frozen=True, slots=True)
class Conditioning:
    """How a method wants its signal."""

    rate_hz: int
    """A multiple of `FRAME_HZ`."""
    highpass_hz: float
    highpass_order: int = 2
    integrate_above_hz: float | None = None
    """Set for an accelerometer, to turn its signal into velocity."""

    def filter(self) -> SosFilter:
        design = partial(butterworth_sections, rate_hz=self.rate_hz)
        sos = design("highpass", self.highpass_hz, order=self.highpass_order)
        if self.integrate_above_hz is not None:
            sos = np.vstack([sos, design("lowpass", self.integrate_above_hz, order=1)])
        return SosFilter(sos)


class Track:
    """Samples and 20 ms frames are numbered from the start of the stream."""

    def __init__(self, info: StreamInfo, conditioning: Conditioning) -> None:
        self.info = info
        self.conditioning = conditioning
        self.rate_hz = conditioning.rate_hz
        self._frame = self.rate_hz // FRAME_HZ
        self._resampler = Resampler(from_hz=info.rate_hz, to_hz=self.rate_hz, bandwidth=0.97)
        self._highpass = conditioning.filter()
        self._hum = HumRemover(rate_hz=self.rate_hz, channels=info.channels)
        self._stretches = np.full((_NOISE_MEMORY, info.channels), np.inf)
        self._stretches_heard = np.zeros(info.channels, int)
        self.noise = np.full(info.channels, np.inf)
        """The mean square of each channel's background. Infinite until it has been heard."""
        self.restart()

    def restart(self) -> None:
        """Begin a new stream at frame 0, with the same background."""
        self._resampler.reset()
        self._highpass.reset()
        self._hum.restart()
        self._raw = History(keep=round(KEPT_S * self.info.rate_hz))
        self._wave = History(keep=round(KEPT_S * self.rate_hz))
        self._humming = History(keep=round((KEPT_S + 1) * self.rate_hz))
        self._energy = History(keep=frames(KEPT_S))
        self._surveyed = 0

    @property
    def end(self) -> int:
        """The number of the next frame."""
        return self._energy.end

    @property
    def hum(self) -> Vector:
        """The mean square of the tones that are being removed from each channel."""
        return self._hum.power

    def prime(self, clip: Samples) -> None:
        length = min(round(self.info.rate_hz), len(clip) // 3)
        if length < 8:
            return
        clip = np.where(np.isinf(clip), np.nan, clip) if np.isinf(clip).any() else clip
        quiet: Samples = np.asarray(clip[quietest(clip, length=length)], np.float64)
        usable = np.isfinite(quiet).all(axis=0) & (quiet != quiet[0]).any(axis=0)
        quiet = np.where(usable, quiet, 0)
        quiet = resample(quiet - quiet.mean(axis=0), from_hz=self.info.rate_hz, to_hz=self.rate_hz)
        quiet = self._highpass(np.concatenate([np.zeros_like(quiet[:1]), quiet]))[1:]
        self._hum.prime(quiet)
        quiet = np.concatenate([self._hum(quiet), self._hum.flush()])
        noise = np.median([(part**2).mean(axis=0) for part in np.array_split(quiet, 5)], axis=0)
        self._stretches[:_PRIMED_STRETCHES, usable] = noise[usable]
        self._stretches_heard[usable] = _PRIMED_STRETCHES
        self.noise[usable] = noise[usable]
        self.restart()

    def extend(self, raw: Samples, *, last: bool = False) -> None:
        self._raw.extend(raw)
        wave = self._resampler(raw)
        if last and (tail := self._resampler.flush()).size:
            wave = np.concatenate([wave, tail])
        wave = self._highpass(wave)
        self._humming.extend(wave)
        self._wave.extend(self._hum(wave))
        if last:
            self._wave.extend(self._hum.flush())
        fresh = self._wave.between(self.end * self._frame, self._wave.end)
        if count := len(fresh) // self._frame:
            framed = fresh[: count * self._frame].reshape(count, self._frame, -1)
            self._energy.extend(np.einsum("fsc,fsc->fc", framed, framed) / self._frame)
            self._learn_noise()

    def wave(self, start: int, stop: int, *, with_hum: bool = False) -> Samples:
        """The cleaned samples of these frames. Zero before the stream and after it."""
        history = self._humming if with_hum else self._wave
        return self._padded(history, start * self._frame, stop * self._frame)

    def energy(self, start: int, stop: int) -> Floats:
        """The mean square in each of these frames, [frames, channels]."""
        return self._padded(self._energy, start, stop)

    def raw(self, start: int, stop: int) -> Samples:
        """What the source delivered in these frames, plus the timeline's offset."""
        per_frame = self.info.rate_hz / FRAME_HZ
        return self._raw.between(round(start * per_frame), round(stop * per_frame))

    def weights(self) -> Vector:
        """Turns energies into their mean ratio to the noise, over the channels that are alive."""
        alive = np.isfinite(self.noise)
        return np.asarray(1 / (self.noise * max(1, alive.sum())))

    def loudness(self, start: int, stop: int) -> Vector:
        """In each of these frames, the ratio of the energy to the noise floor."""
        return self.energy(start, stop) @ self.weights()

    def _padded(self, history: History, start: int, stop: int) -> Floats:
        held: NDArray[np.float64] = history.between(start, stop)
        if len(held) == stop - start:
            return held
        padded = np.zeros((stop - start, self.info.channels))
        if len(held):
            until = min(stop, history.end) - start
            padded[until - len(held) : until] = held
        return padded

    def _learn_noise(self) -> None:
        """A low quantile, which walking does not raise. Digital silence teaches nothing."""
        count = (self.end - self._surveyed) // _NOISE_FRAMES
        if not count:
            return
        start, self._surveyed = self._surveyed, self._surveyed + count * _NOISE_FRAMES
        energies = self.energy(start, self._surveyed).reshape(count, _NOISE_FRAMES, -1).mean(axis=1)
        raw = self.raw(start, self._surveyed)
        alive = np.flatnonzero((raw[1:] != raw[:-1]).sum(axis=0) > 0.1 * len(raw))
        for energy in energies:
            self._stretches[self._stretches_heard[alive] % _NOISE_MEMORY, alive] = energy[alive]
            self._stretches_heard[alive] += 1
        rank = (_NOISE_QUANTILE * np.minimum(self._stretches_heard, _NOISE_MEMORY)).astype(int)
        lowest = np.sort(self._stretches, axis=0)[rank, np.arange(len(rank))]
        self.noise = np.maximum(lowest, 1e-200)


def smoothed(energy: Vector) -> Vector:
    """Over 0.1 s, which evens out the single swings of a slow floor."""
    return np.convolve(energy, _SMOOTHING, "same")


def envelope_db(track: Track, start: int, stop: int) -> Vector:
    """The smoothed level of these frames above the noise floor, never below 0."""
    margin = len(_SMOOTHING) // 2
    smooth = smoothed(track.loudness(start - margin, stop + margin))[margin:-margin]
    return np.asarray(10 * np.log10(np.maximum(smooth, 1)))
