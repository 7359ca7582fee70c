"""Finds thuds in the floor, each with the sound that came with it."""

from dataclasses import dataclass

import numpy as np

from sensor_nodes.detectors.sound.thuds import (
    BANDS,
    BEFORE,
    FRAME_S,
    PATCH,
    SOUND_BANDS,
    Thud,
    ThudFinder,
    background,
    peak_power,
    thud_power,
)
from sensor_nodes.detectors.vibration_sound.channels import MICROPHONE, VIBRATION
from sensor_nodes.detectors.vibration_sound.numbness import Numbness
from sensor_nodes.dsp.band_power import BandPower, Bands
from sensor_nodes.stream import Floats, Samples

_SLOW_WINDOW_S = 0.16
VIBRATION_BANDS = (
    Bands(_SLOW_WINDOW_S, (9.4, 15.6, 22, 28, 38)),
    Bands(0.04, (38, 63, 88, 125, 175, 240, 330, 450, 620, 850, 1150, 1500, 2000)),
)
# Two sources' clocks differ by 50 ms, and the floor and the air peak at different parts of a fall.
_SKEW = 10
_CLEAR_RISE = 10 ** (13 / 10)


@dataclass(frozen=True, slots=True)
class Pair:
    frame: int
    power: float
    """At the peak, in the channel that led."""
    shook: bool
    """The floor moved by more than its noise ever does."""
    felt: Floats | None
    heard: Floats | None
    """Each is a patch around that channel's own peak, or None where the channel was flat."""


class PairFinder:
    """The floor leads. The microphone leads only while the accelerometer is flat or numb."""

    def __init__(self, rate_hz: float, numbness: Numbness | None = None) -> None:
        self._vibration = BandPower(rate_hz, FRAME_S, VIBRATION_BANDS)
        self._sound = BandPower(rate_hz, FRAME_S, SOUND_BANDS, span_s=_SLOW_WINDOW_S)
        self._in_floor = ThudFinder(2 * BANDS)
        self._in_air = ThudFinder(2 * BANDS)
        self._numbness = numbness or Numbness()

    @property
    def decided(self) -> int:
        return self._in_floor.decided

    def feed(self, samples: Samples) -> list[Pair]:
        felt, heard = self._vibration(samples[:, VIBRATION]), self._sound(samples[:, MICROPHONE])
        in_air = self._in_air.feed(np.hstack([heard, felt]))
        self._numbness.heard(sum(_clear(thud) for thud in in_air), len(heard) * FRAME_S)
        return self._pairs(self._in_floor.feed(np.hstack([felt, heard])), in_air)

    def flush(self) -> list[Pair]:
        return self._pairs(self._in_floor.flush(), self._in_air.flush())

    def _pairs(self, in_floor: list[Thud], in_air: list[Thud]) -> list[Pair]:
        pairs = []
        for thud in in_floor:
            felt, heard = thud.patch[:, :BANDS], _around_peak(thud.patch[:, BANDS:])
            pairs.append(Pair(thud.frame, peak_power(felt), _clear(thud), felt, heard))
            if pairs[-1].shook:
                self._numbness.felt()
        for thud in in_air:
            if self._numbness.numb or _flat(thud.patch[:, BANDS:]):
                heard = thud.patch[:, :BANDS]
                pairs.append(Pair(thud.frame, peak_power(heard), False, None, heard))
        return sorted(pairs, key=lambda pair: pair.frame)


def _clear(thud: Thud) -> bool:
    return bool(peak_power(thud.patch) > _CLEAR_RISE * background(thud_power(thud.patch)[None])[0])


def _flat(patch: Floats) -> bool:
    """At the peak. A channel that died there has missed the event, whatever it held before."""
    return bool(np.isnan(patch[BEFORE - 2 : BEFORE + 3, 0]).all())


def _around_peak(patch: Floats) -> Floats | None:
    if _flat(patch):
        return None
    first = int(np.nanargmax(thud_power(patch[BEFORE - _SKEW : BEFORE + _SKEW + 1])))
    return np.pad(patch, ((_SKEW, _SKEW), (0, 0)), constant_values=np.nan)[first : first + PATCH]
