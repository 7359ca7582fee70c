"""A microcontroller on a serial port that prints a counter and samples, one line at a time."""

import errno
import time
from collections import deque
from collections.abc import Mapping
from typing import Any

import numpy as np
import serial
import voluptuous as vol
from serial.tools import list_ports

from sensor_nodes.errors import SourceError
from sensor_nodes.formats.counted_lines import CountedLines, Run
from sensor_nodes.sources.plugin import Device, Memory, Source, SourcePlugin
from sensor_nodes.sources.rules import MOST_CHANNELS, number, whole
from sensor_nodes.sources.serial_ports import STABLE_NAMES, OwnPort, stable_name
from sensor_nodes.sources.timeline import Timeline
from sensor_nodes.stream import Block, Signal, StreamInfo

BLOCK_S = 0.1
SILENT_S = 4.0
"""Opening the port restarts many boards, and their boot loader waits two seconds."""
_MOST_LOST_S = 5
_READ_BYTES = 1 << 16


class SerialSource(Source):
    def __init__(self, options: Mapping[str, Any]) -> None:
        self._options = options
        self._name: str = options["port"]
        self._own = OwnPort(self._name)
        self._port: serial.Serial | None = None

    def use_memory(self, memory: Memory) -> None:
        self._own.memory = memory

    def open(self) -> StreamInfo:
        self.close()
        options, rate_hz = self._options, self._options["rate_hz"]
        path = self._own.find()
        try:
            self._port = serial.Serial(path, options["baud"], timeout=BLOCK_S, exclusive=True)
        except (OSError, ValueError) as error:
            raise SourceError(self._refusal(error)) from error
        self._lines = CountedLines(options["channels"], most_lost=round(_MOST_LOST_S * rate_hz))
        self._runs: deque[Run] = deque()
        self._timeline = Timeline(rate_hz)
        self._good_at, self._unread_bytes = time.monotonic(), 0
        return StreamInfo(rate_hz, options["channels"], options.get("full_scale"))

    def read(self, timeout_s: float) -> Block | None:
        if not (port := self._port):
            raise SourceError(f"{self._name} is closed. Open it first.")
        deadline = time.monotonic() + timeout_s
        while not self._runs:
            try:
                data = port.read(_READ_BYTES)
            except OSError as error:
                raise SourceError(f"{self._name} has gone. Check its cable and power.") from error
            self._unread_bytes += len(data)
            self._runs.extend(self._lines.feed(data))
            if self._runs:
                self._own.works()
                self._good_at, self._unread_bytes = time.monotonic(), 0
            elif time.monotonic() - self._good_at > SILENT_S:
                raise SourceError(self._why_no_samples())
            elif time.monotonic() >= deadline:
                return None
        run = self._runs.popleft()
        if run.lost is not None:
            self._timeline.skip(run.lost)
        return self._timeline.block(np.array(run.rows))

    def close(self) -> None:
        port, self._port = self._port, None
        if port:
            port.close()

    def _refusal(self, error: Exception) -> str:
        remedies = {
            errno.ENOENT: "is not there. Plug the board in; `fall-node devices` lists the ports.",
            errno.EACCES: "is barred. Run: sudo usermod -aG dialout $USER, and log in again.",
            errno.EAGAIN: "is in use. Stop the other program, such as a serial monitor.",
        }
        otherwise = f"cannot be opened ({error}). Check `port` and `baud`."
        return f"{self._name} {remedies.get(getattr(error, 'errno', None) or 0, otherwise)}"

    def _why_no_samples(self) -> str:
        if width := self._lines.other_width:
            return f"{self._name} prints {width} samples after the counter. Set channels = {width}."
        if self._unread_bytes:
            return (
                f"{self._name} prints no lines of a counter and samples. Check that the sketch "
                f"runs at {self._options['baud']} baud."
            )
        return f"{self._name} prints nothing. Check that the sketch is on the board, and reset it."


def find_devices() -> list[Device]:
    """Without opening them, because that would restart the boards."""
    return [
        Device(
            f"{port.description} on {port.device}", {"port": stable_name(port.device, STABLE_NAMES)}
        )
        for port in list_ports.comports()
        if port.vid is not None
    ]


PLUGIN = SourcePlugin(
    summary="Floor sensors on a microcontroller that prints a counter and samples",
    schema=vol.Schema(
        {
            vol.Required("port", description="The serial port, such as /dev/ttyACM0."): str,
            vol.Optional("baud", default=500_000, description="As in the sketch."): whole(
                9600, 12_000_000
            ),
            vol.Optional(
                "channels", default=1, description="How many samples follow the counter."
            ): whole(1, MOST_CHANNELS),
            vol.Optional("rate_hz", default=1000, description="Lines a second."): number(50, 8000),
            vol.Optional(
                "full_scale", description="The magnitude at which the converter clips."
            ): number(1e-9, 1e12),
        }
    ),
    create=SerialSource,
    signals=(Signal.FLOOR_VELOCITY, Signal.FLOOR_ACCELERATION),
    find_devices=find_devices,
)
