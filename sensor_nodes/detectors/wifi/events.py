"""Finds where a movement dies away, and reports `motion` and `walking`.

A fall often follows a walk without a pause, so its start does not stand out. Its end does: even
someone who goes on to struggle or to get up lies still for a moment.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, Protocol

import numpy as np

from sensor_nodes.detectors.recipe import Event, Finder, Stop
from sensor_nodes.detectors.wifi.features import AFTER, BEFORE, WINDOW, describe
from sensor_nodes.detectors.wifi.front_end import HOP, MOVING, Batch, Frames, Movement
from sensor_nodes.observation import Kind, Observation
from sensor_nodes.stream import Vector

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

REPORT_FRAMES = 20
MOTION_FRAMES = 5
WALK_FRAMES = 30
WALK_SHARE = 0.7
WALK_HZ = 6.0
LASTING_SHARE = 0.05
"""Of the channel's variance. A walker changes it for good, while a fan only makes it flicker."""


class Segmenter(Protocol):
    """Finds the events of one unbroken run of packets."""

    def feed(self, batch: Batch) -> Iterator[Event[Any]]: ...

    def stop(self, why: Stop) -> Iterator[Event[Any]]: ...


class CsiFinder(Finder[Frames]):
    def __init__(self, segmenter: Callable[[Movement], Segmenter]) -> None:
        self._segmenter = segmenter
        self._run: tuple[Activity, Segmenter] | None = None

    def feed(self, frames: Frames) -> Iterator[Event[Any] | Observation]:
        batch, movement = frames
        activity, segmenter = self._run = self._run or (
            Activity(movement),
            self._segmenter(movement),
        )
        yield from activity.report()
        yield from segmenter.feed(batch)

    def stop(self, why: Stop) -> Iterable[Event[Any]]:
        run, self._run = self._run, None
        return run[1].stop(why) if run else ()


class MovementEnds:
    """An event's cut is its features already, because they also give the moment of its impact."""

    def __init__(self, movement: Movement) -> None:
        self._movement = movement
        self._next = 0

    def feed(self, batch: Batch) -> Iterator[Event[Vector]]:
        return self._search(self._movement.strengths.end - FUTURE - RIVALS_AFTER)

    def stop(self, why: Stop) -> Iterator[Event[Vector]]:
        frames = self._movement.strengths.end
        if frames >= FEWEST_FRAMES:
            yield from self._search(frames + 1 if why is Stop.END else frames - CUT_FRAMES)

    def _search(self, stop: int) -> Iterator[Event[Vector]]:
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

    def _event(self, frame: int, drop: float) -> Event[Vector]:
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
        return Event(movement.time_s(max(0, impact)), features, drop)


class Activity:
    """Walking may end a suspected fall, so it takes seconds of speed that no struggle has."""

    def __init__(self, movement: Movement) -> None:
        self._movement = movement
        self._due = REPORT_FRAMES

    def report(self) -> Iterator[Observation]:
        movement = self._movement
        while self._due <= movement.strengths.end:
            end, self._due = self._due, self._due + REPORT_FRAMES
            moving = movement.strengths.between(end - WALK_FRAMES, end) > MOVING
            frames = np.flatnonzero(moving[-REPORT_FRAMES:])
            if len(frames) < MOTION_FRAMES:
                continue
            time_s = movement.time_s(end - REPORT_FRAMES + int(frames[-1]))
            yield Observation(Kind.MOTION, time_s, 0.5 + 0.5 * len(frames) / REPORT_FRAMES)
            fast = movement.speeds_hz.between(end - WALK_FRAMES, end) > WALK_HZ
            share = int(np.count_nonzero(moving & fast)) / WALK_FRAMES
            if share >= WALK_SHARE and self._travels(end):
                yield Observation(Kind.WALKING, movement.time_s(end - WALK_FRAMES / 2), share)

    def _travels(self, end: int) -> bool:
        shapes = self._movement.shapes.between((end - WALK_FRAMES) * HOP, end * HOP)
        halves = shapes.reshape(-1, 5 * HOP, shapes.shape[1]).mean(axis=1)
        return bool(halves.var(axis=0).sum() > LASTING_SHARE * shapes.var(axis=0).sum())
