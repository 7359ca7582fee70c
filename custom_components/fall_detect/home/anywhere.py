"""Calls for help that say nothing of where the person is, such as a worn button's."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial

from homeassistant.core import CALLBACK_TYPE, HomeAssistant, callback

from ..alarm import Reason, because
from ..clock import Clock
from ..room import Room
from .calls import RELOAD_S
from .carer import Carer
from .notes import Notes
from .notice import Notice, Urgency
from .options import room_entries
from .record import HomeRecord


class Anywhere:
    """Each borrows the alarm of a room. With no room running, everybody is rung at once."""

    def __init__(
        self,
        hass: HomeAssistant,
        clock: Clock,
        record: HomeRecord,
        rooms: Mapping[str, Room],
        notes: Notes,
        people: Callable[[], Iterable[Carer]],
        save: CALLBACK_TYPE,
    ) -> None:
        self._hass, self._clock, self._record, self._rooms = hass, clock, record, rooms
        self._notes, self._people, self._save = notes, people, save
        self._waiting_since_s: float | None = None

    @callback
    def call(self, why: Reason) -> bool:
        """Returns whether a room whose alarm is heard has taken it."""
        self._record.waiting_calls.append(why)
        self._save()
        if all(entry.disabled_by for entry in room_entries(self._hass)):
            self._ring_everybody()
        self.raise_waiting()
        return any(room.supervision.heard for room in self._rooms.values())

    @callback
    def raise_waiting(self) -> None:
        """In a room that is heard, if there is one."""
        waiting, last = self._record.waiting_calls, self._record.household.last_room
        while waiting and self._rooms:
            room = max(
                self._rooms.values(),
                key=lambda r: (
                    r.supervision.heard,
                    bool(r.alarm.incident),
                    r.entry.entry_id == last,
                ),
            )
            room.driver.act(partial(room.alarm.call_for_help, reason=waiting.pop(0), anywhere=True))

    @callback
    def tick(self) -> None:
        """A room that is only reloading is waited for."""
        self.raise_waiting()
        now_s = self._clock.now_s
        if not self._record.waiting_calls:
            self._waiting_since_s = None
        elif self._waiting_since_s is None:
            self._waiting_since_s = now_s
        elif now_s - self._waiting_since_s >= RELOAD_S:
            self._ring_everybody()

    def _ring_everybody(self) -> None:
        title, waiting = because("title_help", because("at_home")), self._record.waiting_calls
        while waiting:
            alarm = Notice((title,), (waiting.pop(0),), Urgency.CRITICAL)
            self._notes.add(self._people(), alarm, routine=False)
