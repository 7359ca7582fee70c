"""The latest rows of a stream, in bounded memory."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


class History:
    """Rows are addressed by their index since the stream began.

    After `extend`, it holds all of the new rows and at least `keep` rows before them, so a long
    block cannot push out the context of an event at its start.
    """

    def __init__(self, *, keep: int) -> None:
        self._keep = keep
        self._rows: NDArray[Any] = np.empty(0)
        self._filled = 0
        self.end = 0
        """The index of the next row."""

    @property
    def start(self) -> int:
        """The index of the oldest row that is sure to be held after the next `extend`."""
        return max(0, self.end - self._keep)

    def extend(self, rows: NDArray[Any]) -> None:
        """Append [rows, ...], of the same shape and type each time. They are copied."""
        if not len(rows):
            return
        if self._filled + len(rows) > len(self._rows):
            kept = min(self._keep, self._filled)
            fresh = np.empty((2 * self._keep + len(rows), *rows.shape[1:]), rows.dtype)
            if kept:
                fresh[:kept] = self._rows[self._filled - kept : self._filled]
            self._rows, self._filled = fresh, kept
        self._rows[self._filled : self._filled + len(rows)] = rows
        self._filled += len(rows)
        self.end += len(rows)

    def between(self, start: int, stop: int) -> NDArray[Any]:
        """A view of the rows from `start` up to `stop`, cut to those that are held."""
        first = self.end - self._filled
        return self._rows[: self._filled][max(0, start - first) : max(0, stop - first)]
