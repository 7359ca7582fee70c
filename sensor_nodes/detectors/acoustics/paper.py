"""What Zigel, Litvak and Gannot (2009) do with either channel: segmentation (sections III-A and
III-E), the features of a sound (table I) and the quadratic classifier (section III-D).
"""

from collections import deque
from typing import Any, TypeAlias

import numpy as np

from sensor_nodes.detectors.acoustics.front_end import FRAME_S, Frames
from sensor_nodes.detectors.classifiers import Arrays, probability
from sensor_nodes.detectors.recipe import Event, Finder, Stop
from sensor_nodes.dsp.filters import SosFilter, butterworth_sections
from sensor_nodes.dsp.history import History
from sensor_nodes.dsp.mfcc import mfcc
from sensor_nodes.dsp.resample import Resampler
from sensor_nodes.stream import Floats, Samples, Vector

RATE_HZ = 16_000
FRAME = 320
C1 = 0.2
C2 = 0.1

# The paper looks for one event in 20 s, every 10 s. That is too slow for an alarm, and lets a door
# hide a fall, so the window here is 2 s, around each peak. The noise is still that of 20 s.
_HALF_WINDOW = 50
_NOISE_FRAMES = 1000
_WINDOWS_KEPT = 600
_LEAST_WINDOWS = 20
_AFTER = 75
# Noise alone passes C2 in so short a window, so a peak must stand out too.
_LEAST_PEAK = 5.0
_SKEW_FRAMES = 5
_BIN_DB = 0.5
_HIGHPASS_HZ = 4.0

Segments: TypeAlias = tuple[Vector | None, ...]
"""An event in each channel, between its own bounds there. None for a channel that is flat."""

SOUND_FEATURES = ("L2", "E2", *(f"C{n}" for n in range(1, 14)))
"""The symbols of the paper's table I."""


def most_prominent(energies: Vector) -> float:
    """The peak of the histogram, `e_hist`. Its bins are in decibels, so any gain suits them."""
    bins = np.floor(10 * np.log10(energies[energies > 0]) / _BIN_DB).astype(int)
    counts = np.convolve(np.bincount(bins - bins.min()), (1, 2, 1))[1:-1]
    return float(10 ** ((bins.min() + counts.argmax() + 0.5) * _BIN_DB / 10))


def bounds(energies: Vector, peak: int, threshold: float) -> tuple[int, int]:
    """The run of frames above the threshold around the peak, as start and stop (figure 2)."""
    quiet = np.flatnonzero(energies <= threshold)
    start = quiet[quiet < peak].max(initial=-1) + 1
    return int(start), int(quiet[quiet > peak].min(initial=len(energies)))


class EnergyFrames:
    """Streams these channels at `RATE_HZ` as [frames, FRAME, channels], with each one's energy."""

    def __init__(self, rate_hz: float, channels: list[int]) -> None:
        self._channels = channels
        self._resample = Resampler(from_hz=rate_hz, to_hz=RATE_HZ, bandwidth=1)
        self._last = np.zeros(len(channels))
        self._offset: Floats | None = None
        sections = butterworth_sections("highpass", _HIGHPASS_HZ, rate_hz=RATE_HZ, order=1)
        self._highpass = SosFilter(sections, settled=False)
        self._partial: Floats = np.empty((0, len(channels)))

    def __call__(self, samples: Samples) -> tuple[Floats, Floats]:
        samples = self._resample(self._without_holes(samples[:, self._channels]))
        held = np.concatenate([self._partial, samples])
        whole = len(held) // FRAME * FRAME
        raw, self._partial = held[:whole], held[whole:]
        if not whole:
            return raw, raw
        if self._offset is None:
            self._offset = raw[:FRAME].mean(axis=0)
        frames = self._highpass(raw - self._offset).reshape(-1, FRAME, raw.shape[1])
        raw = raw.reshape(frames.shape)
        # Resampling leaves rounding errors on a constant.
        moves = np.abs(raw - raw[:, :1]).max(axis=1) > 1e-12 * np.abs(raw[:, 0])
        return frames, np.einsum("fsc,fsc->fc", frames, frames) * moves  # equation 1

    def _without_holes(self, samples: Samples) -> Samples:
        """A missing sample repeats the one before it."""
        if not (known := np.isfinite(samples)).all():
            latest = np.maximum.accumulate(known * np.arange(1, len(samples) + 1)[:, None])
            samples = np.take_along_axis(np.vstack([self._last, samples]), latest, axis=0)
        self._last = samples[-1].copy() if len(samples) else self._last
        return samples.astype(np.float64)


