"""Each node's version, beside the integration's."""

from typing import override

from homeassistant.components.update import UpdateEntity, UpdateEntityDescription
from homeassistant.const import EntityCategory
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .entity import NodeEntity, add_node_entities
from .room import RoomEntry
from .room.versions import own_version

PARALLEL_UPDATES = 0
SOFTWARE = UpdateEntityDescription(key="software", entity_category=EntityCategory.DIAGNOSTIC)


async def async_setup_entry(
    hass: HomeAssistant, entry: RoomEntry, async_add_entities: AddConfigEntryEntitiesCallback
) -> None:
    room = entry.runtime_data
    add_node_entities(room, async_add_entities, lambda node: [Software(room, node, SOFTWARE)])


class Software(NodeEntity, UpdateEntity):
    """It installs nothing: Home Assistant has no power over a node's computer."""

    _attr_release_summary = "To update the node, run `script/install-node` on its computer."

    @property
    @override
    def installed_version(self) -> str | None:
        return self.node.hello.version[:40] if self.node.hello else None

    @property
    @override
    def latest_version(self) -> str:
        return own_version(self.hass)
