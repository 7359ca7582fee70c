"""The live level meter of `fall-node check`."""

import math
import shutil
import sys
import threading
from collections.abc import Sequence

import numpy as np

from sensor_nodes.node.reader import Delivery
from sensor_nodes.stream import Vector

MOST_BARS = 8
_WIDTH = 40
_SPAN_DB = 50.0
_SILENT_DB = -200.0


class Levels:
    """Listens to one source. A bar shows how far a channel is above its own quietest."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._loudest_db: Vector | None = None
        self._quietest_db: Vector = np.empty(0)
        self._shown_db: Vector = np.empty(0)
        self._full_scale: float | None = None

    def __call__(self, delivery: Delivery | None) -> None:
        if delivery is None or len(delivery.block.samples) < 2:
            return
        spread = np.nan_to_num(delivery.block.samples).std(axis=0)
        if len(spread) > MOST_BARS:
            spread = spread.mean(keepdims=True)
        self._full_scale = delivery.info.full_scale
        level_db = 20 * np.log10(spread / (self._full_scale or 1) + 10 ** (_SILENT_DB / 20))
        audible_db = np.where(spread > 0, level_db, math.inf)
        with self._lock:
            if len(self._quietest_db) != len(level_db):
                self._quietest_db, self._loudest_db = audible_db, None
            self._quietest_db = np.minimum(self._quietest_db, audible_db)
            before_db = level_db if self._loudest_db is None else self._loudest_db
            self._loudest_db = np.maximum(before_db, level_db)

    def bars(self) -> str:
        """The loudest since the last call."""
        with self._lock:
            if self._loudest_db is not None:
                self._shown_db, self._loudest_db = self._loudest_db, None
            quietest_db = self._quietest_db
        if not len(quietest_db) or len(quietest_db) != len(self._shown_db):
            return "no samples"
        width = _WIDTH // len(quietest_db) - 1
        filled = np.ceil(np.clip((self._shown_db - quietest_db + 1) / _SPAN_DB, 0, 1) * width)
        bars = "|".join(("#" * int(count)).ljust(width) for count in filled)
        loudest_db = self._shown_db.max()
        unit = "dBFS" if self._full_scale else "dB"
        return f"|{bars}| " + (f"{loudest_db:4.0f} {unit}" if loudest_db > _SILENT_DB else "silent")


class Display:
    """Lines that are drawn over each other, and only at a terminal."""

    def __init__(self) -> None:
        self._drawn = 0

    def show(self, lines: Sequence[str]) -> None:
        if not sys.stdout.isatty():
            return
        columns = shutil.get_terminal_size().columns - 1
        back = f"\x1b[{self._drawn}F" if self._drawn else ""
        print(
            back + "\x1b[J" + "".join(f"{line[:columns]}\n" for line in lines), end="", flush=True
        )
        self._drawn = len(lines)
