"""The ADXL355's registers and FIFO, as in Analog Devices' no-OS driver and the Linux driver."""

import time
from typing import Protocol

import numpy as np

from sensor_nodes.errors import SourceError
from sensor_nodes.stream import Vector

RATES_HZ = (4000, 2000, 1000, 500, 250)
G_PER_COUNT = {2: 3.9e-6, 4: 7.8e-6, 8: 15.6e-6}
"""By the range in g."""
FULL_SCALE_COUNTS = 2**19

_ID, _STATUS, _FIFO_DATA, _FILTER, _RANGE, _POWER, _RESET = 0x00, 0x04, 0x11, 0x28, 0x2C, 0x2D, 0x2F
_IDS = [0xAD, 0x1D, 0xED]
_OVERRUN, _NVM_BUSY = 0x04, 0x10
_RESET_CODE = 0x52
_RANGE_TOP_BITS = 0x80
_FIFO_WORDS = 96
_X_MARK = 1
_RESET_POLLS = 100
_SHADOW, _SHADOW_BYTES = 0x50, 5
_RESETS = 5
_RESET_S = 0.005


class Bus(Protocol):
    def xfer2(self, sent: list[int], /) -> list[int]: ...


class Chip:
    def __init__(self, bus: Bus, name: str, *, rate_hz: int, range_g: int, axis: str) -> None:
        self.name = name
        self._bus = bus
        self._shadow: list[int] | None = None
        self._axis = "xyz".index(axis)
        self._g_per_count = G_PER_COUNT[range_g]
        self._settings = {
            _FILTER: RATES_HZ.index(rate_hz),
            _RANGE: _RANGE_TOP_BITS | (list(G_PER_COUNT).index(range_g) + 1),
            _POWER: 0,
        }

    def start(self) -> None:
        self._check_identity()
        # A reset leaves it in standby, the only state in which it may be configured.
        self._reset()
        for register, value in self._settings.items():
            self._write(register, value)
        self.check()

    def check(self) -> None:
        """A dip in its power resets it, and a loose wire reads as all zeros or all ones."""
        self._check_identity()
        if any(self._read(register, 1) != [value] for register, value in self._settings.items()):
            raise SourceError(
                f"The ADXL355 on {self.name} has lost its settings. Check its power and wiring."
            )

    def drain(self) -> tuple[Vector, bool]:
        """What the FIFO holds of the chosen axis, in g, and whether anything was lost."""
        status, entries = self._read(_STATUS, 2)
        if entries > _FIFO_WORDS:
            return np.empty(0), True
        if not (count := entries // 3 * 3):
            return np.empty(0), bool(status & _OVERRUN)
        words = self._words(count)
        marked = np.flatnonzero(words & 3 == _X_MARK)
        if len(marked) and (stray := int(marked[0]) % 3):
            # An overrun has broken the order. Reading on to the end of a triple restores it.
            words = np.concatenate([words, self._words(stray)])
        marks = words & 3
        firsts = np.flatnonzero((marks[:-2] == _X_MARK) & (marks[1:-1] == 0) & (marks[2:] == 0))
        counts = ((words[firsts + self._axis] >> 4) ^ FULL_SCALE_COUNTS) - FULL_SCALE_COUNTS
        return counts * self._g_per_count, bool(status & _OVERRUN) or 3 * len(firsts) < len(words)

    def _reset(self) -> None:
        """A soft reset can load the factory's trim wrongly (data sheet, revision D).

        The shadow registers then differ from what they were, and the chip only half works.
        """
        self._wait_while_busy()
        # After a failure they are wrong already, and no measure for the next attempt.
        self._shadow = self._shadow or self._read(_SHADOW, _SHADOW_BYTES)
        for _ in range(_RESETS):
            self._write(_RESET, _RESET_CODE)
            time.sleep(_RESET_S)
            self._wait_while_busy()
            if self._read(_SHADOW, _SHADOW_BYTES) == self._shadow:
                self._shadow = None
                return
        raise SourceError(
            f"The ADXL355 on {self.name} does not reset properly. Switch its power off and on."
        )

    def _wait_while_busy(self) -> None:
        for _ in range(_RESET_POLLS):
            if not self._read(_STATUS, 1)[0] & _NVM_BUSY:
                return
            time.sleep(0.002)
        raise SourceError(f"The ADXL355 on {self.name} stays busy. Switch its power off and on.")

    def _words(self, count: int) -> "np.ndarray[tuple[int, ...], np.dtype[np.int64]]":
        data = np.array(self._read(_FIFO_DATA, 3 * count), np.int64)
        return data[0::3] << 16 | data[1::3] << 8 | data[2::3]

    def _check_identity(self) -> None:
        if (ids := self._read(_ID, len(_IDS))) != _IDS:
            raise SourceError(
                f"No ADXL355 answers on {self.name} (its id reads {bytes(ids).hex(' ')}, not "
                "ad 1d ed). Check its 3.3 V supply and its wiring."
            )

    def _read(self, register: int, count: int) -> list[int]:
        return self._transfer([register << 1 | 1] + [0] * count)[1:]

    def _write(self, register: int, value: int) -> None:
        self._transfer([register << 1, value])

    def _transfer(self, sent: list[int]) -> list[int]:
        try:
            return list(self._bus.xfer2(sent))
        except OSError as error:
            raise SourceError(
                f"{self.name} has stopped: {error.strerror}. Check that SPI is still enabled."
            ) from error
