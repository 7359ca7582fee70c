"""The `.dat` files of the Linux 802.11n CSI Tool (Halperin et al., 2011)."""

import re
import struct
from functools import cache

import numpy as np

from sensor_nodes.formats.csi.packet import WRAP_32_BIT_S, Indices, Packet

SUBCARRIERS = 30
_HEADER = struct.Struct("<I4xBB5xBHH")
_LEAD_BYTES = 3
"""The record's length and its code."""
_PADDING_BITS = 3
_WIDE_FLAG = 0x800


def _payload_bytes(pairs: int) -> int:
    return (SUBCARRIERS * (_PADDING_BITS + 16 * pairs) + 7) // 8


def _signature(receive: int, transmit: int) -> bytes:
    payload = _payload_bytes(receive * transmit)
    lead = struct.pack(">HB", 1 + _HEADER.size + payload, 0xBB)
    parts = (lead, bytes([receive, transmit]), struct.pack("<H", payload))
    return b"%b.{8}%b.{6}%b.{2}" % tuple(map(re.escape, parts))


# Seven bytes of each header follow from the number of antennas. Searching for them, and not
# trusting lengths, skips other records and recovers from damage alike.
_RECORD = re.compile(b"|".join(_signature(r, t) for r in (1, 2, 3) for t in (1, 2, 3)), re.DOTALL)


class DatParser:
    """Takes a file in any pieces. Values are [subcarrier, receive, transmit], unscaled."""

    def __init__(self) -> None:
        self._rest = b""

    def feed(self, data: bytes) -> list[Packet]:
        data, at = self._rest + data, 0
        packets: list[Packet] = []
        while found := _RECORD.search(data, at):
            start = found.start()
            end = start + 2 + int.from_bytes(data[start : start + 2], "big")
            if end > len(data):
                self._rest = data[start:]
                return packets
            packets.append(_packet(data[start + _LEAD_BYTES : end]))
            at = end
        self._rest = data[max(at, len(data) - _LEAD_BYTES - _HEADER.size) :]
        return packets


def _packet(body: bytes) -> Packet:
    clock_us, receive, transmit, selection, _, rate = _HEADER.unpack_from(body)
    payload = np.frombuffer(body + b"\0", np.uint8, offset=_HEADER.size).astype(np.intp)
    offsets, shifts = _bit_places(receive * transmit)
    numbers = ((payload[offsets] | payload[offsets + 1] << 8) >> shifts).astype(np.int8)
    values = numbers.astype(np.float32).view(np.complex64).reshape(SUBCARRIERS, receive, transmit)
    antennas = [selection >> 2 * row & 3 for row in range(receive)]
    if sorted(antennas) == list(range(receive)):
        values = values[:, np.argsort(antennas)]
    kind = (receive, transmit, rate & _WIDE_FLAG)
    return Packet("", kind, clock_us / 1e6, values, (_band(receive, transmit),), WRAP_32_BIT_S)


@cache
def _bit_places(pairs: int) -> tuple[Indices, Indices]:
    """The byte in which each 8-bit number starts, and its first bit there."""
    firsts = _PADDING_BITS + np.arange(SUBCARRIERS) * (_PADDING_BITS + 16 * pairs)
    bits = (firsts[:, None] + 8 * np.arange(2 * pairs)).ravel()
    return bits // 8, bits % 8


@cache
def _band(receive: int, transmit: int) -> Indices:
    """Each receive antenna in turn, for the one transmit stream that every frame has."""
    places = np.arange(SUBCARRIERS * receive * transmit).reshape(SUBCARRIERS, receive, transmit)
    return places[:, :, 0].T.ravel()
