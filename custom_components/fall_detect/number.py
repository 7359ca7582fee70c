"""The confirm time in force."""

from typing import override

from homeassistant.components.number import (
    NumberDeviceClass,
    NumberEntity,
    NumberEntityDescription,
    NumberMode,
)
from homeassistant.const import EntityCategory, UnitOfTime
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .entity import RoomEntity
from .room import RoomEntry
from .room.options import CONFIRM_RANGE_S

PARALLEL_UPDATES = 0

CONFIRM_TIME = NumberEntityDescription(
    key="confirm_time",
    device_class=NumberDeviceClass.DURATION,
    entity_category=EntityCategory.CONFIG,
    mode=NumberMode.BOX,
    native_min_value=CONFIRM_RANGE_S[0],
    native_max_value=CONFIRM_RANGE_S[1],
    native_step=1,
    native_unit_of_measurement=UnitOfTime.SECONDS,
)


async def async_setup_entry(
    hass: HomeAssistant, entry: RoomEntry, async_add_entities: AddConfigEntryEntitiesCallback
) -> None:
    async_add_entities([ConfirmTime(entry.runtime_data, CONFIRM_TIME)])


class ConfirmTime(RoomEntity, NumberEntity):
    @property
    @override
    def native_value(self) -> float:
        return self.room.alarm.settings.confirm_s

    @override
    async def async_set_native_value(self, value: float) -> None:
        self.change_options(confirm_s=value)
