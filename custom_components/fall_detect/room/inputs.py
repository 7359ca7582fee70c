"""Other integrations' entities as a room's fall sensors, help buttons and motion sensors."""

from collections.abc import Callable, Iterator, Sequence

from homeassistant.const import STATE_OFF, STATE_ON, STATE_UNAVAILABLE, STATE_UNKNOWN
from homeassistant.core import (
    CALLBACK_TYPE,
    Context,
    Event,
    EventStateChangedData,
    HomeAssistant,
    State,
    callback,
)
from homeassistant.helpers.event import async_track_state_change_event

from ..alarm import Health, Kind, Observation, RoomAlarm, Sensor
from ..clock import Clock
from .driver import Action
from .options import Options

FALL_CONFIDENCE = 0.95
"""Such a device gives no probability. This is enough that no other sensor can veto it."""


class Inputs:
    def __init__(
        self,
        hass: HomeAssistant,
        alarm: RoomAlarm,
        clock: Clock,
        known: dict[str, str],
        *,
        act: Callable[[Action, Context | None], None],
        on_observations: Callable[[Sequence[Observation], bool], None],
        on_change: CALLBACK_TYPE,
        save: CALLBACK_TYPE,
    ) -> None:
        self._hass, self._alarm, self._clock, self._known = hass, alarm, clock, known
        self._act, self._on_observations = act, on_observations
        self._on_change, self._save = on_change, save
        self._options = Options()
        self._unsubscribe: CALLBACK_TYPE | None = None

    def name(self, entity_id: str) -> str:
        state = self._hass.states.get(entity_id)
        return state.name if state else entity_id

    def available(self, entity_id: str) -> bool:
        return _usable(self._hass.states.get(entity_id))

    def sensors(self, options: Options) -> Iterator[Sensor]:
        """Never fully healthy: nothing is known of what they cover, so they cannot veto."""
        for entity_id in options.fall_inputs:
            health = Health.DEGRADED if self.available(entity_id) else Health.FAILED
            yield Sensor(entity_id, self.name(entity_id), health)

    def start(self, options: Options) -> None:
        """Listen, and catch up with what happened while nobody did."""
        self.stop()
        self._options, entity_ids = options, options.inputs
        for gone in self._known.keys() - entity_ids:
            del self._known[gone]
        self._unsubscribe = async_track_state_change_event(self._hass, entity_ids, self._changed)
        self._alarm.set_sensors(
            self._clock.now_s, [*self._alarm.watch.sensors.values(), *self.sensors(options)]
        )
        for entity_id in entity_ids:
            self._read(None, self._hass.states.get(entity_id))

    def stop(self) -> None:
        if self._unsubscribe:
            self._unsubscribe()
            self._unsubscribe = None

    @callback
    def _changed(self, event: Event[EventStateChangedData]) -> None:
        old, new = event.data["old_state"], event.data["new_state"]
        if _usable(old) != _usable(new):
            self._on_change()
        self._read(old, new)

    def _read(self, old: State | None, new: State | None) -> None:
        if new is None or not _usable(new):
            return
        entity_id = new.entity_id
        before = self._known.get(entity_id)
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
            self._known[entity_id] = new.state
        if fired:
            self._fire(new)
        if entity_id in (*self._options.fall_inputs, *self._options.help_inputs):
            self._save()

    def _fire(self, state: State) -> None:
        entity_id = state.entity_id
        now_s = self._clock.now_s
        if entity_id in self._options.help_inputs:
            reason = f"{state.name} called for help."
            self._act(lambda now_s: self._alarm.call_for_help(now_s, reason), state.context)
        if entity_id in self._options.fall_inputs:
            # Straight to the alarm, even while the room is starting: nothing would replay it.
            fall = Observation(entity_id, Kind.FALL, now_s, FALL_CONFIDENCE)
            self._act(lambda now_s: self._alarm.observe(now_s, [fall]), state.context)
        if entity_id in self._options.activity_inputs:
            self._on_observations([Observation(entity_id, Kind.MOTION, now_s)], False)


def _usable(state: State | None) -> bool:
    if state is None:
        return False
    if state.domain == "event":
        return state.state != STATE_UNAVAILABLE
    return state.state in (STATE_ON, STATE_OFF)
