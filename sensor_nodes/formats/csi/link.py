"""Follows one radio link among all the packets that a receiver hears."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from sensor_nodes.formats.csi.clock import Clock
from sensor_nodes.formats.csi.packet import Indices, Packet
from sensor_nodes.stream import Block, Vector

GAP_S = 0.5
"""A shorter loss is bridged by interpolation."""
REVIEW_PACKETS = 50
SWITCH_RATIO = 2


def busiest_sender(packets: Iterable[Packet]) -> str:
    return Counter(packet.sender for packet in packets).most_common(1)[0][0]


class Link:
    """The amplitudes of one sender's commonest kind of frame.

    When another kind takes over, as after a change of channel, the link follows it behind a gap.
    It never changes sender, because another sender's signal may not cross the room at all. Jumps
    of the receiver's gain are left for the detector to undo, which also uses the level.
    """

    def __init__(self, survey: Sequence[Packet], sender: str) -> None:
        """`survey` holds at least one packet of `sender`."""
        self.sender = sender
        self._clock = Clock()
        self._recent: list[Packet] = []
        self._gap = False
        own = [packet for packet in survey if packet.sender == sender]
        self._kind = Counter(packet.kind for packet in own).most_common(1)[0][0]
        self._indices = _usable([packet for packet in own if packet.kind == self._kind])
        self.streams = len(self._indices)
        self.offered_streams = self.streams
        """How many the present kind has. Blocks always hold `streams`, spread over these."""

    def follows(self, packet: Packet) -> bool:
        return packet.sender == self.sender and packet.kind == self._kind

    def blocks(self, packets: Iterable[Packet], arrived_s: float | None = None) -> Iterator[Block]:
        """A new block starts at each gap."""
        rows: list[Vector] = []
        times_s: list[float] = []
        for packet in packets:
            switched = packet.sender == self.sender and self._review(packet)
            if not self.follows(packet):
                continue
            if self._clock.advance(packet, arrived_s) > GAP_S or switched:
                if rows:
                    yield self._block(rows, times_s)
                rows, times_s, self._gap = [], [], True
            rows.append(packet.amplitudes(self._indices))
            times_s.append(self._clock.time_s)
        if rows:
            yield self._block(rows, times_s)

    def _block(self, rows: Sequence[Vector], times_s: Sequence[float]) -> Block:
        gap, self._gap = self._gap, False
        return Block(np.array(rows), times_s[0], gap, np.array(times_s))

    def _review(self, packet: Packet) -> bool:
        """Whether the link changes to this packet's kind."""
        self._recent.append(packet)
        if len(self._recent) < REVIEW_PACKETS:
            return False
        recent, self._recent = self._recent, []
        alike = [other for other in recent if other.kind == packet.kind]
        if len(alike) <= SWITCH_RATIO * sum(other.kind == self._kind for other in recent):
            return False
        indices = _usable(alike)
        self._kind, self.offered_streams = packet.kind, len(indices)
        self._indices = indices[np.arange(self.streams) * len(indices) // self.streams]
        return True


def _usable(alike: Sequence[Packet]) -> Indices:
    """The strongest band, without the subcarriers that are always zero."""
    bands = alike[0].bands
    heard = [np.array([packet.amplitudes(band) for packet in alike]) for band in bands]
    best = int(np.argmax([np.median(amplitudes) for amplitudes in heard]))
    alive = heard[best].any(axis=0)
    return bands[best][alive] if alive.any() else bands[best]
