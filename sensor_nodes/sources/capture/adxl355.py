"""The capture process for ADXL355s: empties their FIFOs, and joins them into one stream."""

import re
import time
from collections.abc import Sequence
from typing import Any

import numpy as np

from sensor_nodes.errors import MissingExtraError, SourceError
from sensor_nodes.sources.capture.adxl355_chip import Bus, Chip
from sensor_nodes.sources.capture.driver import BLOCK_S, Driver
from sensor_nodes.stream import Samples, Vector

POLL_SAMPLES = 8
"""A quarter of the FIFO."""
RETRY_ROUNDS = 50
_SPI_HZ = 2_000_000
_CLOCKS_AGREE = 0.1


class ChipArray:
    """Each chip has its own clock, so each round is stretched to the first working chip's.

    A chip that fails gives zeros, and is tried again now and then.
    """

    def __init__(self, chips: Sequence[Chip]) -> None:
        self._chips = chips
        self._parts: list[list[Vector]] = [[] for _ in chips]
        self._last = [0.0] * len(chips)
        self._rounds = 0
        self._gap = False
        self.faults = dict.fromkeys(range(len(chips)), "")
        """Why each chip that is out of use is so."""
        self._revive()
        self._gap = False

    def poll(self) -> None:
        for index in self._working():
            try:
                samples, lost = self._chips[index].drain()
            except SourceError as error:
                self._fail(index, str(error))
            else:
                self._parts[index].append(samples)
                self._gap |= lost

    def take(self) -> tuple[Samples, bool]:
        """All that was polled since the last call, and whether there is a break in it."""
        columns = [np.concatenate([np.empty(0), *parts]) for parts in self._parts]
        self._parts = [[] for _ in self._chips]
        for index in self._working():
            try:
                self._chips[index].check()
            except SourceError as error:
                self._fail(index, str(error))
        count = next((len(columns[i]) for i in self._working() if len(columns[i])), 0)
        samples = np.zeros((count, len(columns)))
        for index in self._working() if count else ():
            column = columns[index]
            if not len(column):
                self._fail(index, f"The ADXL355 on {self._chips[index].name} gives no samples.")
                continue
            self._gap |= abs(len(column) - count) > 2 + _CLOCKS_AGREE * count
            before = column[0] if self._gap or self._rounds == 0 else self._last[index]
            places = np.arange(1, count + 1) * len(column) / count
            samples[:, index] = np.interp(places, np.arange(len(column) + 1), [before, *column])
            self._last[index] = column[-1]
        gap, self._gap = self._gap, self._gap and not count
        self._rounds += 1
        if self._rounds % RETRY_ROUNDS == 0 or not self._working():
            self._revive()
        return samples, gap

    def _working(self) -> list[int]:
        return [index for index in range(len(self._chips)) if index not in self.faults]

    def _fail(self, index: int, why: str) -> None:
        self.faults[index] = why
        self._gap = True

    def _revive(self) -> None:
        for index in list(self.faults):
            try:
                self._chips[index].start()
            except SourceError as error:
                self.faults[index] = str(error)
            else:
                del self.faults[index]
                self._gap = True
        if not self._working():
            raise SourceError(self.faults[min(self.faults)])


def open_bus(path: str) -> Bus:
    try:
        import spidev
    except ImportError as error:
        raise MissingExtraError("spidev", "adxl355") from error
    bus = spidev.SpiDev()
    try:
        bus.open(*map(int, re.findall(r"\d+", path)))
        bus.mode, bus.max_speed_hz = 0, _SPI_HZ
    except PermissionError as error:
        raise SourceError(
            f"This user may not open {path}. Run: sudo usermod -aG spi $USER, and log in again."
        ) from error
    except OSError as error:
        fix = "Enable SPI with raspi-config"
        if path.startswith("/dev/spidev1."):
            fix = "Add dtoverlay=spi1-3cs to /boot/firmware/config.txt"
        elif path == "/dev/spidev0.2":
            fix = "SPI0 has two chip selects. For three sensors use SPI1: add dtoverlay=spi1-3cs"
        raise SourceError(
            f"{path} cannot be opened: {error.strerror}. {fix}, and reboot."
        ) from error
    opened: Bus = bus
    return opened


class Accelerometers(Driver):
    def capture(self, request: dict[str, Any]) -> None:
        paths, rate_hz = request.pop("devices"), request["rate_hz"]
        array = ChipArray([Chip(open_bus(path), path, **request) for path in paths])
        self.greet()
        taken_at = time.monotonic()
        while True:
            time.sleep(POLL_SAMPLES / rate_hz)
            array.poll()
            if (now := time.monotonic()) - taken_at < BLOCK_S:
                continue
            samples, gap = array.take()
            due, taken_at = round((now - taken_at) * rate_hz), now
            if gap:
                # The break lies somewhere inside the round, so none of it can be trusted.
                self.drop(due)
            elif len(samples):
                self.send(samples, faults=list(array.faults.values()))


if __name__ == "__main__":
    Accelerometers().main()
