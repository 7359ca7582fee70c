"""Finds the rooms that an action's or a trigger's target names."""

from collections.abc import Mapping
from typing import Any

from homeassistant.core import HomeAssistant
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.target import TargetSelection, async_extract_referenced_entity_ids

from ..const import DOMAIN


def targeted_entry_ids(hass: HomeAssistant, target: Mapping[str, Any]) -> set[str] | None:
    """Any entity or device of a room stands for the room. None if there is no target."""
    selection = TargetSelection(dict(target))
    if not selection.has_any_target:
        return None
    found = async_extract_referenced_entity_ids(hass, selection, primary_entities_only=False)
    entities = map(er.async_get(hass).async_get, found.referenced | found.indirectly_referenced)
    return {str(e.config_entry_id) for e in entities if e and e.platform == DOMAIN}
