"""A room's incidents as an event entity."""

from collections.abc import Mapping
from typing import Any, override

from homeassistant.components.event import EventEntity, EventEntityDescription
from homeassistant.core import Event, HomeAssistant, callback
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .alarm import Change
from .const import EVENT_INCIDENT
from .entity import RoomEntity
from .room import RoomEntry

PARALLEL_UPDATES = 0

INCIDENT = EventEntityDescription(
    key="fall_incident", event_types=[change.value for change in Change]
)


async def async_setup_entry(
    hass: HomeAssistant, entry: RoomEntry, async_add_entities: AddConfigEntryEntitiesCallback
) -> None:
    async_add_entities([IncidentEvent(entry.runtime_data, INCIDENT)])


class IncidentEvent(RoomEntity, EventEntity):
    @override
    async def async_added_to_hass(self) -> None:
        self.async_on_remove(self.hass.bus.async_listen(EVENT_INCIDENT, self._heard, self._own))

    @callback
    def _own(self, data: Mapping[str, Any]) -> bool:
        return data.get("entry_id") == self.room.entry.entry_id

    @callback
    def _heard(self, event: Event) -> None:
        data = dict(event.data)
        self.async_set_context(event.context)
        self._trigger_event(data.pop("type"), data)
        self.async_write_ha_state()
