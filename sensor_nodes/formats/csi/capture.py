"""Capture files as they come from the device, told apart by their content."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path

import numpy as np

from sensor_nodes.errors import InputError
from sensor_nodes.formats.csi import esp32, pcap
from sensor_nodes.formats.csi.intel5300 import DatParser
from sensor_nodes.formats.csi.link import GAP_S, Link, busiest_sender
from sensor_nodes.formats.csi.packet import Packet
from sensor_nodes.stream import Block, StreamInfo

HEAD_BYTES = 2**16
SURVEY_PACKETS = 2000
BLOCK_PACKETS = 100
USUAL_RATE_HZ = 100.0
FEWEST_TO_TIME = 50
"""Fewer packets hold no event at any useful rate, so their rate need not be known."""


def is_capture(head: bytes) -> bool:
    """Whether a file that starts so is an ESP32 log, a pcap or an Intel 5300 file."""
    return head.startswith(pcap.PCAPNG_MAGIC) or _parser(head) is not None


def open_capture(path: Path, *, rate_hz: float | None = None) -> tuple[StreamInfo, Iterator[Block]]:
    """The busiest sender's amplitudes. `rate_hz` counts only where the timestamps stand still."""
    packets = read_packets(path)
    survey = list(islice(packets, SURVEY_PACKETS))
    if not survey:
        raise InputError(
            f"{path} holds no whole CSI packet. Record again while the sender is transmitting."
        )
    sender = busiest_sender(survey)
    link = Link(survey, sender)
    packets = chain(survey, packets)
    measured_hz = _rate_hz(list(Link(survey, sender).blocks(survey)))
    if measured_hz is None:
        if rate_hz is None and len(survey) >= FEWEST_TO_TIME:
            raise InputError(
                f"The timestamps in {path} stand still, so its packet rate is unknown. "
                "Pass --rate, for example --rate 100."
            )
        measured_hz = rate_hz or USUAL_RATE_HZ
        packets = _evenly_timed(packets, link, measured_hz)
    return StreamInfo(measured_hz, link.streams), _blocks(packets, link)


def read_packets(path: Path) -> Iterator[Packet]:
    """Every whole packet of a capture, from any sender."""
    try:
        with path.open("rb") as file:
            data = file.read(HEAD_BYTES)
            parser = _parser(data)
            if parser is None:
                raise InputError(_unknown(path, data))
            while data:
                yield from parser.feed(data)
                data = file.read(HEAD_BYTES)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from error
    if isinstance(parser, esp32.LineParser):
        yield from parser.feed(b"\n")


def _parser(head: bytes) -> esp32.LineParser | pcap.PcapParser | DatParser | None:
    if head[:4] in pcap.MAGICS:
        return pcap.PcapParser()
    if esp32.MARK in head:
        return esp32.LineParser()
    return DatParser() if DatParser().feed(head) else None


def _unknown(path: Path, head: bytes) -> str:
    if head.startswith(pcap.PCAPNG_MAGIC):
        return f"{path} is a pcapng file. Convert it first: editcap -F pcap {path.name} out.pcap"
    return (
        f"{path} is no ESP32 log, nexmon pcap or Intel 5300 file. Check that it is the right one."
    )


def _rate_hz(blocks: Sequence[Block]) -> float | None:
    """The mean rate while packets flow."""
    steps_s = np.diff(np.concatenate([b.times_s for b in blocks if b.times_s is not None]))
    flowing_s = steps_s[steps_s <= GAP_S]
    if flowing_s.sum() > 0:
        return float(1 / flowing_s.mean())
    return float(1 / steps_s.mean()) if steps_s.sum() > 0 else None


def _evenly_timed(packets: Iterator[Packet], link: Link, rate_hz: float) -> Iterator[Packet]:
    own = (packet for packet in packets if packet.sender == link.sender)
    for count, packet in enumerate(own):
        yield replace(packet, clock_s=count / rate_hz, wrap_s=None)


def _blocks(packets: Iterator[Packet], link: Link) -> Iterator[Block]:
    while batch := list(islice(packets, BLOCK_PACKETS)):
        yield from link.blocks(batch)
