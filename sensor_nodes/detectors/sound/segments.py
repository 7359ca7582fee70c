"""Event detection and segmentation (Zigel, Litvak and Gannot, 2009, sections III-A and III-E)."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from sensor_nodes.dsp.filters import SosFilter, butterworth_sections
from sensor_nodes.dsp.history import History
from sensor_nodes.dsp.resample import Resampler
from sensor_nodes.stream import Floats, Samples, Vector

RATE_HZ = 16_000
FRAME = 320
FRAME_S = FRAME / RATE_HZ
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


@dataclass(frozen=True, slots=True)
class Event:
    time_s: float
    lead: int
    """The channel that it was found in."""
    peak_energy: float
    segments: tuple[Vector | None, ...]
    """Each channel between its own bounds. None for a channel that is flat."""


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


class Segmenter:
    """Finds events in the first channel that is not flat, and bounds them in every channel."""

    def __init__(self, rate_hz: float, channels: int) -> None:
        self._resample = Resampler(from_hz=rate_hz, to_hz=RATE_HZ, bandwidth=1)
        self._last = np.zeros(channels)
        self._offset: Floats | None = None
        sections = butterworth_sections("highpass", _HIGHPASS_HZ, rate_hz=RATE_HZ, order=1)
        self._highpass = SosFilter(sections, settled=False)
        self._partial: Floats = np.empty((0, channels))
        self._frames = History(keep=_HALF_WINDOW + _AFTER + 1)
        self._energies = History(keep=_NOISE_FRAMES + _AFTER + 1)
        self._windows: deque[Vector] = deque(maxlen=_WINDOWS_KEPT)
        self.decided = 0
        """Every event before this frame has been given."""

    def feed(self, samples: Samples) -> list[Event]:
        if len(samples):
            self._add(self._resample(self._without_holes(samples)))
        return self._search(self._energies.end - _AFTER)

    def flush(self) -> list[Event]:
        return self._search(self._energies.end)

    def _without_holes(self, samples: Samples) -> Samples:
        """A missing sample repeats the one before it."""
        if not (known := np.isfinite(samples)).all():
            latest = np.maximum.accumulate(known * np.arange(1, len(samples) + 1)[:, None])
            samples = np.take_along_axis(np.vstack([self._last, samples]), latest, axis=0)
        self._last = samples[-1].copy()
        return samples.astype(np.float64)

    def _add(self, samples: Samples) -> None:
        held = np.concatenate([self._partial, samples])
        whole = len(held) // FRAME * FRAME
        raw, self._partial = held[:whole], held[whole:]
        if not whole:
            return
        if self._offset is None:
            self._offset = raw[:FRAME].mean(axis=0)
        frames = self._highpass(raw - self._offset).reshape(-1, FRAME, raw.shape[1])
        raw = raw.reshape(frames.shape)
        # Resampling leaves rounding errors on a constant.
        moves = np.abs(raw - raw[:, :1]).max(axis=1) > 1e-12 * np.abs(raw[:, 0])
        self._frames.extend(frames)
        self._energies.extend(np.einsum("fsc,fsc->fc", frames, frames) * moves)  # equation 1

    def _search(self, until: int) -> list[Event]:
        events = []
        for frame in range(self.decided, until):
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
                    events.append(Event(frame * FRAME_S, lead, window[at, lead], tuple(segments)))
        self.decided = max(self.decided, until)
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
