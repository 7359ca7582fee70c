"""Follows an entity that an entry's options name through a change of its id."""

from typing import Any

from homeassistant.core import Event, HomeAssistant, callback
from homeassistant.helpers import entity_registry as er

from ..const import DOMAIN


@callback
def follow_renames(hass: HomeAssistant) -> None:
    @callback
    def renamed(event: Event[er.EventEntityRegistryUpdatedData]) -> None:
        data = event.data
        if data["action"] != "update" or (old := data.get("old_entity_id")) is None:
            return
        entries = hass.config_entries
        for entry in entries.async_entries(DOMAIN):
            entries.async_update_entry(
                entry, options=_swap(dict(entry.options), old, data["entity_id"])
            )
            for subentry in list(entry.subentries.values()):
                if subentry.data.get("target") == old:
                    changed = {**subentry.data, "target": data["entity_id"]}
                    entries.async_update_subentry(entry, subentry, data=changed)

    hass.bus.async_listen(er.EVENT_ENTITY_REGISTRY_UPDATED, renamed)


def _swap(value: Any, old: str, new: str) -> Any:
    if isinstance(value, dict):
        return {_swap(key, old, new): _swap(item, old, new) for key, item in value.items()}
    if isinstance(value, list):
        return [_swap(item, old, new) for item in value]
    return new if value == old else value
