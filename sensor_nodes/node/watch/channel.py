"""One channel's faults, and how long each must last before it counts."""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np

from sensor_nodes.health import State
from sensor_nodes.node.watch.ambience import AIR, Ambience, Medium, hears_tone
from sensor_nodes.node.watch.waveform import Flaw, Waveform
from sensor_nodes.stream import StreamInfo, Vector

LONG_S = 10
"""Real impacts often clip, and are over well before this."""
HEALED_S = 3
HISS_S = 30 * 60
SOUNDLESS_S = 24 * 3600
"""No room is this still for this long, whatever its background."""
_FAINT_DBFS = -50.0
"""In a short recording, louder hiss may be rain or a tap."""
_SHORT_S = 60
_FLATTENED = 0.15
"""A short recording of something loud may well have a smaller share clipped throughout."""
_CONVERTER_NOISE_COUNTS = 16
_RELEASE_DB = 3.0
_LARGEST = 1e15


@dataclass(frozen=True, slots=True)
class Fault:
    flaw: Flaw
    state: State = State.FAILED


class Channel:
    def __init__(self, info: StreamInfo, medium: Medium, *, packets: bool, masks: bool) -> None:
        """`masks`: a loud background, or none at all, keeps the detector from its work."""
        self._info = info
        self._masks = masks
        self._waveform = Waveform(info.rate_hz, info.full_scale, clips=not packets)
        self.ambience = Ambience(medium, info.rate_hz)
        self._doubt_s = 0
        self._broken: Flaw | None = None
        self._drowned: Fault | None = None
        self._hisses = False
        self._flawed_s: Counter[Flaw] = Counter()
        self._seconds = 0
        self.silent_s = 0
        """The seconds of nothing but zeros."""
        self.quiet_s = 0
        """Since anything stood out of its noise."""
        self.value = 0.0
        """The latest sample."""

    @property
    def fault(self) -> Fault | None:
        if self._broken:
            return Fault(self._broken)
        return self._drowned or (Fault(Flaw.HISS) if self._hisses else None)

    @property
    def overall_fault(self) -> Fault | None:
        """Of a recording that has ended, and may have been too short for `fault`."""
        flawed_s = self._flawed_s.copy()
        if self.ambience.medium is AIR and self.silent_s < self._seconds:
            flawed_s[Flaw.FLAT] -= self.silent_s  # Editors pad short sounds with zeros.
        if flawed_s[Flaw.CLIPPED] < self._seconds or self._waveform.clipped_share < _FLATTENED:
            del flawed_s[Flaw.CLIPPED]
        if 2 * flawed_s.total() >= self._seconds > 0:
            return Fault(flawed_s.most_common(1)[0][0])
        ambience = self.ambience
        throughout = not ambience.twitched and ambience.still_s == self._seconds >= 2
        mostly = ambience.still_s >= max(LONG_S, self._seconds / 2) and not ambience.familiar
        faint = ambience.latest_db - self._full_scale_db < _FAINT_DBFS
        if (throughout or mostly) and (faint or ambience.still_s >= _SHORT_S) and self._masks:
            return Fault(Flaw.HISS) if ambience.electronic else self.fault
        return self.fault

    def feed(self, second: Vector) -> None:
        if not np.abs(second).max() < _LARGEST:
            second = _filled(second)
        self._seconds += 1
        self.quiet_s += 1
        self.value = round(float(second[-1]), 20)  # A codec's silence is nearly, not quite, zero.
        if flaw := self._waveform.flaw(second):
            self._note_flaw(flaw)
            return
        # A dead input that crackles now and then is dead still.
        self._doubt_s = max(0, self._doubt_s - math.ceil(LONG_S / HEALED_S))
        if not self._doubt_s:
            self._broken = None
        stirs = self.ambience.stirs
        self.ambience.feed(second)
        if self.ambience.stirs > stirs:
            self.quiet_s = 0
        if self._masks:
            self._drowned = self._drowning()
            self._hisses = self._hissing(second)

    def _note_flaw(self, flaw: Flaw) -> None:
        self._flawed_s[flaw] += 1
        self.silent_s += flaw is Flaw.FLAT and not self.value
        self._doubt_s = min(LONG_S, self._doubt_s + 1)
        if self._doubt_s == LONG_S:
            self._broken = flaw
        if flaw is not Flaw.CLIPPED:
            self.ambience.interrupt()

    @property
    def _full_scale_db(self) -> float:
        return 20 * math.log10(self._info.full_scale) if self._info.full_scale else math.nan

    def _drowning(self) -> Fault | None:
        ambience, medium = self.ambience, self.ambience.medium
        level_db = ambience.level_db + (_RELEASE_DB if self._drowned else 0)
        dbfs = level_db - self._full_scale_db
        rise_db = -math.inf if dbfs < medium.harmless_dbfs else level_db - ambience.quiet_db
        # A coarse converter's own noise is a fair share of its full scale.
        if level_db < 20 * math.log10(_CONVERTER_NOISE_COUNTS * self._waveform.quantum):
            dbfs = -math.inf
        some, most = (
            rise_db > rise or dbfs > loud
            for rise, loud in zip(medium.rise_db, medium.loud_dbfs, strict=True)
        )
        if not some or not (self._drowned or ambience.steady):
            return None
        return Fault(Flaw.DROWNED, State.FAILED if most else State.DEGRADED)

    def _hissing(self, second: Vector) -> bool:
        ambience, info = self.ambience, self._info
        if ambience.medium is not AIR or ambience.still_s < HISS_S:
            return False
        if info.carrier_hz and hears_tone(second, info.rate_hz, info.carrier_hz):
            return False
        if self._hisses or ambience.still_s >= SOUNDLESS_S:
            return True
        return ambience.electronic and not ambience.familiar


def _filled(second: Vector) -> Vector:
    """With the median in place of what is missing or beyond any converter."""
    known = np.abs(second) < _LARGEST
    return np.where(known, second, np.median(second[known]) if known.any() else 0)
