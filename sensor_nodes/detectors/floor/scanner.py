"""Runs the front end over a stream, and hands over each stretch once its aftermath is known."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sensor_nodes.detectors.floor.events import (
    LOOKAHEAD_S,
    Event,
    Impulse,
    Method,
    find_impulses,
)
from sensor_nodes.detectors.floor.timeline import Timeline
from sensor_nodes.detectors.floor.track import FRAME_HZ, Track, frames
from sensor_nodes.errors import InputError
from sensor_nodes.stream import Block, Recording, StreamInfo

LOWEST_RATE_HZ = 50
_WARM_UP_S = 1.5
_JOIN_S = 0.5
_ABOVE_HUM = 4.0


@dataclass(frozen=True, slots=True)
class Stretch:
    """Read what you need of the scanner's track before you ask for the next one."""

    span: range
    impulses: list[Impulse]
    events: list[Event]
    last: bool
    """Nothing follows: the input has ended, or broken off for long."""


class Scanner:
    def __init__(self, info: StreamInfo, method: Method) -> None:
        if info.rate_hz < LOWEST_RATE_HZ:
            raise InputError(
                f"Floor vibration sampled at {info.rate_hz:g} Hz is too coarse to show a fall. "
                f"Sample at {LOWEST_RATE_HZ} Hz or more, best at 1000 to 2000 Hz."
            )
        self.track = Track(info, method.conditioning)
        self._method = method
        self._timeline: Timeline | None = None
        self._next = 0
        self._settled = frames(_WARM_UP_S)

    @property
    def timeline(self) -> Timeline:
        assert self._timeline is not None
        return self._timeline

    def time_s(self, frame: int) -> float:
        return self.timeline.origin_s + (frame + 0.5) / FRAME_HZ

    def prime(self, clip: Recording) -> None:
        self.track.prime(clip.samples)
        self._settled = 0

    def feed(self, block: Block) -> Iterator[Stretch]:
        if self._timeline is not None and not self._timeline.bridges(block):
            yield from self.flush()
        if self._timeline is None:
            self._timeline = Timeline(self.track.info, origin_s=block.start_s)
        for tick in self._timeline.feed(block):
            self.track.extend(tick)
            if (known := self.track.end - frames(LOOKAHEAD_S)) > self._next:
                yield self._scan(known, last=False)

    def flush(self) -> Iterator[Stretch]:
        if self._timeline is not None:
            self.track.extend(self._timeline.rest(), last=True)
            yield self._scan(self.track.end, last=True)
            self.track.restart()
            self._timeline, self._next, self._settled = None, 0, 0

    def _scan(self, stop: int, *, last: bool) -> Stretch:
        span, self._next = range(self._next, stop), stop
        impulses = [
            impulse
            for impulse in find_impulses(self.track, span)
            if self._real(impulse.frame, last)
        ]
        events = self._method.events(self.track, span, impulses)
        return Stretch(span, impulses, [e for e in events if self._real(e.frame, last)], last)

    def _real(self, frame: int, last: bool) -> bool:
        """Where hum breaks off or comes back, it makes a click of about its own level."""
        if frame < self._settled:
            return False
        edges_s = [0.0, *self.timeline.joins_s, *[self.track.end / FRAME_HZ] * last]
        if all(abs(frame / FRAME_HZ - edge_s) > _JOIN_S for edge_s in edges_s):
            return True
        peak = self.track.energy(frame - 2, frame + 3).mean(axis=0)
        return bool(np.any(peak > _ABOVE_HUM * (self.track.hum + self.track.noise)))


def scan(clip: Recording, method: Method) -> Iterator[tuple[Scanner, Stretch]]:
    """A whole recording, primed as `fall-node detect` primes it."""
    scanner = Scanner(clip.info, method)
    scanner.prime(clip)
    for block in clip.blocks(10):
        for stretch in scanner.feed(block):
            yield scanner, stretch
    for stretch in scanner.flush():
        yield scanner, stretch


def find_events(clip: Recording, method: Method) -> list[Event]:
    """What a node would classify in a recording."""
    return [event for _, stretch in scan(clip, method) for event in stretch.events]
