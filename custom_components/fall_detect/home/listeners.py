"""Whether any automation would hear a room's alarm."""

from collections.abc import Iterator, Mapping
from typing import Any

from homeassistant.components.automation import DATA_COMPONENT
from homeassistant.core import HomeAssistant
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.target import TargetSelection, async_extract_referenced_entity_ids
from homeassistant.util.hass_dict import HassKey

from ..clock import steady_s
from ..const import DOMAIN, EVENT_INCIDENT
from ..room.payload import Identity
from .targets import targeted_entry_ids

type Trigger = Mapping[str, Any]

SCAN_EVERY_S = 30.0
SCAN: HassKey[tuple[float, list[Trigger], set[str]]] = HassKey(f"{DOMAIN}_triggers")
ALARM_ENTITIES = ("fall", "fall_status", "fall_incident")
TELL_NOBODY = (f"{DOMAIN}/ask_if_ok.yaml", f"{DOMAIN}/light_the_way.yaml")


def is_heard(hass: HomeAssistant, room: Identity) -> bool:
    scan = hass.data.get(SCAN)
    if scan is None or steady_s() - scan[0] >= SCAN_EVERY_S:
        scan = hass.data[SCAN] = (steady_s(), *_scan(hass))
    _, events, watched = scan
    alarm = {"type": "alarm", **room._asdict()}
    filters = (trigger.get("event_data") or {} for trigger in events)
    return bool(watched & {"all", room.entry_id}) or any(
        all(
            wanted.get(key, value) == value or "{" in str(wanted[key])
            for key, value in alarm.items()
        )
        for wanted in filters
    )


def _scan(hass: HomeAssistant) -> tuple[list[Trigger], set[str]]:
    """Triggers on the incident event, and the rooms that other triggers watch."""
    events, watched = [], set[str]()
    registry = er.async_get(hass)
    component = hass.data.get(DATA_COMPONENT)
    for automation in component.entities if component else ():
        if automation.referenced_blueprint in TELL_NOBODY:
            continue
        config = automation.raw_config if automation.is_on else None
        for trigger in _flatten(config.get("triggers", config.get("trigger")) if config else None):
            kind = str(trigger.get("trigger", trigger.get("platform")))
            target = trigger.get("target")
            if kind == "event":
                if EVENT_INCIDENT in _listed(trigger.get("event_type")):
                    events.append(trigger)
            elif kind == f"{DOMAIN}.alarm":
                entry_ids = targeted_entry_ids(hass, target or {})
                watched |= {"all"} if entry_ids is None else entry_ids
            elif not kind.startswith(f"{DOMAIN}."):
                named = _listed(trigger.get("entity_id"))
                if target:
                    found = async_extract_referenced_entity_ids(hass, TargetSelection(target))
                    named = [*found.referenced, *found.indirectly_referenced]
                for entity in filter(None, map(registry.async_get, named)):
                    if entity.platform == DOMAIN and entity.translation_key in ALARM_ENTITIES:
                        watched.add(str(entity.config_entry_id))
    return events, watched


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [] if value is None else [value]


def _flatten(triggers: Any) -> Iterator[Trigger]:
    for trigger in _listed(triggers):
        if "triggers" in trigger:
            yield from _flatten(trigger["triggers"])
        elif trigger.get("enabled", True):
            yield trigger
