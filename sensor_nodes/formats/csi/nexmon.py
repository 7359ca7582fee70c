"""The UDP datagrams of nexmon_csi, from old and new firmware, in all three packings."""

import struct

import numpy as np

from sensor_nodes.formats.csi.packet import CENTRED_BAND, FFT_BAND, Complexes, Packet

PORT = 5500
_MAGIC = b"\x11\x11"
_HEADER = struct.Struct("<2s2s6sHHHH")
_BINS = {0x1000: 64, 0x1800: 128, 0x2000: 256}
_BANDWIDTH_MASK = 0x3800
_INTEGER_CHIPS = (0x0065, 0xA6DC, 0x0001)
_FLOAT_CHIPS = {0x0003: (5, 8), 0xDEAD: (5, 8), 0x006A: (6, 11), 0xE834: (6, 11)}
"""The bits of the exponent and of each magnitude."""

# A 20 MHz frame fills one quarter of an 80 MHz capture. The same bins are clear of the nulls and
# of the firmware's status words in a frame of any width.
_BANDS = {
    64: (FFT_BAND,),
    128: tuple(CENTRED_BAND + start for start in (0, 64)),
    256: tuple(CENTRED_BAND + start for start in (0, 64, 128, 192)),
}


def parse_datagram(data: bytes, clock_s: float) -> Packet | None:
    """The packet of one datagram, which holds no time of its own, or None if it is not one."""
    if len(data) < _HEADER.size:
        return None
    magic, rssi_and_frame, mac, _, antennas, chanspec, chip = _HEADER.unpack_from(data)
    bins = _BINS.get(chanspec & _BANDWIDTH_MASK)
    if magic != _MAGIC or bins is None or len(data) < _HEADER.size + 4 * bins:
        return None
    old = rssi_and_frame == _MAGIC
    words = data[_HEADER.size : _HEADER.size + 4 * bins]
    if chip in _INTEGER_CHIPS:
        values = _from_integers(words, swapped=old)
    elif chip in _FLOAT_CHIPS:
        values = _from_floats(words, *_FLOAT_CHIPS[chip])
    else:
        return None
    kind = (chanspec, antennas & 0x3F, rssi_and_frame[1])
    return Packet(mac.hex(":"), kind, clock_s, values, _BANDS[bins])


def _from_integers(words: bytes, *, swapped: bool) -> Complexes:
    pairs = np.frombuffer(words, "<i2").reshape(-1, 2)
    return np.ascontiguousarray(pairs[:, ::-1] if swapped else pairs, np.float32).view("c8")[:, 0]


def _from_floats(words: bytes, exponent_bits: int, magnitude_bits: int) -> Complexes:
    """From the lowest bit: a signed exponent, then imaginary and real part, each with its sign."""
    packed = np.frombuffer(words, "<u4").astype(np.int64)
    half = 1 << (exponent_bits - 1)
    exponents = ((packed & (2 * half - 1)) ^ half) - half
    parts = packed[:, None] >> np.array([exponent_bits + magnitude_bits + 1, exponent_bits])
    signs = 1 - 2 * ((parts >> magnitude_bits) & 1)
    pairs = signs * (parts & ((1 << magnitude_bits) - 1)) * 2.0 ** exponents[:, None]
    values: Complexes = pairs.astype(np.float32).view("c8")[:, 0]
    return values
