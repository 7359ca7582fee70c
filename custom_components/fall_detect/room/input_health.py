"""What Home Assistant knows of the device behind an input."""

from collections.abc import Iterator

from homeassistant.const import STATE_ON, STATE_UNAVAILABLE
from homeassistant.core import HomeAssistant
from homeassistant.helpers import entity_registry as er

LOW_BATTERY_PERCENT = 15


def sources(hass: HomeAssistant, entity_id: str) -> set[str]:
    """The entities behind a template or a group, which goes on saying "off" when they die."""
    state = hass.states.get(entity_id)
    members = state.attributes.get("entity_id") if state else None
    if isinstance(members, list | tuple):
        return {str(member) for member in members}
    try:
        entity = hass.data["entity_components"][entity_id.split(".")[0]].get_entity(entity_id)
        # No public interface says what a template reads. Without it, only this check is lost.
        return set(getattr(entity, "_template_result_info").listeners["entities"]) - {entity_id}  # noqa: B009
    except AttributeError, KeyError, TypeError:
        return set()


def dead_source(hass: HomeAssistant, entity_id: str) -> bool:
    states = map(hass.states.get, sources(hass, entity_id))
    return any(state is None or state.state == STATE_UNAVAILABLE for state in states)


def low_battery(hass: HomeAssistant, entity_id: str) -> bool:
    for battery in filter(None, map(hass.states.get, _batteries(hass, entity_id))):
        if battery.domain == "binary_sensor":
            if battery.state == STATE_ON:
                return True
        elif battery.state.replace(".", "", 1).isdecimal() and (
            float(battery.state) <= LOW_BATTERY_PERCENT
        ):
            return True
    return False


def _batteries(hass: HomeAssistant, entity_id: str) -> Iterator[str]:
    registry = er.async_get(hass)
    for entity in filter(None, map(registry.async_get, {entity_id, *sources(hass, entity_id)})):
        for other in er.async_entries_for_device(registry, entity.device_id or ""):
            if (other.device_class or other.original_device_class) == "battery":
                yield other.entity_id
