"""Makes an unbroken stream of equal ticks out of blocks with gaps and missing values."""

from collections.abc import Iterator

import numpy as np

from sensor_nodes.stream import Block, Samples, StreamInfo

TICK_S = 0.5
LONGEST_BRIDGE_S = 4.0
_LARGEST_VALUE = 1e15


class Timeline:
    """All later work is done tick by tick, so it cannot depend on the size of the blocks."""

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

    def bridges(self, block: Block) -> bool:
        """Whether `block` comes soon enough to belong to this stream."""
        return self._missing_s(block) <= LONGEST_BRIDGE_S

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
