"""The source's end: starts a capture process, reads from it, and ends it."""

import json
import os
import selectors
import subprocess
import sys
import time
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from sensor_nodes.errors import SourceError
from sensor_nodes.sources.capture.wire import Packet, take_packet
from sensor_nodes.stream import Samples

START_S = 30.0
STALL_S = 5.0
EXIT_S = 2.0


class Capture:
    """One run of the module `driver` of this package. `what` names the device in messages."""

    def __init__(self, driver: str, request: Mapping[str, Any], what: str) -> None:
        self._what = what
        self._received = bytearray()
        try:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", f"{__package__}.{driver}", json.dumps(dict(request))],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                # ALSA and PortAudio print pages of notes. What matters comes as a packet.
                stderr=subprocess.DEVNULL,
                # Ctrl-C is for the node, which then lets the tone fade out.
                start_new_session=True,
            )
        except OSError as error:
            raise SourceError(
                f"No process could be started to read {what}: {error.strerror}. "
                "Check the computer's free memory."
            ) from error
        assert self._process.stdin is not None
        assert self._process.stdout is not None
        self._commands, self._packets = self._process.stdin, self._process.stdout
        os.set_blocking(self._commands.fileno(), False)
        self._selector = selectors.PollSelector()
        self._selector.register(self._packets, selectors.EVENT_READ)
        try:
            greeting = self._next(START_S)
            if greeting is None:
                raise SourceError(f"Opening {what} hangs. Unplug it and plug it in again.")
        except BaseException:
            self.close()
            raise
        self.greeting = greeting.facts
        self._heard_at = time.monotonic()

    def read(self, timeout_s: float, channels: int) -> tuple[Samples, dict[str, Any]] | None:
        """The next samples, and the facts about them. `lost` is None unless they follow a gap."""
        if packet := self._next(timeout_s):
            self._heard_at = time.monotonic()
            samples = np.frombuffer(packet.data, np.float32).reshape(-1, channels)
            return samples.copy(), packet.facts
        if time.monotonic() - self._heard_at > STALL_S:
            raise SourceError(
                f"No samples have come from {self._what} for {STALL_S:g} s. Check its cable."
            )
        return None

    def check(self) -> None:
        """For a process that sends no samples: raises its error, if it has met one."""
        self._next(0)

    def tell(self, command: Mapping[str, Any]) -> None:
        # A process that has died is reported by `read`.
        with suppress(OSError):
            self._commands.write(json.dumps(dict(command)).encode() + b"\n")

    def close(self) -> None:
        self._selector.close()
        self._commands.close()
        self._packets.close()
        try:
            self._process.wait(EXIT_S)
        except subprocess.TimeoutExpired:
            self._process.kill()
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(EXIT_S)

    def _next(self, timeout_s: float) -> Packet | None:
        deadline = time.monotonic() + timeout_s
        while (packet := take_packet(self._received)) is None:
            if not self._selector.select(max(0.0, deadline - time.monotonic())):
                return None
            if not (data := self._packets.read(1 << 16)):
                raise SourceError(f"The driver of {self._what} has crashed. Check its cable.")
            self._received += data
        if "error" in packet.facts:
            raise SourceError(packet.facts["error"])
        return packet
