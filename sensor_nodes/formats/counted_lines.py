"""Lines of `COUNTER,SAMPLE,SAMPLE...`, with an optional `*HH`, as a microcontroller prints them.

HH is the exclusive or of all bytes before the star, in hexadecimal.
"""

import math
import re
from dataclasses import dataclass, field
from functools import reduce
from operator import xor

MAX_LINE_BYTES = 256
_COUNTER_WRAP = 2**16
"""A counter of 32 bits wraps at a multiple of this too."""
_BYTE_WRAP = 255
_LARGEST = 1e12
_SEPARATORS = re.compile(rb"[,;\s]+")


@dataclass(slots=True)
class Run:
    """Consecutive samples."""

    lost: int | None
    """How many are missing before them: 0 at a break of unknown length, None without a break."""
    rows: list[list[float]] = field(default_factory=list)


class CountedLines:
    """A jump of the counter beyond `most_lost` is a restart of the board."""

    def __init__(self, channels: int, *, most_lost: int) -> None:
        self._channels, self._most_lost = channels, most_lost
        # The first line is torn, and its rest may look whole: no line begins like this.
        self._held = b"#"
        self._counter: int | None = None
        self._checksums = False
        self.other_width: int | None = None
        """How many samples the last sound line had, if that was not `channels`."""

    def feed(self, data: bytes) -> list[Run]:
        *lines, self._held = (self._held + data).replace(b"\r", b"\n").split(b"\n")
        self._held = self._held[: MAX_LINE_BYTES + 1]
        runs: list[Run] = []
        for line in lines:
            if not (parsed := self._parse(line)):
                continue
            lost = self._lost_before(parsed[0])
            if lost is not None or not runs:
                runs.append(Run(lost))
            runs[-1].rows.append(parsed[1])
        return runs

    def _parse(self, line: bytes) -> tuple[int, list[float]] | None:
        if len(line) > MAX_LINE_BYTES:
            return None
        body, star, checksum = line.partition(b"*")
        try:
            if star and int(checksum, 16) != reduce(xor, body, 0):
                return None
            first, *cells = _SEPARATORS.split(body.strip(b",; \t"))
            counter, row = int(first), [float(cell) for cell in cells]
        except ValueError:
            return None
        # Where lines have checksums, one without is a line cut short.
        if (self._checksums and not star) or not all(math.fabs(x) < _LARGEST for x in row):
            return None
        self._checksums |= bool(star)
        self.other_width = None if len(row) == self._channels else len(row)
        return (counter, row) if self.other_width is None else None

    def _lost_before(self, counter: int) -> int | None:
        last, self._counter = self._counter, counter
        if last is None or (last, counter) == (_BYTE_WRAP, 0):
            return None
        lost = (counter - last - 1) % _COUNTER_WRAP
        if not lost:
            return None
        return lost if lost <= self._most_lost else 0
