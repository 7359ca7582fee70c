"""An ESP32 on a serial port that prints WiFi channel state."""

from collections.abc import Mapping
from typing import Any

import serial
import voluptuous as vol
from serial.tools import list_ports

from sensor_nodes.errors import SourceError
from sensor_nodes.formats.csi.esp32 import LineParser
from sensor_nodes.formats.csi.packet import Packet
from sensor_nodes.sources.csi.receiver import LINK_SETTINGS, Receiver
from sensor_nodes.sources.csi.traffic import Advice, Traffic
from sensor_nodes.sources.plugin import Device, Memory, SourcePlugin
from sensor_nodes.sources.serial_ports import STABLE_NAMES, OwnPort, stable_name
from sensor_nodes.stream import Signal

USB_VENDORS = {0x303A: "Espressif", 0x10C4: "CP210x", 0x1A86: "CH340", 0x0403: "FTDI"}
"""Espressif's own USB port, and the serial chips on its boards and their copies."""
_BITS_PER_BYTE = 10
_MOST_READS = 64


class Esp32Source(Receiver):
    def __init__(self, options: Mapping[str, Any]) -> None:
        advice = Advice(
            silent="Check that the sender is on and that both ends use one WiFi channel.",
            unreadable=(
                f"Check that the board runs CSI firmware at {options['baud']} baud "
                "(most use 921600, console_test 2000000), and try another cable."
            ),
            capacity_bytes_s=options["baud"] / _BITS_PER_BYTE,
        )
        super().__init__(options, f"The ESP32 on {options['port']}", advice)
        self._port: serial.Serial | None = None
        self._own = OwnPort(options["port"])
        self._parser = LineParser()

    def use_memory(self, memory: Memory) -> None:
        super().use_memory(memory)
        self._own.memory = memory

    def _connect(self) -> None:
        self._parser = LineParser()
        try:
            self._port = serial.Serial(
                self._own.find(), self._options["baud"], timeout=0, exclusive=True
            )
        except (OSError, ValueError) as error:
            raise SourceError(
                f"{self._name} cannot be opened ({error}). Check the cable, that no other "
                "program uses the port, and that this user is in the dialout group."
            ) from error

    def _receive(self, traffic: Traffic) -> list[Packet]:
        port, packets = self._port, []
        self._parser.damaged = 0
        try:
            # A terminal hands over at most 4 kB at a time.
            for _ in range(_MOST_READS):
                if not (port and (data := port.read(4096))):
                    break
                traffic.received_bytes += len(data)
                packets += self._parser.feed(data)
        except OSError as error:
            if not packets:
                raise SourceError(f"{self._name} has gone. Check its cable and power.") from error
        traffic.damaged += self._parser.damaged
        if packets:
            self._own.works()
        return packets

    def _disconnect(self) -> None:
        port, self._port = self._port, None
        if port:
            port.close()


def find_devices() -> list[Device]:
    """By USB vendor alone, because opening a port would restart the board."""
    return [
        Device(
            f"{USB_VENDORS[port.vid]} on {port.device}, perhaps an ESP32",
            {"port": stable_name(port.device, STABLE_NAMES)},
        )
        for port in list_ports.comports()
        if port.vid is not None and port.vid in USB_VENDORS
    ]


PLUGIN = SourcePlugin(
    summary="WiFi channel state from an ESP32 on USB",
    schema=vol.Schema(
        {
            vol.Required("port", description="The serial port, such as /dev/ttyUSB0."): str,
            vol.Optional("baud", default=921_600, description="As set in the firmware."): vol.All(
                int, vol.Range(min=9600)
            ),
            **LINK_SETTINGS,
        }
    ),
    create=Esp32Source,
    signals=(Signal.CSI,),
    find_devices=find_devices,
)
