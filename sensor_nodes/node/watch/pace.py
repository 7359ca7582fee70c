"""Judges a live stream by how its samples arrive: at the right rate, and with few gaps."""

from collections import deque

from sensor_nodes.health import HEALTHY, Health, State, worst
from sensor_nodes.stream import Block

RATE_WINDOW_S = 15.0
RATE_OFF = 0.05
RATE_FAR_OFF = 0.25
SOME_GAPS = 5
MANY_GAPS = 15


class Pace:
    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._count = 0
        self._arrivals: deque[tuple[float, int]] = deque()
        self._gaps_s: deque[float] = deque(maxlen=MANY_GAPS)
        self._ratios: deque[float] = deque(maxlen=5)

    def feed(self, block: Block, arrived_s: float) -> None:
        self._count += len(block.samples)
        if block.gap:
            self._gaps_s.append(arrived_s)

    def judge(self, arrived_s: float) -> Health:
        """To be called about once a second."""
        return worst(self._rate(arrived_s), self._gaps(arrived_s))

    def _rate(self, arrived_s: float) -> Health:
        arrivals = self._arrivals
        arrivals.append((arrived_s, self._count))
        while len(arrivals) > 2 and arrived_s - arrivals[1][0] >= RATE_WINDOW_S:
            arrivals.popleft()
        elapsed_s = arrived_s - arrivals[0][0]
        if elapsed_s < RATE_WINDOW_S:
            return HEALTHY
        self._ratios.append((self._count - arrivals[0][1]) / elapsed_s / self._rate_hz)
        # One late burst is the computer's doing: only an error that lasts is the device's.
        off = min(abs(ratio - 1) for ratio in self._ratios)
        if off < RATE_OFF or (len(self._ratios) < 5 and off < RATE_FAR_OFF):
            return HEALTHY
        return Health(
            State.FAILED if off >= RATE_FAR_OFF else State.DEGRADED,
            "wrong_rate",
            f"Samples arrive {'faster' if self._ratios[-1] > 1 else 'slower'} than the "
            f"{self._rate_hz:g} a second that are expected. Check the source's rate.",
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