class Segmenter(Finder[Frames]):
    """Finds events in the first channel that is not flat, and bounds them in every channel."""

    def __init__(self) -> None:
        self._restart()

    def feed(self, frames: Frames) -> list[Event[Any]]:
        self._origin_s, (samples, energies) = frames
        self._frames.extend(samples)
        self._energies.extend(energies)
        return self._search(self._energies.end - _AFTER)

    def stop(self, why: Stop) -> list[Event[Any]]:
        events = self._search(self._energies.end)
        self._restart()
        return events

    def _restart(self) -> None:
        self._frames = History(keep=_HALF_WINDOW + _AFTER + 1)
        self._energies = History(keep=_NOISE_FRAMES + _AFTER + 1)
        self._windows: deque[Vector] = deque(maxlen=_WINDOWS_KEPT)
        self._origin_s, self._next = 0.0, 0

    def _search(self, until: int) -> list[Event[Segments]]:
        events = []
        for frame in range(self._next, until):
            window = self._energies.between(frame - _HALF_WINDOW, frame + _HALF_WINDOW)
            if frame % _HALF_WINDOW == 0:
                self._windows.append(window.mean(axis=0))  # equation 12
            at = min(frame, _HALF_WINDOW)
            if at in (peaks := window.argmax(axis=0)):
                alive = np.count_nonzero(window, axis=0) > len(window) // 8
                lead = int(alive.argmax())
                if (
                    alive[lead]
                    and peaks[lead] == at
                    and self._is_event(frame, window[:, lead], lead)
                ):
                    segments = (
                        self._segment(frame, c) if on else None for c, on in enumerate(alive)
                    )
                    time_s = self._origin_s + frame * FRAME_S
                    events.append(Event(time_s, tuple(segments), window[at, lead]))
        self._next = max(self._next, until)
        self.decided_s = self._origin_s + self._next * FRAME_S
        return events

    def _noise(self, frame: int, channel: int) -> float:
        energies = self._energies.between(frame - _NOISE_FRAMES, frame + _AFTER)
        return most_prominent(energies[:, channel])

    def _is_event(self, frame: int, window: Vector, channel: int) -> bool:
        noise = self._noise(frame, channel)
        past = np.array(self._windows)[:, channel]
        usual = most_prominent(past) if np.count_nonzero(past) >= _LEAST_WINDOWS else noise
        return bool(window.mean() > usual * (1 + C2) and window.max() > _LEAST_PEAK * noise)

    def _segment(self, frame: int, channel: int) -> Vector:
        first = max(0, frame - _HALF_WINDOW)
        energies = self._energies.between(first, frame + _AFTER)[:, channel]
        near = max(0, frame - first - _SKEW_FRAMES)
        peak = near + int(energies[near : frame - first + _SKEW_FRAMES + 1].argmax())
        start, stop = bounds(energies, peak, self._noise(frame, channel) * (1 + C1))  # equation 2
        return self._frames.between(first + start, first + stop)[:, :, channel].flatten()


def length_and_energy(segment: Vector) -> Vector:
    """As logarithms, which are far nearer to the Gaussians that the classifier assumes."""
    return np.log([len(segment) / RATE_HZ, float(segment @ segment) / RATE_HZ + 1e-30])


def sound_features(segment: Vector | None) -> Vector:
    """Length, energy, and the MFCCs of the one most energetic window. Zeros for a flat channel."""
    if segment is None:
        return np.zeros(len(SOUND_FEATURES))
    cepstra = mfcc(segment, RATE_HZ, window_s=0.03, hop_s=0.015)
    return np.concatenate([length_and_energy(segment), cepstra[cepstra[:, 0].argmax()]])


def log_likelihood_ratio(arrays: Arrays, features: Floats) -> Vector:
    """Equation 11 for a fall, less that for any other event. The priors are equal."""
    offsets = features[:, None, arrays["selected"]] - arrays["means"]
    spread = np.einsum("eki,kij,ekj->ek", offsets, arrays["precisions"], offsets)
    likelihood = -(arrays["log_determinants"] + spread) / 2
    return np.asarray(likelihood[:, 0] - likelihood[:, 1])


class Bayes:
    """Half is the paper's boundary. Only the steepness is fitted: Gaussians are far too sure."""

    def __init__(self, arrays: Arrays) -> None:
        self._arrays = arrays

    def __call__(self, features: Vector) -> float:
        ratio = log_likelihood_ratio(self._arrays, features[None])
        return probability(float(np.arcsinh(ratio[0])), self._arrays["platt"])
