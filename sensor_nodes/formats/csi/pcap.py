"""nexmon datagrams as tcpdump saves them."""

import struct

from sensor_nodes.formats.csi.nexmon import parse_datagram
from sensor_nodes.formats.csi.packet import Packet

MAGICS = {
    b"\xd4\xc3\xb2\xa1": ("<", 1e-6),
    b"\xa1\xb2\xc3\xd4": (">", 1e-6),
    b"\x4d\x3c\xb2\xa1": ("<", 1e-9),
    b"\xa1\xb2\x3c\x4d": (">", 1e-9),
}
"""The byte order, and the unit of a time's fraction in seconds."""
PCAPNG_MAGIC = b"\x0a\x0d\x0d\x0a"

_FILE_HEADER_BYTES = 24
_RECORD_HEADER_BYTES = 16
_MAX_RECORD_BYTES = 2**18
_LINK_HEADER_BYTES = {1: 14, 113: 16, 276: 20}
"""Ethernet, and the two Linux headers of `tcpdump -i any`."""
_UDP = 17
_UDP_HEADER_BYTES = 8


class PcapParser:
    """Takes a file in any pieces. After a damaged record it searches for the next sound one."""

    def __init__(self) -> None:
        self._rest = b""
        self._record: struct.Struct | None = None
        self._tick_s = 0.0
        self._link_bytes = 0
        self._lost = False

    def feed(self, data: bytes) -> list[Packet]:
        data, at = self._rest + data, 0
        if self._record is None:
            if len(data) < _FILE_HEADER_BYTES:
                self._rest = data
                return []
            order, self._tick_s = MAGICS.get(data[:4], ("<", 1e-6))
            (link,) = struct.unpack_from(f"{order}I", data, 20)
            self._link_bytes = _LINK_HEADER_BYTES.get(link, _LINK_HEADER_BYTES[1])
            self._record, at = struct.Struct(f"{order}4I"), _FILE_HEADER_BYTES
        packets = []
        while at + _RECORD_HEADER_BYTES <= len(data):
            seconds, ticks, size, original = self._record.unpack_from(data, at)
            # Samples can pass for a header, so a search accepts only a record that is not cut.
            shortest = max(original, 1) if self._lost else 1
            if not shortest <= size <= original <= _MAX_RECORD_BYTES or ticks * self._tick_s >= 1:
                self._lost, at = True, at + 1
                continue
            start = at + _RECORD_HEADER_BYTES
            if start + size > len(data):
                break
            packet = self._packet(data[start : start + size], seconds + ticks * self._tick_s)
            if packet:
                packets.append(packet)
            self._lost = self._lost and packet is None
            at = at + 1 if self._lost else start + size
        self._rest = data[at:]
        return packets

    def _packet(self, frame: bytes, clock_s: float) -> Packet | None:
        ip = frame[self._link_bytes :]
        if len(ip) < 20 or ip[0] >> 4 != 4 or ip[9] != _UDP:
            return None
        return parse_datagram(ip[4 * (ip[0] & 15) + _UDP_HEADER_BYTES :], clock_s)
