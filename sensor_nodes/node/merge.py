"""Joins two sources, each with its own rate and clock, into one stream with a channel of each."""

import numpy as np

from sensor_nodes.dsp.resample import Resampler
from sensor_nodes.node.reader import Delivery
from sensor_nodes.stream import Block, StreamInfo, Vector

RATE_HZ = 16000.0
SLIP_S = 0.005
"""A lane that is further off than this gains or loses one sample a block."""
JUMP_S = 0.2
PATIENCE_S = 1.0
"""A lane that is this far behind counts as dead, and holds its last value."""


class _Lane:
    def __init__(self) -> None:
        self.resampler: Resampler | None = None
        self.lag_s = 0.0
        self.held: Vector = np.empty(0, np.float32)
        self.last = 0.0

    def pad_to(self, length: int) -> None:
        self.held = np.pad(
            self.held, (0, max(0, length - len(self.held))), constant_values=self.last
        )


class Merger:
    def __init__(self, lanes: int) -> None:
        self._info = StreamInfo(RATE_HZ, lanes)
        self._lanes = [_Lane() for _ in range(lanes)]
        self._origin_s: float | None = None
        self._sent = 0
        self._gap = False

    def feed(self, index: int, delivery: Delivery) -> Delivery | None:
        """Take one lane's single channel, and return what all lanes now cover."""
        self._place(self._lanes[index], delivery)
        assert self._origin_s is not None
        lengths = [len(lane.held) for lane in self._lanes]
        count = max(min(lengths), max(lengths) - round(PATIENCE_S * RATE_HZ))
        if count <= 0:
            return None
        for lane in self._lanes:
            lane.pad_to(count)
        samples = np.column_stack([lane.held[:count] for lane in self._lanes])
        for lane in self._lanes:
            lane.held = lane.held[count:]
        block = Block(samples, self._sent / RATE_HZ, gap=self._gap)
        first, self._gap = self._sent == 0, False
        self._sent += count
        return Delivery(self._info, block, first, True, delivery.arrived_s, self._origin_s)

    def _place(self, lane: _Lane, delivery: Delivery) -> None:
        block, rate_hz = delivery.block, delivery.info.rate_hz
        start_s = delivery.origin_s + block.start_s
        if self._origin_s is None:
            self._origin_s = start_s
        late_s = start_s - lane.lag_s - self._origin_s - (self._sent + len(lane.held)) / RATE_HZ
        if lane.resampler is None or delivery.first or block.gap or abs(late_s) > JUMP_S:
            self._restart(lane, start_s - self._origin_s)
            lane.resampler = Resampler(from_hz=rate_hz, to_hz=RATE_HZ)
            lane.lag_s = late_s = 0.0
        fresh = lane.resampler(block.samples)[:, 0]
        lane.lag_s += len(block.samples) / rate_hz - len(fresh) / RATE_HZ
        if not len(fresh):
            return
        if late_s > SLIP_S:
            fresh = np.append(fresh, fresh[-1])
        elif late_s < -SLIP_S and len(fresh) > 1:
            fresh = fresh[:-1]
        lane.held = np.concatenate([lane.held, fresh], dtype=np.float32)
        lane.last = float(fresh[-1])

    def _restart(self, lane: _Lane, start_s: float) -> None:
        """Begin anew where this lane's next sample stands, so that no block holds the join."""
        skipped = max(0, round(start_s * RATE_HZ) - self._sent)
        if self._sent:
            self._sent += skipped
            self._gap = True
        elif self._origin_s is not None:
            self._origin_s += skipped / RATE_HZ
        for other in self._lanes:
            other.held = other.held[skipped:]
        lane.held = lane.held[:0]
