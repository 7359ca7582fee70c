"""What one channel's background is like, and whether anything stands out of it."""

from collections import deque
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise

import numpy as np

from sensor_nodes.stream import Floats, Vector

FRAMES = 8
"""In a second."""
STEADY_S = 10
REMEMBERED_HOURS = 24
_STEADY_DB = 10.0
"""Between the quartiles of a machine's frames. Footsteps, speech and music swing further."""
_OCTAVES_HZ = (100, 200, 400, 800, 1600, 3200)
_WHITE_DB = 3.0
_SLOPE_OFF_DB = 1.2
_OCTAVE_SCATTER_DB = 2.2
"""Twice the standard deviation of the difference of two octaves, in one second of noise."""
_AVERAGED_S = 60
_SAME_DB = 2.5
_TIMES_HEARD = 3
_MAINS_HZ = (50, 60)
_TINY = 1e-30


@dataclass(frozen=True, slots=True)
class Medium:
    """What a channel senses. Levels are in dB, of power in the first band."""

    bands_hz: tuple[tuple[float, float], ...]
    """A fall shows in the first."""
    stir_db: float
    """Noise alone does not rise this far above its median in a night."""
    stir_frames: int
    """So many frames of a second must rise. A sound in a room outlasts an electrical click."""
    rise_db: tuple[float, float]
    """A steady level this far above the channel's own quiet hides some falls, and then most."""
    harmless_dbfs: float
    """Whatever the rise, since a noise gate makes any quiet seem very deep."""
    loud_dbfs: tuple[float, float]
    """Like `rise_db`, for a machine that has run since the stream began."""


AIR = Medium(((40, 450), (450, 7000)), 6.0, 2, (35.0, 45.0), -45.0, (-20.0, -10.0))
FLOOR = Medium(((5, 200),), 15.0, 1, (15.0, 25.0), -np.inf, (-42.0, -35.0))
ACCELERATION = replace(FLOOR, loud_dbfs=(-50.0, -40.0))
"""An accelerometer's range is made for gravity, so a fall uses less of it."""


