"""The bytes that each CSI receiver sends, written from the devices' documented layouts."""

import base64
import struct

import numpy as np

MAC = "1a:00:00:00:00:07"
OTHER_MAC = "b8:27:eb:00:00:01"
LAYOUTS = (15, 25, 26, 27, 28, 30)


def channel_values(count=64, seed=0):
    rng = np.random.default_rng(seed)
    return rng.integers(5, 60, count) + 1j * rng.integers(-60, -5, count)


def esp32_line(
    values, clock_us=0, *, columns=25, mac=MAC, channel=6, secondary=0, first_word=0, packed=False
):
    numbers = np.column_stack([values.imag, values.real]).astype(int).ravel()
    length = len(numbers)
    radio = f"-50,11,1,0,0,1,1,0,0,0,1,-96,0,{channel},{secondary},{clock_us},0,44,0"
    data = f'"[{",".join(map(str, numbers))}]"'
    if packed:
        data = base64.b64encode(numbers.astype(np.int8).tobytes()).decode()
    tail = f"{length},{first_word},{data}"
    body = {
        15: f"7,{mac},-23,11,159,32,4,{channel},{clock_us},47,0,{tail}",
        25: f"7,{mac},{radio},{tail}",
        26: f"STA,{mac.upper()},{radio},0,1.5,384,[{' '.join(map(str, numbers))} ]",
        27: f"7,0,unknown,{mac},{radio},{tail}",
        28: f"7,2023-05-01 10:00:00.123,0,unknown,{mac},{radio},{tail}",
        30: f"7,1234,0,unknown,{mac},{radio},40,12,{tail}",
    }[columns]
    return f"CSI_DATA,{body}\r\n".encode()


def nexmon_datagram(values, *, mac=MAC, chip=0x0065, old=False, channel=36, exponent=0):
    real, imaginary = values.real.astype(np.int64), values.imag.astype(np.int64)
    if chip in (0x0065, 0xA6DC, 0x0001):
        words = np.column_stack([imaginary, real] if old else [real, imaginary]).astype("<i2")
    else:
        mask, places = (31, (5, 13, 14, 22)) if chip in (3, 0xDEAD) else (63, (6, 17, 18, 29))
        parts = (abs(imaginary), imaginary < 0, abs(real), real < 0)
        fields = [part.astype(np.int64) << at for part, at in zip(parts, places, strict=True)]
        words = (sum(fields) | exponent & mask).astype("<u4")
    chanspec = 0xC000 | {64: 0x1000, 128: 0x1800, 256: 0x2000}[len(values)] | channel
    head = b"\x11\x11" + (b"\x11\x11" if old else b"\xc6\x88") + bytes.fromhex(mac.replace(":", ""))
    return head + struct.pack("<4H", 0, 0, chanspec, chip) + words.tobytes()


def pcap_file(timed_datagrams, *, order="<", nanoseconds=False):
    magic, ticks = (0xA1B23C4D, 10**9) if nanoseconds else (0xA1B2C3D4, 10**6)
    parts = [struct.pack(f"{order}IHHIIII", magic, 2, 4, 0, 0, 2**18, 1)]
    headers = b"\xff" * 6 + b"NEXMON\x08\x00\x45" + bytes(8) + b"\x11" + bytes(18)
    for time_s, datagram in timed_datagrams:
        size = len(headers) + len(datagram)
        stamp = divmod(round(time_s * ticks), ticks)
        parts.append(struct.pack(f"{order}4I", *stamp, size, size) + headers + datagram)
    return b"".join(parts)


def intel_record(values, clock_us=0, *, selection=0b100100):
    """`values` is [30, receive, transmit]."""
    bits = ""
    for subcarrier in values:
        numbers = np.column_stack([subcarrier.real.ravel(), subcarrier.imag.ravel()]).ravel()
        bits += "000" + "".join(f"{int(number) & 255:08b}"[::-1] for number in numbers)
    payload = int(bits[::-1], 2).to_bytes((len(bits) + 7) // 8, "little")
    fields = (clock_us, *values.shape[1:], selection, len(payload), 0x4101)
    body = b"\xbb" + struct.pack("<I4xBB5xBHH", *fields) + payload
    return struct.pack(">H", len(body)) + body
