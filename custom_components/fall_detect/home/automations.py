"""Reads people's automations, to learn whom they would tell of an alarm.

This rests on how Home Assistant keeps automations, which is no public interface. So no alarm
depends on it: if it fails, the home only stops counting on them.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from homeassistant.const import Platform
from homeassistant.core import CALLBACK_TYPE, Event, EventStateChangedData, HomeAssistant, callback
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.event import TrackStates, async_track_state_change_filtered
from homeassistant.helpers.target import TargetSelection, async_extract_referenced_entity_ids

from ..clock import steady_s
from ..const import DOMAIN, EVENT_INCIDENT, LOGGER
from ..room.payload import Identity
from .carer import Carer, guest
from .targets import targeted_entry_ids

type Config = Mapping[str, Any]

SCAN_EVERY_S = 30.0
ALARM_ENTITIES = ("fall", "fall_status", "fall_incident")
IN_THE_HOME = {*Platform, DOMAIN} - {Platform.NOTIFY, Platform.EVENT}
"""Actions of these domains call nobody."""
OUTWARD = re.compile(
    r"^(event|hassio|ifttt|mobile_app|mqtt|notify|pyscript|python_script|script|\w+_command)\."
    r"|alert|call|dial|mail|message|notify|publish|push|send|sms|\{"
)
"""What may reach a person. For any other way out, the user ignores the repair."""
NO_ACTIONS = (".fire", ".device_action")


@dataclass(frozen=True, slots=True)
class Automation:
    entity_id: str
    name: str
    config: Config
    rooms: frozenset[str] | None
    """The entries whose alarm triggers it. None is all."""
    filters: tuple[Config, ...]
    """Of its triggers on the incident event."""
    actions: frozenset[str]
    phones: tuple[Carer, ...] | None
    """Those of "Call for help". None for any other automation."""

    def calls_out(self, hass: HomeAssistant) -> bool:
        """Whether something of its own may reach a person outside the home."""
        own_push = self.phones is None and f"{DOMAIN}.notify" in self.actions
        return own_push or any(_outward(hass, action) for action in self.actions)

    @property
    def asks(self) -> bool:
        return bool(self.actions & {f"{DOMAIN}.speak", "assist_satellite.ask_question"})

    def covers(self, room: Identity) -> bool:
        alarm = {"type": "alarm", "cause": "fall", "drill": False, **room._asdict()}
        return (
            self.rooms is None
            or room.entry_id in self.rooms
            or any(
                all(
                    one.get(key, value) == value or "{" in str(one[key])
                    for key, value in alarm.items()
                )
                for one in self.filters
            )
        )

    def triggers_on(self, kind: str) -> bool:
        return any(_kind(one) == f"{DOMAIN}.{kind}" for one in _triggers(self.config))

    def steps(self, alias: str) -> list[Config] | None:
        """The sequence with that alias, as the user wrote it."""
        found = (part for part in _parts(self.config) if part.get("alias") == alias)
        return next((_listed(part["sequence"]) for part in found if "sequence" in part), None)


class Automations:
    def __init__(self, hass: HomeAssistant) -> None:
        self._hass = hass
        self._found: list[Automation] = []
        self._scanned_s: float | None = None
        self._broken = False

    @callback
    def follow(self, on_change: CALLBACK_TYPE) -> CALLBACK_TYPE:
        """Read them again when one is made, edited or switched. Returns how to stop."""

        @callback
        def changed(event: Event[EventStateChangedData]) -> None:
            old, new = event.data["old_state"], event.data["new_state"]
            if old is None or new is None or old.state != new.state:
                self.forget()
                on_change()

        tracked = TrackStates(False, set(), {"automation"})
        return async_track_state_change_filtered(self._hass, tracked, changed).async_remove

    @property
    def enabled(self) -> list[Automation]:
        if self._scanned_s is None or steady_s() - self._scanned_s >= SCAN_EVERY_S:
            self._scanned_s, self._found = steady_s(), list(self._scan())
        return self._found

    @property
    def phones(self) -> list[Carer]:
        return [phone for automation in self.enabled for phone in automation.phones or ()]

    def answers_taps(self, phone: str) -> bool:
        """Whether a copy of the first "Call for help", which rings by itself, names this phone."""
        return any(
            f"{DOMAIN}.call_carers" not in automation.actions
            and any(one.key == phone for one in automation.phones or ())
            for automation in self.enabled
        )

    @callback
    def forget(self) -> None:
        """For when a room has come or gone, which changes what targets mean."""
        self._scanned_s = None

    def _scan(self) -> Iterator[Automation]:
        for state in self._hass.states.async_all("automation"):
            try:
                if state.state == "on":
                    entity = self._hass.data["entity_components"]["automation"].get_entity(
                        state.entity_id
                    )
                    config = getattr(entity, "raw_config")  # noqa: B009 (its type is not public)
                    yield _read(self._hass, state.entity_id, state.name, config or {})
            except Exception:
                if not self._broken:
                    LOGGER.exception("Cannot read %s, so it is not counted on", state.entity_id)
                self._broken = True


def blueprint_phones(given: Config) -> tuple[Carer, ...]:
    """From the inputs of "Call for help"."""
    notes = bool(given.get("quiet_notices", True))
    return tuple(
        guest(str(phone), int(turn), notes=notes and not int(turn))
        for key, turn in (
            ("first_phones", 0),
            ("second_phones", given.get("second_from", 2)),
            ("third_phones", given.get("third_from", 5)),
        )
        for phone in _listed(given.get(key))
    )


def _read(hass: HomeAssistant, entity_id: str, name: str, config: Config) -> Automation:
    filters, rooms, everywhere = [], set[str](), False
    for trigger in _triggers(config):
        kind, target = _kind(trigger), trigger.get("target")
        if kind == "event":
            if EVENT_INCIDENT in _listed(trigger.get("event_type")):
                filters.append(trigger.get("event_data") or {})
        elif kind == f"{DOMAIN}.alarm":
            entry_ids = targeted_entry_ids(hass, target or {})
            everywhere |= entry_ids is None
            rooms |= entry_ids or set()
        elif not kind.startswith(f"{DOMAIN}."):
            named = _listed(trigger.get("entity_id"))
            if target:
                found = async_extract_referenced_entity_ids(hass, TargetSelection(target))
                named = [*found.referenced, *found.indirectly_referenced]
            for entity in filter(None, map(er.async_get(hass).async_get, named)):
                if entity.platform == DOMAIN and entity.translation_key in ALARM_ENTITIES:
                    rooms.add(str(entity.config_entry_id))
    variables = config.get("variables") or {}
    return Automation(
        entity_id,
        name,
        config,
        None if everywhere else frozenset(rooms),
        tuple(filters),
        frozenset(_actions(config.get("actions", config.get("action")))),
        blueprint_phones(variables) if "first_phones" in variables else None,
    )


def _outward(hass: HomeAssistant, action: str) -> bool:
    domain, _, name = action.partition(".")
    if domain in IN_THE_HOME or "persistent_notification" in action or not OUTWARD.search(action):
        return False
    return "{" in action or action.endswith(NO_ACTIONS) or hass.services.has_service(domain, name)


def _actions(steps: Any) -> Iterator[str]:
    for part in _parts(steps):
        if isinstance(name := part.get("action", part.get("service")), str):
            yield name
        elif "event" in part:
            yield "event.fire"
        elif {"device_id", "domain"} <= part.keys() and "condition" not in part:
            yield f"{part['domain']}.device_action"


def _parts(config: Any) -> Iterator[Config]:
    """Every enabled mapping in it, at any depth."""
    if isinstance(config, Mapping):
        if config.get("enabled", True) is not False:
            yield config
            yield from _parts(list(config.values()))
    elif isinstance(config, list):
        for item in config:
            yield from _parts(item)


def _triggers(config: Config) -> Iterator[Config]:
    for trigger in _listed(config.get("triggers", config.get("trigger"))):
        if "triggers" in trigger:
            yield from _triggers(trigger)
        elif trigger.get("enabled", True):
            yield trigger


def _kind(trigger: Config) -> str:
    return str(trigger.get("trigger", trigger.get("platform")))


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [] if value is None else [value]
