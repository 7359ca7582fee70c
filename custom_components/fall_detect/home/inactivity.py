"""The alarm for hours without movement, which backs up the falls that no sensor feels."""

from collections.abc import Collection
from datetime import time

from homeassistant.const import STATE_HOME, STATE_ON, STATE_UNAVAILABLE, STATE_UNKNOWN
from homeassistant.util import dt as dt_util

from ..alarm import Cause
from ..room import Room


class Inactivity:
    """Adds up waking time that was watched and still. Time while stopped does not count."""

    def __init__(self, room: Room, rooms: Collection[Room]) -> None:
        self._room, self._rooms = room, rooms
        self._ticked_s = room.clock.now_s

    def tick(self, now_s: float) -> None:
        room, record = self._room, self._room.record
        elapsed_s, self._ticked_s = now_s - self._ticked_s, now_s
        hours = room.options.inactivity_hours
        rooms = self._rooms
        if not hours or self._away() or any(other.alarm.incident for other in rooms):
            record.idle_s = 0.0
            return
        if self._awake() and not room.alarm.state.snooze.covers(now_s):
            record.idle_s += elapsed_s
        still_s = min(other.clock.now_s - other.activity.last_s for other in rooms)
        record.idle_s = min(record.idle_s, still_s)
        if record.idle_s >= 3600 * hours:
            record.idle_s = 0.0
            unit = "hour" if hours == 1 else "hours"
            reason = f"No movement was sensed in any room for {hours:g} waking {unit}."
            room.driver.act(
                lambda now_s: room.alarm.call_for_help(now_s, reason, cause=Cause.INACTIVITY)
            )

    def _awake(self) -> bool:
        options = self._room.options
        wake, bed = (dt_util.parse_time(t) or time() for t in (options.wake_time, options.bed_time))
        now = dt_util.as_local(self._room.clock.wall(self._ticked_s)).time()
        return wake <= now < bed if wake < bed else not bed <= now < wake

    def _away(self) -> bool:
        """Known to be away: a tracker that says nothing does not count."""
        states = [self._room.hass.states.get(entity) for entity in self._room.options.residents]
        maybe_home = (STATE_HOME, STATE_ON, STATE_UNKNOWN, STATE_UNAVAILABLE)
        return bool(states) and all(state and state.state not in maybe_home for state in states)
