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
    peak_power,
    thud_power,
)
from sensor_nodes.detectors.vibration_sound.channels import MICROPHONE, VIBRATION
from sensor_nodes.dsp.band_power import BandPower, Bands
from sensor_nodes.stream import Floats, Samples

_SLOW_WINDOW_S = 0.16
VIBRATION_BANDS = (
    Bands(_SLOW_WINDOW_S, (9.4, 15.6, 22, 28, 38)),
    Bands(0.04, (38, 63, 88, 125, 175, 240, 330, 450, 620, 850, 1150, 1500, 2000)),
)
# Two sources' clocks differ by 50 ms, and the floor and the air peak at different parts of a fall.
_SKEW = 10


@dataclass(frozen=True, slots=True)
class Pair:
    frame: int
    power: float
    """At the peak, in the channel that led."""
    felt: Floats | None
    heard: Floats | None
    """Each is a patch around that channel's own peak, or None where the channel was flat."""


class PairFinder:
    """The floor leads. The microphone leads only while the accelerometer is flat."""

    def __init__(self, rate_hz: float) -> None:
        self._vibration = BandPower(rate_hz, FRAME_S, VIBRATION_BANDS)
        self._sound = BandPower(rate_hz, FRAME_S, SOUND_BANDS, span_s=_SLOW_WINDOW_S)
        self._in_floor = ThudFinder(2 * BANDS)
        self._in_air = ThudFinder(2 * BANDS)

    @property
    def decided(self) -> int:
        return self._in_floor.decided

    def feed(self, samples: Samples) -> list[Pair]:
        felt, heard = self._vibration(samples[:, VIBRATION]), self._sound(samples[:, MICROPHONE])
        in_floor = self._in_floor.feed(np.hstack([felt, heard]))
        return _pairs(in_floor, self._in_air.feed(np.hstack([heard, felt])))

    def flush(self) -> list[Pair]:
        return _pairs(self._in_floor.flush(), self._in_air.flush())


def _pairs(in_floor: list[Thud], in_air: list[Thud]) -> list[Pair]:
    pairs = [
        Pair(t.frame, peak_power(t.patch), t.patch[:, :BANDS], _around_peak(t.patch[:, BANDS:]))
        for t in in_floor
    ]
    pairs += [
        Pair(t.frame, peak_power(t.patch), None, t.patch[:, :BANDS])
        for t in in_air
        if _flat(t.patch[:, BANDS:])
    ]
    return sorted(pairs, key=lambda pair: pair.frame)


def _flat(patch: Floats) -> bool:
    """At the peak. A channel that died there has missed the event, whatever it held before."""
    return bool(np.isnan(patch[BEFORE - 2 : BEFORE + 3, 0]).all())


def _around_peak(patch: Floats) -> Floats | None:
    if _flat(patch):
        return None
    first = int(np.nanargmax(thud_power(patch[BEFORE - _SKEW : BEFORE + _SKEW + 1])))
    return np.pad(patch, ((_SKEW, _SKEW), (0, 0)), constant_values=np.nan)[first : first + PATCH]
