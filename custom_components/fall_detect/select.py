"""The sensitivity in force."""

from typing import override

from homeassistant.components.select import SelectEntity, SelectEntityDescription
from homeassistant.const import EntityCategory
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .alarm import Sensitivity
from .entity import RoomEntity
from .room import RoomEntry

PARALLEL_UPDATES = 0

SENSITIVITY = SelectEntityDescription(
    key="sensitivity",
    entity_category=EntityCategory.CONFIG,
    options=[level.value for level in Sensitivity],
)


async def async_setup_entry(
    hass: HomeAssistant, entry: RoomEntry, async_add_entities: AddConfigEntryEntitiesCallback
) -> None:
    async_add_entities([SensitivitySelect(entry.runtime_data, SENSITIVITY)])


class SensitivitySelect(RoomEntity, SelectEntity):
    @property
    @override
    def current_option(self) -> str:
        return self.room.alarm.settings.sensitivity.value

    @override
    async def async_select_option(self, option: str) -> None:
        self.change_options(sensitivity=option)