class Ambience:
    def __init__(self, medium: Medium, rate_hz: float) -> None:
        self.medium = medium
        self._rate_hz = rate_hz
        self._frames_db: deque[Floats] = deque(maxlen=STEADY_S)
        self._levels_db: deque[float] = deque(maxlen=STEADY_S)
        self._quietest_db: deque[float] = deque([np.inf], maxlen=REMEMBERED_HOURS)
        self._seconds = 0
        self._octaves_db: Vector = np.zeros(len(_OCTAVES_HZ) - 1)
        self._heard_over: deque[Vector] = deque(maxlen=32)
        self.still_s = 0
        """Since something last stood out."""
        self.stirs = 0
        """The seconds in which something did."""
        self.twitched = False
        """Even a single frame has."""

    def feed(self, second: Vector) -> None:
        frame = len(second) // FRAMES
        if frame < 4:
            return
        framed = second[: FRAMES * frame].reshape(FRAMES, frame)
        power, freqs_hz = _spectrum(framed, self._rate_hz)
        bands = [
            power[:, (freqs_hz >= low) & (freqs_hz < high)] for low, high in self.medium.bands_hz
        ]
        frames_db = _db(np.stack([band.sum(axis=1) for band in bands], axis=1))
        self._frames_db.append(frames_db)
        power, freqs_hz = _spectrum(second, self._rate_hz)
        self._note_stir(frames_db)
        if self.medium is AIR and self.still_s:
            weight = 1 / min(self.still_s, _AVERAGED_S)
            self._octaves_db += weight * (_octaves_db(power, freqs_hz) - self._octaves_db)
        between_db = np.sort(frames_db[:, 0])[FRAMES // 4]
        self._note_level(min(between_db, self._without_hum_db(power, freqs_hz)))

    def interrupt(self) -> None:
        """A second that tells nothing of the room."""
        self._frames_db.clear()
        self._levels_db.clear()

    @property
    def level_db(self) -> float:
        """What the background has not dropped below for `STEADY_S`."""
        return min(self._levels_db) if len(self._levels_db) == STEADY_S else -np.inf

    @property
    def quiet_db(self) -> float:
        """The lowest background of the last day."""
        return min(self._quietest_db)

    @property
    def steady(self) -> bool:
        ordered = np.sort(np.concatenate(self._frames_db)[:, 0])
        return bool(ordered[-len(ordered) // 4] - ordered[len(ordered) // 4] < _STEADY_DB)

    @property
    def latest_db(self) -> float:
        """Of the last second, in its loudest band."""
        return float(self._frames_db[-1].mean(axis=0).max()) if self._frames_db else -np.inf

    @property
    def electronic(self) -> bool:
        """A circuit's noise is flicker (1/f) or white: each octave holds 0 to 3 dB more.

        A room rumbles, so that some octave holds less than a lower one. A tap's noise rises faster.
        """
        if self.medium is not AIR or not self.still_s:
            return False
        fall_db = (np.maximum.accumulate(self._octaves_db)[:-1] - self._octaves_db[1:]).max()
        doubt_db = _OCTAVE_SCATTER_DB / np.sqrt(min(self.still_s, _AVERAGED_S))
        rise_db = np.diff(self._octaves_db).max() - _WHITE_DB
        return bool(fall_db + doubt_db < _SLOPE_OFF_DB and rise_db < _SLOPE_OFF_DB + doubt_db)

    @property
    def familiar(self) -> bool:
        """Sounds have been heard over this very background, as by a poor microphone at night."""
        alike = (np.abs(known - self._octaves_db).max() < _SAME_DB for known in self._heard_over)
        return sum(alike) >= _TIMES_HEARD

    def _note_stir(self, frames_db: Floats) -> None:
        recent = np.sort(np.concatenate(self._frames_db), axis=0)
        bar_db = recent[len(recent) // 2] + self.medium.stir_db
        risen = (frames_db > bar_db).any(axis=1).sum()
        self.twitched |= bool((recent[-1] > bar_db).any())
        if risen < self.medium.stir_frames:
            self.still_s += 1
            return
        if self.still_s >= 3:
            self._heard_over.append(self._octaves_db.copy())
        self.still_s = 0
        self.stirs += 1

    def _note_level(self, level_db: float) -> None:
        self._levels_db.append(level_db)
        self._seconds += 1
        if not self._seconds % 3600:
            self._quietest_db.append(np.inf)
        # Three seconds on end, so that one in which the signal came back does not count.
        if len(self._levels_db) >= 3:
            held_db = max(self._levels_db[-back] for back in (1, 2, 3))
            self._quietest_db[-1] = min(self._quietest_db[-1], held_db)

    def _without_hum_db(self, power: Vector, freqs_hz: Vector) -> float:
        """Detectors take mains hum out, so it hides nothing."""
        low, high = self.medium.bands_hz[0]
        first, last = np.searchsorted(freqs_hz, (low, high))
        band_hz = freqs_hz[first:last]
        off_hz = np.minimum(*(np.abs(band_hz - hz * np.round(band_hz / hz)) for hz in _MAINS_HZ))
        return float(_db(power[first:last][off_hz > 2.5].sum()))


def hears_tone(second: Vector, rate_hz: float, tone_hz: float) -> bool:
    power, freqs_hz = _spectrum(second, rate_hz)
    near = power[np.abs(freqs_hz - tone_hz) < 200]
    return bool(len(near) and near.max() > 1000 * np.median(near))


def _spectrum(samples: Floats, rate_hz: float) -> tuple[Floats, Vector]:
    """Along the last axis, as powers that add up to the variance."""
    count = samples.shape[-1]
    tapered = (samples - samples.mean(axis=-1, keepdims=True)) * _taper(count)
    return np.abs(np.fft.rfft(tapered)) ** 2, np.fft.rfftfreq(count, 1 / rate_hz)


@lru_cache(maxsize=16)
def _taper(count: int) -> Vector:
    window = np.sin(np.pi * (np.arange(count) + 0.5) / count) ** 2
    return np.asarray(window * np.sqrt(2 / count / (window @ window)), np.float32)


def _octaves_db(power: Vector, freqs_hz: Vector) -> Vector:
    """By the median bin, which lines of hum leave alone."""
    edges = np.searchsorted(freqs_hz, _OCTAVES_HZ)
    octaves = (power[low:high] for low, high in pairwise(edges))
    return _db(np.array([len(o) * np.partition(o, len(o) // 2)[len(o) // 2] for o in octaves]))


def _db(power: Floats) -> Floats:
    return np.asarray(10 * np.log10(power + _TINY))
