"""Stands in for spidev, with an ADXL355 on each port of bus 0, byte for byte."""

from collections import deque

STATUS, FIFO_ENTRIES, FIFO_DATA, FILTER, RANGE, POWER, RESET = 4, 5, 0x11, 0x28, 0x2C, 0x2D, 0x2F
SHADOW = dict(enumerate((0x3C, 0x81, 0x07, 0x5E, 0x22), 0x50))


class Adxl355:
    """`signal` gives the counts of x, y and z for a sample's number."""

    def __init__(self, signal=lambda number: (1, -2, number)):
        self.signal = signal
        self.stuck_at = None
        """The byte that a loose wire reads as."""
        self.busy_reads = 3
        self.bad_resets = 0
        """So many of the next soft resets load its trim wrongly, and it measures half."""
        self.number = 0
        self.reset()

    def reset(self):
        self.registers = {0: 0xAD, 1: 0x1D, 2: 0xED, 3: 1, 0x29: 0x60, RANGE: 0x81, POWER: 1}
        self.registers |= SHADOW
        self.fifo = deque()
        self._overrun = False
        self._busy = self.busy_reads

    def measure(self, count):
        for _ in range(0 if self.registers[POWER] & 1 else count):
            for axis, counts in enumerate(self.signal(self.number)):
                counts //= 1 if self.registers[0x53] else 2
                if len(self.fifo) == 96:
                    self.fifo.popleft()
                    self._overrun = True
                self.fifo.append((counts % 2**20) << 4 | (axis == 0))
            self.number += 1

    def xfer2(self, sent):
        if self.stuck_at is not None:
            return [self.stuck_at] * len(sent)
        address, reply = sent[0] >> 1, [0x5A]
        if not sent[0] & 1:
            self._write(address, sent[1])
            return [0x5A] * len(sent)
        while len(reply) < len(sent):
            if address == FIFO_DATA:
                reply += (self.fifo.popleft() if self.fifo else 0b10).to_bytes(3, "big")
            else:
                reply.append(self._read(address))
                address += 1
        return reply[: len(sent)]

    def _read(self, address):
        if address == STATUS:
            status = self._overrun << 2 | bool(self._busy) << 4
            self._overrun, self._busy = False, max(0, self._busy - 1)
            return status
        return len(self.fifo) if address == FIFO_ENTRIES else self.registers.get(address, 0)

    def _write(self, address, value):
        if (address, value) == (RESET, 0x52):
            self.reset()
            if self.bad_resets:
                self.bad_resets -= 1
                self.registers[0x53] = 0
        elif not self._busy and (address == POWER or self.registers[POWER] & 1):
            self.registers[address] = value


class SpiDev:
    """Time passes with the transfers, so a loaded machine causes no overrun."""

    mode = max_speed_hz = None

    def open(self, bus, device):
        if (bus, device) == (1, 0):
            raise PermissionError(13, "Permission denied")
        if bus or device == 2:
            raise FileNotFoundError(2, "No such file or directory")
        self._chip = Adxl355()
        self._chip.stuck_at = 0 if device == 9 else None

    def xfer2(self, sent):
        assert self.mode == 0
        assert 100_000 <= self.max_speed_hz <= 10_000_000
        if sent[0] == STATUS << 1 | 1:
            self._chip.measure(8)
        return self._chip.xfer2(sent)
