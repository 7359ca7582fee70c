"""Turns the home's doors, switches, satellites, vacuums, beds and trackers into what they say."""

from collections import deque
from collections.abc import Callable, Mapping
from contextlib import suppress

from homeassistant.const import (
    ENTITY_MATCH_ALL,
    EVENT_CALL_SERVICE,
    STATE_HOME,
    STATE_OFF,
    STATE_ON,
    STATE_UNAVAILABLE,
    STATE_UNKNOWN,
)
from homeassistant.core import (
    CALLBACK_TYPE,
    Event,
    EventStateChangedData,
    HomeAssistant,
    State,
    callback,
)
from homeassistant.helpers.event import async_track_state_change_event
from homeassistant.helpers.target import TargetSelection, async_extract_referenced_entity_ids

from ..alarm import Clue, Household
from ..clock import Clock
from ..room import Room
from .options import HomeOptions
from .speakers import SATELLITES, entity_area, room_area

ABSENT = (STATE_UNAVAILABLE, STATE_UNKNOWN)
PARKED = ("docked", "idle", "paused", "error", STATE_OFF)
COMMANDED_S = 30.0
"""A slow device reports a command's effect as its own doing."""


class Signs:
    def __init__(
        self,
        hass: HomeAssistant,
        clock: Clock,
        household: Household,
        rooms: Mapping[str, Room],
        is_own_voice: Callable[[str], bool],
    ) -> None:
        self._hass, self._clock, self._household, self._rooms = hass, clock, household, rooms
        self._is_own_voice = is_own_voice
        self._options = HomeOptions()
        self._commands: deque[tuple[float, Event]] = deque(maxlen=500)
        """Each recent action, and when it was called."""
        self._unsubscribe: list[CALLBACK_TYPE] = []

    @property
    def entity_ids(self) -> list[str]:
        o = self._options
        return [*o.hand_inputs, *o.door_inputs, *o.motion_inputs, *o.bed_inputs, *o.vacuums]

    @callback
    def stop(self) -> None:
        while self._unsubscribe:
            self._unsubscribe.pop()()

    @callback
    def start(self, options: HomeOptions) -> None:
        self.stop()
        self._options, hass = options, self._hass
        tracked = {*self.entity_ids, *options.residents}
        self._unsubscribe.append(async_track_state_change_event(hass, tracked, self._changed))
        if options.hand_inputs or options.door_inputs:
            self._unsubscribe.append(hass.bus.async_listen(EVENT_CALL_SERVICE, self._commanded))
        self._read_levels()

    def room_of(self, entity_id: str | None, area_id: str | None) -> str | None:
        """The entry id of the room that has this satellite or sensor, or lies in this area."""
        for entry_id, room in self._rooms.items():
            if entity_id and entity_id in (room.options.satellite, *room.options.activity_inputs):
                return entry_id
        for entry_id, room in self._rooms.items():
            if area_id and room_area(self._hass, room.device_id, room.name) == area_id:
                return entry_id
        return None

    @callback
    def _commanded(self, event: Event) -> None:
        self._commands.append((self._clock.now_s, event))

    @callback
    def _changed(self, event: Event[EventStateChangedData]) -> None:
        old, new = event.data["old_state"], event.data["new_state"]
        self._read_levels()
        # A device that comes back shows what it last was. An event entity begins as unknown.
        first_event = old is not None and old.domain == "event" and old.state == STATE_UNKNOWN
        if old is None or new is None or old.state == new.state or new.state in ABSENT:
            return
        if old.state in ABSENT and not first_event:
            return
        options, area_id = self._options, entity_area(self._hass, new.entity_id)
        room_id = self.room_of(new.entity_id, area_id)
        if new.entity_id in options.motion_inputs and new.state == STATE_ON:
            place, placed = room_id or area_id or new.entity_id, self._placed(room_id, area_id)
            self._household.motion(new.name, place, room_id, placed=placed)
        elif new.entity_id in options.door_inputs and self._by_hand(new):
            self._household.handled(Clue.DOOR, new.name, room_id)
        elif new.entity_id in options.hand_inputs and self._by_hand(new):
            clue = Clue.VOICE if new.domain == SATELLITES else Clue.HAND
            self._household.handled(clue, new.name, room_id)

    def _placed(self, room_id: str | None, area_id: str | None) -> bool:
        """Whether it is known which of the rooms a sensor is in, or that it is in none."""
        areas = (room_area(self._hass, room.device_id, room.name) for room in self._rooms.values())
        return room_id is not None or (area_id is not None and all(areas))

    def _by_hand(self, state: State) -> bool:
        if state.domain == SATELLITES:
            return state.state == "processing" and not self._is_own_voice(state.entity_id)
        # A door may swing shut by itself.
        if state.domain == "binary_sensor" and state.state != STATE_ON:
            return False
        context, since_s = state.context, self._clock.now_s - COMMANDED_S
        return not (context.user_id or context.parent_id) and not any(
            command.context.id == context.id or (at_s >= since_s and self._aims_at(command, state))
            for at_s, command in self._commands
        )

    def _aims_at(self, command: Event, state: State) -> bool:
        """By its id, or by its area, floor, label or device."""
        data = command.data.get("service_data") or {}
        if f"'{state.entity_id}'" in str(data):
            return True
        if command.data.get("domain") in (state.domain, "homeassistant"):
            with suppress(TypeError):  # The data has not been validated yet.
                found = async_extract_referenced_entity_ids(self._hass, TargetSelection(data))
                aimed = found.referenced | found.indirectly_referenced
                return bool({state.entity_id, ENTITY_MATCH_ALL} & aimed)
        return False

    def _read_levels(self) -> None:
        options, get = self._options, self._hass.states.get
        # One that says nothing may be under way.
        vacuums = [get(entity_id) for entity_id in options.vacuums]
        self._household.set_vacuum(any(s is None or s.state not in PARKED for s in vacuums))
        beds = [s.state for s in map(get, options.bed_inputs) if s and s.state not in ABSENT]
        self._household.set_in_bed(STATE_ON in beds if beds else None)
        trackers = [get(entity_id) for entity_id in options.residents]
        self._household.set_tracked_away(bool(trackers) and all(map(_is_out, trackers)))


def _is_out(tracker: State | None) -> bool:
    """Its state names the smallest zone, which may lie inside the home's."""
    if tracker is None or tracker.state in (STATE_HOME, STATE_ON, *ABSENT):
        return False
    return "zone.home" not in tracker.attributes.get("in_zones", ())
