"""The capture process's end: sends without ever blocking, and lives no longer than its source."""

import json
import os
import queue
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NoReturn

from sensor_nodes.errors import NodeError
from sensor_nodes.sources.capture.wire import Packet
from sensor_nodes.stream import Samples
from sensor_nodes.swap import keep_out_of_swap

BLOCK_S = 0.1
BACKLOG_BLOCKS = 100


class Driver:
    """Subclasses implement `capture`, which calls `greet` once and then `send`."""

    def __init__(self) -> None:
        self._waiting: queue.SimpleQueue[Packet] = queue.SimpleQueue()
        self._dropped: int | None = None

    def capture(self, request: dict[str, Any]) -> None:
        raise NotImplementedError

    def obey(self, command: dict[str, Any]) -> None:
        """Take a command from the source, on another thread."""

    def wind_down(self) -> None:
        """The source has gone, and the process ends when this returns."""

    def greet(self, **facts: Any) -> None:
        self._waiting.put(Packet(facts))

    def drop(self, count: int) -> None:
        """Samples were lost or spoilt here: `count` of them, as far as is known."""
        self._dropped = (self._dropped or 0) + max(0, count)

    def send(self, samples: Samples, **facts: Any) -> None:
        if self._waiting.qsize() >= BACKLOG_BLOCKS:
            self.drop(len(samples))
            return
        facts["lost"], self._dropped = self._dropped, None
        self._waiting.put(Packet(facts, samples.astype("float32").tobytes()))

    def main(self) -> NoReturn:
        keep_out_of_swap()
        # A library's stray print must not land among the packets.
        pipe = os.dup(1)
        os.dup2(2, 1)
        for job in (lambda: self._forward(pipe), self._listen):
            _in_background(job)
        try:
            self.capture(json.loads(sys.argv[1]))
        except NodeError as error:
            self._waiting.put(Packet({"error": str(error)}))
        except Exception as error:
            message = f"The device's driver failed ({error!r}). Check the device and its cable."
            self._waiting.put(Packet({"error": message}))
        while True:
            signal.pause()

    def _forward(self, pipe: int) -> None:
        with suppress(OSError), os.fdopen(pipe, "wb") as file:
            while True:
                file.write(self._waiting.get().pack())
                file.flush()

    def _listen(self) -> None:
        try:
            for line in sys.stdin:
                self.obey(json.loads(line))
            self.wind_down()
        finally:
            # Not `sys.exit`: PortAudio's clean-up can hang, and the kernel frees the device anyway.
            os._exit(0)


def _in_background(job: Callable[[], None]) -> None:
    threading.Thread(target=job, daemon=True).start()
