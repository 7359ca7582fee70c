"""Cleans the stream, and hands over each stretch of it once its aftermath is known."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sensor_nodes.detectors.floor.track import FRAME_HZ, Conditioning, Track, frames
from sensor_nodes.detectors.recipe import FrontEnd
from sensor_nodes.errors import InputError
from sensor_nodes.stream import Block, Recording, Samples, StreamInfo

LOOKAHEAD_S = 2.0
"""Each moment is examined once this much of what followed it is known."""

LOWEST_RATE_HZ = 50
_WARM_UP_S = 1.5
_JOIN_S = 0.5
_ABOVE_HUM = 4.0

TICK_S = 0.5
LONGEST_BRIDGE_S = 4.0
_LARGEST_VALUE = 1e15


class Timeline:
    """Makes an unbroken stream of equal ticks out of blocks with gaps and missing values.

    All later work is done tick by tick, so it cannot depend on the size of the blocks.
    """

    def __init__(self, info: StreamInfo, *, origin_s: float) -> None:
        self.origin_s = origin_s
        self.joins_s: list[float] = []
        """The latest times, from the origin, at which the signal broke off or came back."""
        self._rate_hz = info.rate_hz
        self._tick = round(TICK_S * info.rate_hz)
        self._waiting: list[Samples] = []
        self._waiting_count = 0
        self._count = 0
        self._last = np.zeros(info.channels)
        self.offset = np.zeros(info.channels)
        """What has been added to the samples, to make them continuous across each gap."""
        self._adrift = True

    def feed(self, block: Block) -> Iterator[Samples]:
        if block.gap and self._count:
            self._note_join()
            lost = max(0, round(self._missing_s(block) * self._rate_hz))
            self._take(np.tile(self._last, (lost, 1)))
            self._note_join()
            self._adrift = True
        # A converter's clock may drift from the block times, which are the ones to report.
        self.origin_s = block.start_s - self._count / self._rate_hz
        self._take(self._continuous(np.asarray(block.samples, np.float64)))
        if self._waiting_count >= self._tick:
            waiting = np.concatenate(self._waiting)
            whole = len(waiting) - len(waiting) % self._tick
            self._waiting, self._waiting_count = [waiting[whole:].copy()], len(waiting) - whole
            yield from np.split(waiting[:whole], whole // self._tick)

    def rest(self) -> Samples:
        """The samples that fill no whole tick."""
        return np.concatenate([np.empty((0, len(self._last))), *self._waiting])

    def _missing_s(self, block: Block) -> float:
        return block.start_s - self.origin_s - self._count / self._rate_hz

    def _note_join(self) -> None:
        self.joins_s = [*self.joins_s[-31:], self._count / self._rate_hz]

    def _continuous(self, samples: Samples) -> Samples:
        known = np.abs(samples) < _LARGEST_VALUE
        if self._adrift and known.any():
            first = samples[known.argmax(axis=0), np.arange(samples.shape[1])]
            self.offset = np.where(known.any(axis=0), self._last - first, self.offset)
            self._adrift = False
        samples = samples + self.offset
        if known.all():
            return samples
        held = np.concatenate([self._last[None], samples])
        latest = np.maximum.accumulate(known * np.arange(1, len(held))[:, None], axis=0)
        return np.take_along_axis(held, latest, axis=0)

    def _take(self, samples: Samples) -> None:
        if len(samples):
            self._waiting.append(samples)
            self._waiting_count += len(samples)
            self._count += len(samples)
            self._last = samples[-1]


@dataclass(frozen=True, slots=True)
class Stretch:
    """The next frames to examine. Read what you need of it before you ask for another.

    Spans follow each other, and begin again at 0 after a long gap. The track reaches `LOOKAHEAD_S`
    beyond the span and at least 4 s before it.
    """

    track: Track
    timeline: Timeline
    span: range
    settled: int
    """The first frame at which the noise floor is known."""
    last: bool
    """Nothing follows: the input has ended, or broken off for long."""

    def time_s(self, frame: int) -> float:
        return self.timeline.origin_s + (frame + 0.5) / FRAME_HZ

    def real(self, frame: int) -> bool:
        """Where hum breaks off or comes back, it makes a click of about its own level."""
        if frame < self.settled:
            return False
        edges_s = [0.0, *self.timeline.joins_s, *[self.track.end / FRAME_HZ] * self.last]
        if all(abs(frame / FRAME_HZ - edge_s) > _JOIN_S for edge_s in edges_s):
            return True
        peak = self.track.energy(frame - 2, frame + 3).mean(axis=0)
        return bool(np.any(peak > _ABOVE_HUM * (self.track.hum + self.track.noise)))


class FloorFrontEnd(FrontEnd[Stretch]):
    """It bridges gaps of up to `LONGEST_BRIDGE_S`."""

    def __init__(self, info: StreamInfo, conditioning: Conditioning) -> None:
        if info.rate_hz < LOWEST_RATE_HZ:
            raise InputError(
                f"Floor vibration sampled at {info.rate_hz:g} Hz is too coarse to show a fall. "
                f"Sample at {LOWEST_RATE_HZ} Hz or more, best at 1000 to 2000 Hz."
            )
        self._track = Track(info, conditioning)
        self._timeline: Timeline | None = None
        self._next = 0
        self._settled = frames(_WARM_UP_S)

    def prime(self, clip: Recording) -> None:
        self._track.prime(clip.samples)
        self._settled = 0

    def feed(self, block: Block) -> Iterator[Stretch]:
        self._timeline = self._timeline or Timeline(self._track.info, origin_s=block.start_s)
        for tick in self._timeline.feed(block):
            self._track.extend(tick)
            if (known := self._track.end - frames(LOOKAHEAD_S)) > self._next:
                span, self._next = range(self._next, known), known
                yield Stretch(self._track, self._timeline, span, self._settled, last=False)

    def flush(self) -> Iterator[Stretch]:
        if self._timeline is not None:
            self._track.extend(self._timeline.rest(), last=True)
            span = range(self._next, self._track.end)
            yield Stretch(self._track, self._timeline, span, self._settled, last=True)
            self._track.restart()
            self._timeline, self._next, self._settled = None, 0, 0
