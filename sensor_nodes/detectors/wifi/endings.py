"""Finds where a movement dies away.

A fall often follows a walk without a pause, so its start does not stand out. Its end does: even
someone who goes on to struggle or to get up lies still for a moment.
"""

from collections.abc import Iterator

import numpy as np

from sensor_nodes.detectors.wifi.doppler import HOP
from sensor_nodes.detectors.wifi.envelopes import AFTER, BEFORE, WINDOW, describe
from sensor_nodes.detectors.wifi.event import Event
from sensor_nodes.detectors.wifi.movement import MOVING, Movement
from sensor_nodes.detectors.wifi.packets import Batch, Stop

PAST, FUTURE = 20, 15
"""The frames on each side that are compared."""
RIVALS_BEFORE, RIVALS_AFTER = 12, 8
LEAST_DROP = 0.12
FEWEST_MOVING = 2
"""Frames. What never rises clearly above the noise is not examined."""
CUT_FRAMES = 4
"""An ending this near to a gap is the gap's doing."""
EARLIEST_IMPACT = 6
FEWEST_FRAMES = 10

_BEFORE, _AFTER = np.linspace(0.3, 1, PAST), np.linspace(1, 0.3, FUTURE)
_STEP = np.concatenate([_BEFORE / _BEFORE.sum(), -_AFTER / _AFTER.sum()])


class Endings:
    """Reads a `Movement` that has been fed the same batch already."""

    def __init__(self, movement: Movement) -> None:
        self._movement = movement
        self._next = 0

    def feed(self, batch: Batch) -> Iterator[Event]:
        return self._search(self._movement.strengths.end - FUTURE - RIVALS_AFTER)

    def stop(self, why: Stop) -> Iterator[Event]:
        frames = self._movement.strengths.end
        if frames >= FEWEST_FRAMES:
            yield from self._search(frames + 1 if why is Stop.END else frames - CUT_FRAMES)

    def _search(self, stop: int) -> Iterator[Event]:
        start, self._next = self._next, max(self._next, stop)
        if stop <= start:
            return
        first, last = start - RIVALS_BEFORE - PAST, stop + RIVALS_AFTER + FUTURE - 1
        held = self._movement.strengths.between(max(0, first), last)
        strengths = np.zeros(last - first)
        strengths[max(0, -first) :][: len(held)] = held
        drops = np.correlate(strengths, _STEP).tolist()
        for at in range(stop - start):
            drop = drops[at + RIVALS_BEFORE]
            if drop <= LEAST_DROP or drop < max(drops[at : at + RIVALS_BEFORE + RIVALS_AFTER + 1]):
                continue
            before = strengths[at + RIVALS_BEFORE :][:PAST]
            if np.count_nonzero(before > MOVING) >= FEWEST_MOVING:
                yield self._event(start + at, drop)

    def _event(self, frame: int, drop: float) -> Event:
        movement = self._movement
        first, last = max(0, frame - BEFORE), min(movement.strengths.end, frame + AFTER)
        # The frames here are shorter than those of `Movement`, and have the same centres.
        span = first * HOP + HOP // 2, (last - 1) * HOP + HOP // 2 + WINDOW
        features, burst = describe(
            movement.shapes.between(*span),
            movement.levels.between(*span),
            movement.measured.between(*span),
            missing=first - (frame - BEFORE),
        )
        impact = min(max(burst - BEFORE, -EARLIEST_IMPACT) + frame, last - 1)
        return Event(movement.time_s(max(0, impact)), drop, features)
