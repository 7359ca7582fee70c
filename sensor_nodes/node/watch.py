"""Judges a stream by its samples: the right rate, few gaps, neither flat nor clipped for long."""

from collections import deque

import numpy as np

from sensor_nodes.health import HEALTHY, Health, State, worst
from sensor_nodes.stream import Block, Samples, StreamInfo

LONG_S = 10
"""Real impacts often clip, and are over well before this."""
CLIPPED_SHARE = 0.05
LEAST_CLIPPED_COUNTS = 32
"""A quiet, coarsely quantised signal also sits on its extremes, but they are a few counts apart."""
RATE_WINDOW_S = 15.0
RATE_OFF = 0.05
RATE_FAR_OFF = 0.25
SOME_GAPS = 5
MANY_GAPS = 15
_LOOKED_AT_PER_S = 1000


class SignalWatch:
    """`health` is replaced whole, so any thread may read it."""

    def __init__(self, info: StreamInfo, *, live: bool, packets: bool) -> None:
        """`packets` (WiFi) arrive unevenly, and only their source can judge rate and level."""
        self._info = info
        self._paced = live and not packets
        self._packets = packets
        self._second: list[Samples] = []
        self._in_second = 0
        self._count = 0
        self._flat_s = np.zeros(info.channels)
        self._clipped_s = np.zeros(info.channels)
        self._quantum = np.full(info.channels, np.inf)
        self._arrivals: deque[tuple[float, int]] = deque()
        self._gaps_s: deque[float] = deque(maxlen=MANY_GAPS)
        self._ratios: deque[float] = deque(maxlen=5)
        self.health = HEALTHY

    def feed(self, block: Block, arrived_s: float) -> None:
        self._count += len(block.samples)
        self._in_second += len(block.samples)
        self._second.append(block.samples)
        if block.gap:
            self._gaps_s.append(arrived_s)
        if self._in_second < self._info.rate_hz:
            return
        self._measure(np.concatenate(self._second), self._in_second / self._info.rate_hz)
        self._second, self._in_second = [], 0
        self.health = worst(
            self._channels(self._flat_s, "flat", "Check its cable, power and mute switch."),
            self._channels(self._clipped_s, "clipped", "Lower the gain, or check its wiring."),
            *((self._rate(arrived_s), self._gaps(arrived_s)) if self._paced else ()),
        )

    def _measure(self, samples: Samples, seconds: float) -> None:
        # An uneven stride, so that no steady tone is always caught at the same phase.
        stride = max(1.0, len(samples) / seconds / _LOOKED_AT_PER_S * 1.0137)
        looked_at = np.nan_to_num(samples[np.arange(0, len(samples) - 1, stride).astype(int)])
        if len(looked_at) < 2:
            return
        low, high = looked_at.min(axis=0), looked_at.max(axis=0)
        flat = low == high
        self._flat_s = np.where(flat, self._flat_s + seconds, 0)
        if self._packets:
            return
        steps = np.abs(np.diff(looked_at, axis=0))
        self._quantum = np.minimum(self._quantum, np.where(steps > 0, steps, np.inf).min(axis=0))
        wide = high - low > LEAST_CLIPPED_COUNTS * self._quantum
        railed = ((looked_at == low) | (looked_at == high)) & wide
        if self._info.full_scale:
            railed |= np.abs(looked_at) >= 0.999 * self._info.full_scale
        clipped = railed.sum(axis=0) > max(4, CLIPPED_SHARE * len(railed))
        self._clipped_s = np.where(clipped, self._clipped_s + seconds, 0)

    def _channels(self, bad_for_s: Samples, reason: str, fix: str) -> Health:
        bad = bad_for_s >= LONG_S
        if (np.maximum(self._flat_s, self._clipped_s) >= LONG_S).all() and bad.any():
            return Health(State.FAILED, reason, f"The signal is {reason}. {fix}")
        if bad.any() and not self._packets:
            names = ", ".join(map(str, np.flatnonzero(bad)))
            return Health(State.DEGRADED, reason, f"Channel {names} is {reason}. {fix}")
        return HEALTHY

    def _rate(self, arrived_s: float) -> Health:
        arrivals = self._arrivals
        arrivals.append((arrived_s, self._count))
        while len(arrivals) > 2 and arrived_s - arrivals[1][0] >= RATE_WINDOW_S:
            arrivals.popleft()
        elapsed_s = arrived_s - arrivals[0][0]
        if elapsed_s < RATE_WINDOW_S:
            return HEALTHY
        self._ratios.append((self._count - arrivals[0][1]) / elapsed_s / self._info.rate_hz)
        # One late burst is the computer's doing: only an error that lasts is the device's.
        off = min(abs(ratio - 1) for ratio in self._ratios)
        if off < RATE_OFF or (len(self._ratios) < 5 and off < RATE_FAR_OFF):
            return HEALTHY
        return Health(
            State.FAILED if off >= RATE_FAR_OFF else State.DEGRADED,
            "wrong_rate",
            f"Samples arrive {'faster' if self._ratios[-1] > 1 else 'slower'} than the "
            f"{self._info.rate_hz:g} a second that are expected. Check the source's rate.",
        )

    def _gaps(self, arrived_s: float) -> Health:
        recent = sum(arrived_s - gap_s < RATE_WINDOW_S for gap_s in self._gaps_s)
        if recent < SOME_GAPS:
            return HEALTHY
        return Health(
            State.FAILED if recent >= MANY_GAPS else State.DEGRADED,
            "gaps",
            "Samples keep getting lost. Check the cable, and the load on the node's computer.",
        )
