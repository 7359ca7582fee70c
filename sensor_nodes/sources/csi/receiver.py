"""A live CSI receiver, whatever its wire."""

import time
from abc import abstractmethod
from collections import deque
from collections.abc import Mapping
from typing import Any

import voluptuous as vol

from sensor_nodes.errors import SourceError
from sensor_nodes.formats.csi.link import Link, busiest_sender
from sensor_nodes.formats.csi.packet import Packet
from sensor_nodes.health import HEALTHY, Health, State
from sensor_nodes.sources.csi.ping import Pinger, local_address
from sensor_nodes.sources.csi.traffic import ENOUGH_HZ, Advice, Traffic, judge
from sensor_nodes.sources.plugin import Memory, Source
from sensor_nodes.stream import Block, StreamInfo

FIRST_PACKET_S = 8.0
"""Opening its port restarts an ESP32, which then has to join the network."""
SURVEY_S = 1.0
SURVEY_PACKETS = 500
REVIEW_S = 4.0
BATCH_S = 0.05

LINK_SETTINGS: dict[vol.Marker, Any] = {
    vol.Optional(
        "sender",
        default="",
        description="MAC address of the WiFi device across the room. Empty: the busiest one.",
    ): vol.All(
        str,
        vol.Lower,
        vol.Match(r"(([0-9a-f]{2}:){5}[0-9a-f]{2})?$", msg="must be like 1a:00:00:00:00:00"),
    ),
    vol.Optional(
        "ping",
        default="",
        description="Address of a WiFi device of yours to ping, to make traffic. Empty: no pings.",
    ): vol.All(str, local_address),
    vol.Optional(
        "rate_hz",
        default=100,
        description="Packets a second to expect, and pings a second to send.",
    ): vol.All(vol.Coerce(float), vol.Range(min=50, max=1000)),
}


class Receiver(Source):
    """Picks one link from what the device hears, and watches its packet rate."""

    def __init__(self, options: Mapping[str, Any], name: str, advice: Advice) -> None:
        self._options, self._name, self._advice = options, name, advice
        # Set for good once a sender has proved busy enough. If it dies, a neighbour's router
        # must not take its place and make the sensor look healthy.
        self._sender: str | None = options["sender"] or None
        self._link: Link | None = None
        self._pinger: Pinger | None = None
        self._blocks: deque[Block] = deque()
        self._traffic, self._since_s = Traffic(), 0.0
        self._slots: set[int] = set()
        self._health = HEALTHY
        self._memory = Memory()

    def use_memory(self, memory: Memory) -> None:
        self._memory = memory
        self._sender = self._sender or memory.recall().get("sender")

    @abstractmethod
    def _connect(self) -> None:
        """Open the device, or raise `SourceError`."""

    @abstractmethod
    def _receive(self, traffic: Traffic) -> list[Packet]:
        """The packets that have arrived, without waiting. Counts bytes and damage in `traffic`."""

    @abstractmethod
    def _disconnect(self) -> None: ...

    def open(self) -> StreamInfo:
        self.close()
        self._connect()
        try:
            if self._options["ping"]:
                self._pinger = Pinger(self._options["ping"], self._options["rate_hz"])
            self._link = self._survey()
        except BaseException:
            self.close()
            raise
        return StreamInfo(self._options["rate_hz"], self._link.streams)

    def read(self, timeout_s: float) -> Block | None:
        link = self._link
        if link is None:
            raise SourceError(f"{self._name} is closed. Open it first.")
        deadline_s = time.monotonic() + timeout_s
        while not self._blocks:
            self._take(link, self._listen(deadline_s))
            if link.offered_streams != link.streams:
                raise SourceError(
                    f"{self._name} now gives {link.offered_streams} streams, not {link.streams}. "
                    "If this happens often, fix the sender's channel and channel width."
                )
            self._review(link)
            if time.monotonic() >= deadline_s:
                break
        return self._blocks.popleft() if self._blocks else None

    def close(self) -> None:
        pinger, self._pinger, self._link = self._pinger, None, None
        if pinger:
            pinger.stop()
        self._blocks.clear()
        self._disconnect()

    def health(self) -> Health:
        return self._health

    def _listen(self, deadline_s: float) -> list[Packet]:
        """Sleeping first gathers several packets for each wake-up."""
        time.sleep(min(BATCH_S, max(0.0, deadline_s - time.monotonic())))
        packets = self._receive(self._traffic)
        self._traffic.senders.update(packet.sender for packet in packets)
        return packets

    def _take(self, link: Link, packets: list[Packet]) -> None:
        for block in link.blocks(packets, time.monotonic()):
            assert block.times_s is not None
            slots = {round(time_s * 100) for time_s in block.times_s.tolist()}
            self._traffic.used += len(slots - self._slots)
            self._traffic.followed += len(block.samples)
            self._traffic.gaps += block.gap
            self._slots = slots
            self._blocks.append(block)

    def _survey(self) -> Link:
        self._traffic, self._since_s = Traffic(), time.monotonic()
        deadline_s = self._since_s + FIRST_PACKET_S
        survey: list[Packet] = []
        while time.monotonic() < deadline_s and len(survey) < SURVEY_PACKETS:
            heard = [p for p in self._listen(deadline_s) if self._sender in (None, p.sender)]
            if heard and not survey:
                self._since_s = time.monotonic() - BATCH_S
                deadline_s = self._since_s + SURVEY_S
            survey += heard
        if not survey:
            self._health = self._judge(self._sender)
            raise SourceError(f"{self._name}: {self._health.detail}")
        link = Link(survey, self._sender or busiest_sender(survey))
        self._take(link, survey)
        if self._health.state is not State.OK:
            self._health = self._judge(link.sender)
        return link

    def _review(self, link: Link) -> None:
        seconds = time.monotonic() - self._since_s
        if seconds < REVIEW_S:
            return
        self._health = self._judge(link.sender)
        senders = self._traffic.senders
        self._traffic, self._since_s = Traffic(), time.monotonic()
        if senders[link.sender] >= ENOUGH_HZ * seconds:
            self._sender = link.sender
            self._memory.keep("sender", link.sender)
        elif self._sender is None and max(senders.values(), default=0) >= ENOUGH_HZ * seconds:
            raise SourceError(
                f"{self._name} hears a busier sender than {link.sender}, and changes to it. "
                "Set `sender` to choose one yourself."
            )

    def _judge(self, sender: str | None) -> Health:
        address = self._options["ping"]
        if self._pinger is None:
            ping = "To make traffic, set `ping` to the address of a WiFi device of yours."
        elif self._pinger.error:
            ping = f"Pings to {address} fail ({self._pinger.error}): check the network."
        else:
            ping = f"Check that {address}, which is pinged, is awake and on this WiFi channel."
        seconds = time.monotonic() - self._since_s
        return judge(self._traffic, seconds, sender=sender, advice=self._advice, ping=ping)
