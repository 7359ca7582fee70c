"""Finds thuds in the floor, each with the sound that came with it."""

from dataclasses import dataclass

import numpy as np

from sensor_nodes.detectors.acoustics.events import (
    LEAST_PROBABILITY,
    PAST,
    PATCH,
    PEAK,
    Thud,
    ThudFinder,
    peak_power,
    rises,
    thud_power,
)
from sensor_nodes.detectors.acoustics.front_end import BANDS, FRAME_S, Frames
from sensor_nodes.detectors.plugin import Setup
from sensor_nodes.detectors.recipe import Event, Finder, Stop
from sensor_nodes.detectors.vibration_sound.calibration import HeelDrop, floor_of
from sensor_nodes.detectors.vibration_sound.judge import channel_health
from sensor_nodes.health import Health
from sensor_nodes.stream import Floats

# Two sources' clocks differ by 50 ms, and the floor and the air peak at different parts of a fall.
_SKEW = 10
_CLEAR_RISE = 10 ** (13 / 10)

DEAF_AFTER_S, DEAF_AFTER_THUDS = 6 * 3600.0, 200
"""Someone whom the microphone hears for hours on end also walks, and shuts doors. An accelerometer
that feels none of it is unplugged, or has come loose."""


@dataclass(frozen=True, slots=True)
class Pair:
    felt: Floats | None
    heard: Floats | None
    """Each is a scene around that channel's own peak, or None where the channel was flat."""
    floor: HeelDrop | None


class PairFinder(Finder[Frames]):
    """The floor leads. The microphone leads only while the accelerometer is flat or deaf."""

    def __init__(self, setup: Setup) -> None:
        self._model, self._floor = setup.model, floor_of(setup.calibration)
        self._in_floor, self._in_air = ThudFinder(2 * BANDS), ThudFinder(2 * BANDS)
        self._origin_s = self._unfelt_s = 0.0
        self._unfelt_thuds = 0

    def feed(self, frames: Frames) -> list[Event[Pair]]:
        self._origin_s, (felt, heard) = frames
        in_air = self._in_air.feed(np.hstack([heard, felt]))
        in_floor = self._in_floor.feed(np.hstack([felt, heard]))
        self._unfelt_s += len(heard) * FRAME_S
        self._unfelt_thuds += sum(map(_clear, in_air))
        self.decided_s = self._origin_s + self._in_floor.decided * FRAME_S
        return self._pairs(in_floor, in_air)

    def stop(self, why: Stop) -> list[Event[Pair]]:
        pairs = self._pairs(self._in_floor.flush(), self._in_air.flush())
        self._in_floor, self._in_air = ThudFinder(2 * BANDS), ThudFinder(2 * BANDS)
        return pairs

    def health(self) -> Health:
        return channel_health(self._model, felt=not self._deaf, heard=True, deaf=True)

    @property
    def _deaf(self) -> bool:
        return self._unfelt_s >= DEAF_AFTER_S and self._unfelt_thuds >= DEAF_AFTER_THUDS

    def _pairs(self, in_floor: list[Thud], in_air: list[Thud]) -> list[Event[Pair]]:
        events = []
        for thud in in_floor:
            pair = Pair(thud.scene[:, :BANDS], _around_peak(thud.scene[:, BANDS:]), self._floor)
            if shook := _clear(thud):
                self._unfelt_s, self._unfelt_thuds = 0.0, 0
            # Speech does not shake the floor, so whatever shook it is an impact.
            events.append(self._event(thud, pair, 0.0 if shook else LEAST_PROBABILITY))
        for thud in in_air:
            if self._deaf or _flat(thud.scene[:, BANDS:]):
                pair = Pair(None, thud.scene[:, :BANDS], self._floor)
                events.append(self._event(thud, pair, LEAST_PROBABILITY))
        return sorted(events, key=lambda event: event.time_s)

    def _event(self, thud: Thud, pair: Pair, least: float) -> Event[Pair]:
        return Event(self._origin_s + thud.frame * FRAME_S, pair, peak_power(thud.scene), least)


def _clear(thud: Thud) -> bool:
    return bool(rises(thud.scene[None])[0] > _CLEAR_RISE)


def _flat(scene: Floats) -> bool:
    """At the peak. A channel that died there has missed the event, whatever it held before."""
    return bool(np.isnan(scene[PEAK - 2 : PEAK + 3, 0]).all())


def _around_peak(scene: Floats) -> Floats | None:
    if _flat(scene):
        return None
    first = int(np.nanargmax(thud_power(scene[PEAK - _SKEW : PEAK + _SKEW + 1])))
    patch = np.pad(scene[PAST:], ((_SKEW, _SKEW), (0, 0)), constant_values=np.nan)
    return np.vstack([scene[:PAST], patch[first : first + PATCH]])
