"""WiFi channel state that nexmon_csi firmware sends by UDP, as on a Raspberry Pi."""

import shutil
import socket
import struct
import sys
import time
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import voluptuous as vol

from sensor_nodes.errors import SourceError
from sensor_nodes.formats.csi.nexmon import PORT, parse_datagram
from sensor_nodes.formats.csi.packet import Packet
from sensor_nodes.sources.csi.path_filter import why_dropped
from sensor_nodes.sources.csi.receiver import LINK_SETTINGS, Receiver
from sensor_nodes.sources.csi.traffic import Advice, Traffic
from sensor_nodes.sources.plugin import Device, SourcePlugin
from sensor_nodes.stream import Signal

# A datagram holds no time, and Python may read it late, so Linux stamps it on arrival.
_SO_TIMESTAMP = 29
_TIMEVAL = struct.Struct("@ll")
_MAX_DATAGRAM_BYTES = 2048
_BUFFER_BYTES = 2**22
_MOST_READS = 2000

_ADVICE = Advice(
    silent="Check that nexutil has set the sender's channel, and that wpa_supplicant is stopped.",
    unreadable="Check that only nexmon_csi sends to this port, from a supported chip.",
)


class NexmonSource(Receiver):
    def __init__(self, options: Mapping[str, Any]) -> None:
        super().__init__(options, f"nexmon on UDP port {options['port']}", _ADVICE)
        self._socket: socket.socket | None = None

    def _connect(self) -> None:
        if sys.platform != "linux":
            raise SourceError("The nexmon source needs Linux. Run the node on the Raspberry Pi.")
        dropped = why_dropped(self._options["interface"])
        self._advice = replace(_ADVICE, silent=f"{dropped} {_ADVICE.silent}".strip())
        try:
            self._socket = udp = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
            udp.setblocking(False)
            udp.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _BUFFER_BYTES)
            udp.setsockopt(socket.SOL_SOCKET, _SO_TIMESTAMP, 1)
            if interface := self._options["interface"]:
                udp.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, interface.encode())
            udp.bind((self._options["address"], self._options["port"]))
        except OSError as error:
            self._disconnect()
            raise SourceError(
                f"{self._name} cannot listen: {error.strerror}. Check `address` and `interface`, "
                "and that no other program uses the port."
            ) from error

    def _receive(self, traffic: Traffic) -> list[Packet]:
        udp, packets = self._socket, []
        for _ in range(_MOST_READS):
            if udp is None:
                break
            try:
                data, stamps, *_rest = udp.recvmsg(_MAX_DATAGRAM_BYTES, 64)
            except BlockingIOError:
                break
            except OSError as error:
                raise SourceError(
                    f"{self._name} has stopped: {error.strerror}. Check the WiFi interface."
                ) from error
            seconds, micros = _TIMEVAL.unpack_from(stamps[0][2]) if stamps else (time.time(), 0)
            traffic.received_bytes += len(data)
            if packet := parse_datagram(data, seconds + micros / 1e6):
                packets.append(packet)
            else:
                traffic.damaged += 1
        return packets

    def _disconnect(self) -> None:
        udp, self._socket = self._socket, None
        if udp:
            udp.close()


def find_devices() -> list[Device]:
    """nexmon_csi installs `nexutil`, and its datagrams come in on the WiFi interface."""
    if not shutil.which("nexutil"):
        return []
    names = [name for _, name in socket.if_nameindex() if name.startswith("wl")]
    return [Device(f"nexmon on {name}", {"interface": name}) for name in names]


PLUGIN = SourcePlugin(
    summary="WiFi channel state from nexmon_csi firmware, as on a Raspberry Pi 3B+ or 4",
    schema=vol.Schema(
        {
            vol.Optional(
                "address",
                default="255.255.255.255",
                description="The address that the datagrams are sent to. The firmware broadcasts.",
            ): str,
            vol.Optional("port", default=PORT, description="Their UDP port."): vol.All(
                int, vol.Range(min=1, max=65535)
            ),
            vol.Optional(
                "interface",
                default="",
                description="Take datagrams only from this interface, such as wlan0. Empty: any.",
            ): str,
            **LINK_SETTINGS,
        }
    ),
    create=NexmonSource,
    signals=(Signal.CSI,),
    find_devices=find_devices,
)
