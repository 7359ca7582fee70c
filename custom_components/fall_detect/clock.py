"""The steady clock of a room, or of the home."""

from datetime import date, datetime
from time import monotonic, time

from homeassistant.util import dt as dt_util


class Clock:
    """Runs on from where it was stored, and ignores changes of the wall clock.

    Only the length of a restart is read from the wall clock. If that went back, the restart
    counts as instant; if it went forward, deadlines come early. Neither loses one.
    """

    def __init__(self, stored_s: float, stored_wall_s: float | None) -> None:
        stopped_s = 0.0 if stored_wall_s is None else max(0.0, time() - stored_wall_s)
        self._offset_s = stored_s + stopped_s - monotonic()
        self._epoch_s = time() - self.now_s

    @property
    def now_s(self) -> float:
        return monotonic() + self._offset_s

    @property
    def wall_s(self) -> float:
        return time()

    @property
    def epoch_s(self) -> float:
        """The wall time at which it read zero. It moves only on a jump, so shown times hold."""
        if abs((epoch_s := time() - self.now_s) - self._epoch_s) > 2:
            self._epoch_s = epoch_s
        return self._epoch_s

    @property
    def today(self) -> date:
        """In the home's time zone."""
        return dt_util.as_local(wall_time(time())).date()

    def wall(self, at_s: float) -> datetime:
        return wall_time(self.epoch_s + at_s)


def steady_s() -> float:
    """For what belongs to no one room."""
    return monotonic()


def wall_time(timestamp_s: float) -> datetime:
    return dt_util.utc_from_timestamp(round(timestamp_s))
