"""What the entities of the home, rooms, nodes and sensors share."""

from collections.abc import Callable, Iterable
from typing import Any, override

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import callback
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.device_registry import DeviceEntryType, DeviceInfo
from homeassistant.helpers.entity import Entity, EntityDescription
from homeassistant.helpers.entity_platform import (
    AddConfigEntryEntitiesCallback,
    async_get_current_platform,
)

from .const import DOMAIN, HOME_ID
from .home.runtime import Home
from .link import Control, Hello, LinkError, SensorInfo, SensorStatus
from .room import Room
from .room.node import Node


class HomeEntity(Entity):
    _attr_has_entity_name = True
    _attr_should_poll = False

    def __init__(self, home: Home, entry: ConfigEntry, description: EntityDescription) -> None:
        self.home = home
        self.entity_description = description
        self._attr_translation_key = description.key
        self._attr_unique_id = f"{HOME_ID}_{description.key}"
        self._attr_device_info = DeviceInfo(
            identifiers={(DOMAIN, entry.entry_id)},
            entry_type=DeviceEntryType.SERVICE,
            manufacturer="Fall Detect",
            model="Home",
            name="Fall Detect",
        )

    @override
    async def async_added_to_hass(self) -> None:
        self.async_on_remove(self.home.display.listen(self.async_write_ha_state))


class RoomEntity(Entity):
    _attr_has_entity_name = True
    _attr_should_poll = False

    def __init__(self, room: Room, description: EntityDescription) -> None:
        self.room = room
        self.entity_description = description
        self._attr_translation_key = description.key
        self._attr_unique_id = f"{room.entry.entry_id}_{description.key}"
        self._attr_device_info = DeviceInfo(identifiers={(DOMAIN, room.entry.entry_id)})

    @override
    async def async_added_to_hass(self) -> None:
        self.async_on_remove(self.room.display.listen(self._room_changed))

    @callback
    def _room_changed(self) -> None:
        self.async_write_ha_state()

    @callback
    def change_options(self, **changes: Any) -> None:
        entry = self.room.entry
        self.hass.config_entries.async_update_entry(entry, options={**entry.options, **changes})


class NodeEntity(RoomEntity):
    def __init__(self, room: Room, node: Node, description: EntityDescription) -> None:
        super().__init__(room, description)
        self.node = node
        self._attr_unique_id = f"{node.id}/{description.key}"
        self._attr_device_info = DeviceInfo(identifiers={(DOMAIN, node.id)})


class NodeSensorEntity(NodeEntity):
    def __init__(
        self, room: Room, node: Node, info: SensorInfo, description: EntityDescription
    ) -> None:
        super().__init__(room, node, description)
        self.info = info
        self._attr_unique_id = f"{node.id}/{info.id}/{description.key}"
        self._attr_translation_placeholders = {"sensor": info.name}

    @property
    def status(self) -> SensorStatus | None:
        return self.node.status_of(self.info.id)

    @property
    @override
    def available(self) -> bool:
        return self.status is not None


class ControlEntity(NodeSensorEntity):
    """A switch or button that a node's plugin has declared."""

    def __init__(
        self,
        room: Room,
        node: Node,
        info: SensorInfo,
        control: Control,
        description: EntityDescription,
    ) -> None:
        super().__init__(room, node, info, description)
        self.control = control
        self._attr_unique_id = f"{node.id}/{info.id}/control/{control.id}"
        self._attr_translation_placeholders = {"sensor": info.name, "control": control.name}

    async def async_control(self, **args: Any) -> None:
        try:
            await self.node.link.command("control", self.info.id, control=self.control.id, **args)
        except LinkError as error:
            raise HomeAssistantError(
                translation_domain=DOMAIN,
                translation_key="command_failed",
                translation_placeholders={"node": self.node.name, "error": str(error)},
            ) from error


@callback
def add_node_entities(
    room: Room, add: AddConfigEntryEntitiesCallback, build: Callable[[Node], Iterable[Entity]]
) -> None:
    """Keep this platform's entities in step with what each node says that it has."""
    domain = async_get_current_platform().domain
    registry = er.async_get(room.hass)
    hellos: dict[str, Hello | None] = {}
    added: dict[str, set[str | None]] = {}

    @callback
    def follow() -> None:
        for node in room.nodes:
            if node.id in hellos and hellos[node.id] is node.hello:
                continue
            hellos[node.id], subentry_id = node.hello, node.subentry.subentry_id
            wanted = {entity.unique_id: entity for entity in build(node)}
            for known in er.async_entries_for_config_entry(registry, room.entry.entry_id):
                own = known.domain == domain and known.config_subentry_id == subentry_id
                if own and node.hello and known.unique_id not in wanted:
                    registry.async_remove(known.entity_id)
            if new := [wanted[key] for key in wanted if key not in added.get(node.id, ())]:
                add(new, config_subentry_id=subentry_id)
            added[node.id] = set(wanted)

    follow()
    room.entry.async_on_unload(room.display.listen(follow))
