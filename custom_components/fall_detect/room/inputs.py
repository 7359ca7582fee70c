"""Other integrations' entities as fall sensors, help buttons and motion sensors."""

from collections.abc import Callable, Iterator, Mapping, Sequence

from homeassistant.const import STATE_OFF, STATE_ON, STATE_UNAVAILABLE, STATE_UNKNOWN
from homeassistant.core import (
    CALLBACK_TYPE,
    Event,
    EventStateChangedData,
    HomeAssistant,
    State,
    callback,
)
from homeassistant.helpers.event import async_track_state_change_event

from ..alarm import Health, Sensor
from ..clock import Clock
from .input_health import dead_source, low_battery
from .input_values import SWITCHED, Role, counts, value_of
from .record import InputRecord
from .supervision import Problem

STUCK_S = {Role.FALL: 3600.0, Role.HELP: 3600.0, Role.MOTION: 2 * 86400.0}
"""One that stays on cannot turn on again, so it is as good as dead."""


class Inputs:
    def __init__(
        self,
        hass: HomeAssistant,
        clock: Clock,
        record: InputRecord,
        *,
        on_fire: Callable[[Role, State], None],
        on_change: CALLBACK_TYPE,
        save: CALLBACK_TYPE,
    ) -> None:
        self._hass, self._clock, self._record = hass, clock, record
        self._on_fire, self._on_change, self._save = on_fire, on_change, save
        self._roles: dict[str, list[Role]] = {}
        self._values: Mapping[str, Sequence[str]] = {}
        self._unsubscribe: CALLBACK_TYPE | None = None

    def name(self, entity_id: str) -> str:
        state = self._hass.states.get(entity_id)
        return state.name if state else entity_id

    def available(self, entity_id: str) -> bool:
        usable = self._usable(self._hass.states.get(entity_id))
        return usable and not self._stuck(entity_id) and not dead_source(self._hass, entity_id)

    def sensors(self, role: Role) -> Iterator[Sensor]:
        """Never fully healthy: nothing is known of what they cover, so they cannot veto."""
        for entity_id in self._with(role):
            health = Health.DEGRADED if self.available(entity_id) else Health.FAILED
            yield Sensor(entity_id, self.name(entity_id), health)

    def lying(self) -> str | None:
        """The name of a fall sensor that last said that somebody is down, and is not stuck."""
        down = (one for one in self._with(Role.FALL) if one in self._record.on_since_s)
        return next((self.name(one) for one in down if not self._stuck(one)), None)

    def problems(self) -> Iterator[Problem]:
        for entity_id in sorted(self._roles):
            name = self.name(entity_id)
            if self._stuck(entity_id):
                yield Problem("input_stuck", f"{name} is stuck on. Reset it.", entity_id)
            elif not self.available(entity_id):
                yield Problem("input_unavailable", f"{name} is unavailable.", entity_id)
            elif low_battery(self._hass, entity_id):
                yield Problem("input_battery", f"{name} needs a new battery.", entity_id)

    def start(
        self, roles: Mapping[Role, Sequence[str]], values: Mapping[str, Sequence[str]]
    ) -> None:
        """Listen, and catch up with what happened while nobody did."""
        self.stop()
        entity_ids = {entity_id for named in roles.values() for entity_id in named}
        self._roles = {one: [role for role in roles if one in roles[role]] for one in entity_ids}
        self._values = values
        for known in (self._record.input_states, self._record.on_since_s):
            for gone in known.keys() - entity_ids:
                del known[gone]
        self._unsubscribe = async_track_state_change_event(self._hass, entity_ids, self._changed)
        self._on_change()
        for entity_id in sorted(entity_ids):
            self._read(None, self._hass.states.get(entity_id))

    def stop(self) -> None:
        if self._unsubscribe:
            self._unsubscribe()
            self._unsubscribe = None

    def _with(self, role: Role) -> list[str]:
        return sorted(entity_id for entity_id, roles in self._roles.items() if role in roles)

    def _stuck(self, entity_id: str) -> bool:
        since_s = self._record.on_since_s.get(entity_id)
        limit_s = min(STUCK_S[role] for role in self._roles.get(entity_id, Role))
        return since_s is not None and self._clock.now_s - since_s >= limit_s

    def _usable(self, state: State | None) -> bool:
        if state is None or state.state == STATE_UNAVAILABLE:
            return False
        if state.domain in SWITCHED:
            return state.state in (STATE_ON, STATE_OFF)
        # A button is unknown until it is first pressed.
        pressed = state.domain == "event" or Role.FALL not in self._roles.get(state.entity_id, ())
        return pressed or state.state != STATE_UNKNOWN

    @callback
    def _changed(self, event: Event[EventStateChangedData]) -> None:
        old, new = event.data["old_state"], event.data["new_state"]
        if self._usable(old) != self._usable(new):
            self._on_change()
        self._read(old, new)

    def _read(self, old: State | None, new: State | None) -> None:
        if new is None or not self._usable(new):
            return
        record, entity_id, roles = self._record, new.entity_id, self._roles[new.entity_id]
        before = record.input_states.get(entity_id)
        live = old is not None and self._usable(old)
        # Some buttons report one action again and again, with nothing in between.
        again = (
            live and old is not None and (old.state, old.attributes) == (new.state, new.attributes)
        )
        if new.state == before and not (again and new.domain == "sensor" and roles == [Role.HELP]):
            return
        if new.domain == "event":
            # An event entity that comes back shows its last event again, or even an older one.
            newer = before == STATE_UNKNOWN or (before is not None and new.state > before)
            changed = live and old is not None and old.state != new.state
            fresh = new.state != STATE_UNKNOWN and (newer or changed)
        else:
            # A button that is chosen while it shows its last action has not been pressed.
            fresh = before is not None or new.domain in SWITCHED or Role.FALL in roles
        if fresh or before is None:
            record.input_states[entity_id] = new.state
        chosen = self._values.get(entity_id)
        active = [role for role in roles if counts(value_of(new), new, role, chosen)]
        if active and new.domain != "event":
            record.on_since_s[entity_id] = self._clock.now_s
        else:
            record.on_since_s.pop(entity_id, None)
        if roles != [Role.MOTION]:
            self._on_change()
            self._save()
        for role in active * fresh:
            self._on_fire(role, new)
