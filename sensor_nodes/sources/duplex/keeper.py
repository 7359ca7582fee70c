"""Keeps the tone at the least level that works, and knows whether it is heard. It has no clock."""

import logging
import math
from collections import deque

import numpy as np

from sensor_nodes.health import HEALTHY, Health, State, worst
from sensor_nodes.sources.duplex import causes
from sensor_nodes.sources.duplex.spectra import Spectrum, Windows
from sensor_nodes.stream import Vector

_LOGGER = logging.getLogger(__name__)

# The carrier over the noise in one 2.5 Hz bin. In the UltraSense recordings (Karolus, 2015) it is
# 72 dB, and the echo of a walk lies 53 dB below the carrier.
MARGIN_DB = 72.0
DEGRADED_DB = 60.0
FAILED_DB = 48.0

LEAST_LEVEL = 0.002
FIRST_LEVEL = 0.03
LOUDEST_HEARD = 0.3
"""Leaves the microphone room for the sounds of the house."""
_SETTLE_S = 0.8
"""The way from the tone's samples through the speaker to the microphone's."""
_SILENT_WINDOWS = 2
_LEAST_WINDOWS = 3
_MOST_WINDOWS = 9
_ONSET_WINDOWS = 30

STARTING = Health(State.FAILED, "starting", "Listening for the tone.")


class ToneKeeper:
    """One run of the tone, from silence. Play `level`, or `idle_share` of it."""

    def __init__(
        self,
        rate_hz: float,
        carrier_hz: float,
        *,
        max_level: float,
        margin_db: float = MARGIN_DB,
        idle_share: float = 1.0,
    ) -> None:
        self.level = 0.0
        self._rate_hz, self._carrier_hz = rate_hz, carrier_hz
        self._max_level, self._margin_db, self._idle_share = max_level, margin_db, idle_share
        self._windows = Windows(rate_hz)
        self._played, self._steady_s = 0.0, 0.0
        self._recent: deque[Spectrum] = deque(maxlen=_MOST_WINDOWS)
        self._carriers_db: deque[float] = deque(maxlen=_MOST_WINDOWS)
        self._margins_db: deque[float] = deque(maxlen=_MOST_WINDOWS)
        self._count = 0
        self._faded = self._told_of_neighbour = False
        self._hearing = STARTING
        self._twin = self._intruder = HEALTHY

    def health(self) -> Health:
        return worst(self._hearing, self._twin, self._intruder)

    def hear(self, samples: Vector, *, played: float, gap: bool, busy: bool) -> None:
        """`played` is the level that went out. While the room is `busy`, a working level stays."""
        if played != self._played:
            self._played, self._steady_s = played, 0.0
        settled = self._steady_s >= _SETTLE_S
        self._steady_s += len(samples) / self._rate_hz
        if gap or not settled:
            self._windows.clear()
            return
        for spectrum in self._windows.feed(samples):
            if not self.level and not played:
                self._hear_silence(spectrum)
            elif played and played in (self.level, self.level * self._idle_share):
                self._hear_tone(spectrum, 20 * math.log10(self.level / played), busy)

    def _hear_silence(self, spectrum: Spectrum) -> None:
        """A neighbour on the very same carrier can only be told from our tone before it begins."""
        self._recent.append(spectrum)
        if len(self._recent) >= _SILENT_WINDOWS:
            if all(heard.has_line(self._carrier_hz) for heard in self._recent):
                self._twin = causes.intruder(self._carrier_hz, self._carrier_hz)
            self._set(min(FIRST_LEVEL, self._max_level))

    def _hear_tone(self, spectrum: Spectrum, idle_db: float, busy: bool) -> None:
        self._count += 1
        carrier_db = spectrum.peak_db(self._carrier_hz) + idle_db
        self._recent.append(spectrum)
        self._carriers_db.append(carrier_db)
        self._margins_db.append(carrier_db - spectrum.noise_db(self._carrier_hz))
        if self._count <= _ONSET_WINDOWS and causes.fades_away(self._carriers_db):
            self._faded = True
        if len(self._recent) < _LEAST_WINDOWS:
            return
        margin_db = float(np.median(self._margins_db))
        # The first level is held for a while, to give a canceller time to show itself.
        better = self._better_level(margin_db, busy) if self._count >= _MOST_WINDOWS else None
        if margin_db >= DEGRADED_DB:
            self._hearing = HEALTHY
            self._faded &= self._count <= _ONSET_WINDOWS
            if self._count % _LEAST_WINDOWS == 0:
                self._look_around()
        elif better is None or better < self.level or margin_db < FAILED_DB:
            # At the start, nothing is blamed until the level has had its chance.
            tried = self._count >= _MOST_WINDOWS and (better or 0) < self.level
            if tried or self._hearing is not STARTING:
                self._blame(margin_db)
        if better is not None:
            self._set(better)

    def _better_level(self, margin_db: float, busy: bool) -> float | None:
        headroom_db = 20 * math.log10(LOUDEST_HEARD) - float(np.median(self._carriers_db))
        change_db = min(self._margin_db - margin_db, headroom_db)
        level = min(max(self.level * 10 ** (change_db / 20), LEAST_LEVEL), self._max_level)
        still_changing = abs(self._margins_db[-1] - margin_db) > 8
        if level == self.level or -4 < change_db < 2 or still_changing:
            return None
        urgent = margin_db < DEGRADED_DB or change_db < -12
        return level if urgent or (len(self._recent) == _MOST_WINDOWS and not busy) else None

    def _blame(self, margin_db: float) -> None:
        state = State.FAILED if margin_db < FAILED_DB else State.DEGRADED
        cause = causes.why_unheard(self._typical(), self._carrier_hz, faded=self._faded)
        self._hearing = Health(state, *cause)

    def _look_around(self) -> None:
        self._intruder = HEALTHY
        for line_hz in causes.foreign_lines_hz(self._typical(), self._carrier_hz):
            if abs(line_hz - self._carrier_hz) < causes.APART_HZ:
                self._intruder = causes.intruder(line_hz, self._carrier_hz)
                return
            if not self._told_of_neighbour:
                self._told_of_neighbour = True
                _LOGGER.warning("Another tone is heard at %.0f Hz, far enough from ours", line_hz)

    def _typical(self) -> Spectrum:
        levels_db = np.sort([spectrum.levels_db for spectrum in self._recent], axis=0)
        return Spectrum(levels_db[(len(levels_db) - 1) // 2])

    def _set(self, level: float) -> None:
        self.level = level
        for readings in (self._recent, self._carriers_db, self._margins_db):
            readings.clear()
