"""The pipe between a source and its capture process: JSON facts, each with float32 samples."""

import json
import struct
from dataclasses import dataclass
from typing import Any

_SIZES = struct.Struct("<II")


@dataclass(frozen=True, slots=True)
class Packet:
    facts: dict[str, Any]
    data: bytes = b""

    def pack(self) -> bytes:
        facts = json.dumps(self.facts).encode()
        return _SIZES.pack(len(facts), len(self.data)) + facts + self.data


def take_packet(received: bytearray) -> Packet | None:
    """Remove the first packet from `received`, if it is all there."""
    if len(received) < _SIZES.size:
        return None
    facts_size, data_size = _SIZES.unpack_from(received)
    data_at = _SIZES.size + facts_size
    end = data_at + data_size
    if len(received) < end:
        return None
    packet = Packet(json.loads(received[_SIZES.size : data_at]), bytes(received[data_at:end]))
    del received[:end]
    return packet
