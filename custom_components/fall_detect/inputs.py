"""Other integrations' entities as a room's fall sensors, help buttons and motion sensors."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from homeassistant.const import STATE_OFF, STATE_ON, STATE_UNAVAILABLE, STATE_UNKNOWN
from homeassistant.core import CALLBACK_TYPE, Event, EventStateChangedData, State, callback
from homeassistant.helpers.event import async_track_state_change_event

from .alarm import Health, Kind, Observation, Sensor

if TYPE_CHECKING:
    from .room import Room

FALL_CONFIDENCE = 0.95
"""Such a device gives no probability. This is enough that no other sensor can veto it."""


class Inputs:
    def __init__(self, room: Room) -> None:
        self._room = room
        self._unsubscribe: CALLBACK_TYPE | None = None

    @property
    def entity_ids(self) -> list[str]:
        options = self._room.options
        return sorted({*options.fall_inputs, *options.help_inputs, *options.activity_inputs})

    def name(self, entity_id: str) -> str:
        state = self._room.hass.states.get(entity_id)
        return state.name if state else entity_id

    def available(self, entity_id: str) -> bool:
        return _usable(self._room.hass.states.get(entity_id))

    def sensors(self) -> Iterator[Sensor]:
        """Never fully healthy: nothing is known of what they cover, so they cannot veto."""
        for entity_id in self._room.options.fall_inputs:
            health = Health.DEGRADED if self.available(entity_id) else Health.FAILED
            yield Sensor(entity_id, self.name(entity_id), health)

    def start(self) -> None:
        """Listen, and catch up with what happened while nobody did."""
        self.stop()
        room, entity_ids = self._room, self.entity_ids
        known = room.record.input_states
        room.record.input_states = {key: known[key] for key in entity_ids if key in known}
        self._unsubscribe = async_track_state_change_event(room.hass, entity_ids, self._changed)
        room.alarm.set_sensors(
            room.clock.now_s, [*room.alarm.watch.sensors.values(), *self.sensors()]
        )
        for entity_id in entity_ids:
            self._read(None, room.hass.states.get(entity_id))

    def stop(self) -> None:
        if self._unsubscribe:
            self._unsubscribe()
            self._unsubscribe = None

    @callback
    def _changed(self, event: Event[EventStateChangedData]) -> None:
        old, new = event.data["old_state"], event.data["new_state"]
        if _usable(old) != _usable(new):
            self._room.sensors_changed()
        self._read(old, new)

    def _read(self, old: State | None, new: State | None) -> None:
        if new is None or not _usable(new):
            return
        room, entity_id = self._room, new.entity_id
        before = room.record.input_states.get(entity_id)
        if new.state == before:
            return
        if new.domain != "event":
            fired = new.state == STATE_ON
        elif new.state == STATE_UNKNOWN:
            fired = False
        else:
            # An event entity that comes back shows its last event again, or even an older one.
            newer = before == STATE_UNKNOWN or (before is not None and new.state > before)
            fired = newer or (old is not None and _usable(old) and old.state != new.state)
        if fired or before is None or new.domain != "event":
            room.record.input_states[entity_id] = new.state
        if fired:
            self._fire(new)
        if entity_id in (*room.options.fall_inputs, *room.options.help_inputs):
            room.save()

    def _fire(self, state: State) -> None:
        room, entity_id = self._room, state.entity_id
        now_s = room.clock.now_s
        if entity_id in room.options.help_inputs:
            reason = f"{state.name} called for help."
            room.act(lambda now_s: room.alarm.call_for_help(now_s, reason), state.context)
        if entity_id in room.options.fall_inputs:
            # Straight to the alarm, even while the room is starting: nothing would replay it.
            fall = Observation(entity_id, Kind.FALL, now_s, FALL_CONFIDENCE)
            room.act(lambda now_s: room.alarm.observe(now_s, [fall]), state.context)
        if entity_id in room.options.activity_inputs:
            room.observe([Observation(entity_id, Kind.MOTION, now_s)])


def _usable(state: State | None) -> bool:
    if state is None:
        return False
    if state.domain == "event":
        return state.state != STATE_UNAVAILABLE
    return state.state in (STATE_ON, STATE_OFF)
