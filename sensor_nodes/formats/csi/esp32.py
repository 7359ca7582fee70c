"""The `CSI_DATA` lines that Espressif's esp-csi and the ESP32-CSI-Tool print."""

import base64
import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sensor_nodes.formats.csi.packet import CENTRED_BAND, FFT_BAND, WRAP_32_BIT_S, Indices, Packet

MARK = b"CSI_DATA,"
MAX_LINE_BYTES = 8192
"""The longest real line, 612 values of 16 bits, is under 5 kB."""

_MAC = re.compile(rb"(?:[0-9a-fA-F]{2}:){5}[0-9a-fA-F]{2}")
_LEGACY_VALUES = 128
_STRIPPED_VALUES = 104
_FEWEST_VALUES = 52
_C6_WIDE_BAND: Indices = np.r_[6:63, 66:123]


@dataclass(frozen=True, slots=True)
class _Columns:
    """Where one firmware prints each field."""

    mac: int
    channel: int
    clock: int
    length: int
    first_word: int | None
    frame: tuple[int, ...] = ()
    """`sig_mode`, `bandwidth` and `stbc`."""
    secondary: int | None = None


def _classic(mac: int, length: int, first_word: int | None) -> _Columns:
    """All chips but the C5 and C6 print the same 19 radio fields after the MAC address."""
    frame = (mac + 3, mac + 5, mac + 9)
    return _Columns(mac, mac + 14, mac + 16, length, first_word, frame, mac + 15)


_BY_COUNT = {
    15: _Columns(mac=2, channel=8, clock=9, length=12, first_word=13),
    25: _classic(mac=2, length=22, first_word=23),
    26: _classic(mac=2, length=24, first_word=None),
    27: _classic(mac=4, length=24, first_word=25),
    28: _classic(mac=5, length=25, first_word=26),
    30: _classic(mac=5, length=27, first_word=28),
}


class LineParser:
    """Finds packets among boot text, logs and torn lines, in bytes that come in any pieces."""

    def __init__(self) -> None:
        self._rest = b""
        self.damaged = 0
        """Lines that began as data and could not be read."""

    def feed(self, data: bytes) -> list[Packet]:
        *lines, rest = (self._rest + data).replace(b"\r", b"\n").split(b"\n")
        self._rest = rest[-MAX_LINE_BYTES:]
        packets = []
        for line in lines:
            # A line whose end was lost runs into the next, so one line can hold several.
            for text in line[-MAX_LINE_BYTES:].split(MARK)[1:]:
                if packet := parse_line(MARK + text):
                    packets.append(packet)
                else:
                    self.damaged += 1
        return packets


def parse_line(line: bytes) -> Packet | None:
    """The packet of one line in any known layout, or None if the line is anything else."""
    try:
        return _parse(line)
    except (ValueError, OverflowError, KeyError):
        return None


def _parse(line: bytes) -> Packet | None:
    fields, numbers = _split(line)
    columns = _BY_COUNT[len(fields) + 1]
    stated, count = int(fields[columns.length]), len(numbers)
    # Some firmware prints only the legacy training field, and still states the whole length.
    whole = count == stated or (count in (_LEGACY_VALUES, _STRIPPED_VALUES) and stated > count)
    mac = fields[columns.mac].strip()
    if not (whole and count >= _FEWEST_VALUES and count % 2 == 0 and _MAC.fullmatch(mac)):
        return None
    secondary = None if columns.secondary is None else int(fields[columns.secondary])
    junk_first = columns.first_word is None or int(fields[columns.first_word]) != 0
    band = _band(count, secondary)
    frame = (int(fields[column]) for column in columns.frame)
    return Packet(
        sender=mac.decode().lower(),
        kind=(int(fields[columns.channel]), secondary or 0, count, int(junk_first), *frame),
        clock_s=int(fields[columns.clock]) % 2**32 / 1e6,
        values=numbers[::-1].astype(np.float32).view(np.complex64)[::-1],
        bands=(band[band >= 2] if junk_first and count != _STRIPPED_VALUES else band,),
        wrap_s=WRAP_32_BIT_S,
    )


def _split(line: bytes) -> tuple[list[bytes], NDArray[np.integer]]:
    """The fields before the data, and the data: pairs of imaginary and real part."""
    head, bracket, tail = line.partition(b"[")
    if not bracket:
        *fields, packed = line.split(b",")
        return fields, np.frombuffer(base64.b64decode(packed.strip(b'" '), validate=True), np.int8)
    listed, closed, _ = tail.partition(b"]")
    if not closed:
        raise ValueError("The line is torn")
    numbers = [int(word) for word in listed.replace(b",", b" ").split()]
    return head.split(b",")[:-1], np.array(numbers, np.int16)


def _band(count: int, secondary: int | None) -> Indices:
    """The legacy training field, which every frame has, where its place is known."""
    if secondary is None and count == 256:
        return _C6_WIDE_BAND
    if secondary is None or count < _LEGACY_VALUES:
        return np.arange(count // 2)
    return CENTRED_BAND if secondary else FFT_BAND
