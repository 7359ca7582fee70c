"""A receiver's timestamps, turned into a stream's time."""

from sensor_nodes.formats.csi.packet import Packet

REORDER_S = 0.1
"""A step back of less than this is a packet out of order, not a new clock."""
LONGEST_WRAP_S = 60.0
"""A count that has started again, and would mean a longer silence than this, is a reboot."""
BUFFERED_S = 2.0
"""How far the receiver's clock may run ahead of the packets' arrival between two packets."""
UNKNOWN_PAUSE_S = 1.0


class Clock:
    """Starts at 0 and never runs backwards, through wraps, reboots and a clock that is set."""

    def __init__(self) -> None:
        self.time_s = 0.0
        self._last_s: float | None = None
        self._arrived_s: float | None = None

    def advance(self, packet: Packet, arrived_s: float | None = None) -> float:
        """Move `time_s` on to this packet, and return the step. `arrived_s` is a steady time."""
        waited_s = None
        if arrived_s is not None and self._arrived_s is not None:
            waited_s = arrived_s - self._arrived_s
        step_s = 0.0 if self._last_s is None else packet.clock_s - self._last_s
        if packet.wrap_s is not None:
            if step_s < LONGEST_WRAP_S - packet.wrap_s:
                step_s += packet.wrap_s
            elif step_s > packet.wrap_s - REORDER_S:
                step_s -= packet.wrap_s
        if -REORDER_S < step_s < 0:
            return 0.0
        if step_s < 0 or (waited_s is not None and step_s > waited_s + BUFFERED_S):
            step_s = UNKNOWN_PAUSE_S if waited_s is None else waited_s
        self._last_s, self._arrived_s = packet.clock_s, arrived_s
        self.time_s += step_s
        return step_s
