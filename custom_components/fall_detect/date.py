"""The day on which away ends."""

from datetime import date
from typing import override

from homeassistant.components.date import DateEntity, DateEntityDescription
from homeassistant.config_entries import ConfigEntry
from homeassistant.const import EntityCategory
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback
from homeassistant.util import dt as dt_util

from .entity import HomeEntity
from .home.away import set_away
from .home.runtime import HOME

PARALLEL_UPDATES = 0

AWAY_UNTIL = DateEntityDescription(key="away_until", entity_category=EntityCategory.CONFIG)


async def async_setup_entry(
    hass: HomeAssistant, entry: ConfigEntry, async_add_entities: AddConfigEntryEntitiesCallback
) -> None:
    async_add_entities([AwayUntil(hass.data[HOME], entry, AWAY_UNTIL)])


class AwayUntil(HomeEntity, DateEntity):
    @property
    @override
    def native_value(self) -> date | None:
        clock, until_s = self.home.clock, self.home.record.household.away.until_s
        return dt_util.as_local(clock.wall(until_s - 1)).date() if until_s > clock.now_s else None

    @override
    async def async_set_value(self, value: date) -> None:
        set_away(self.home, value)
