"""It has no speech engine, so it shows what it would say in its attribute `said`."""

import asyncio
from typing import Any

from homeassistant.components.assist_pipeline import PipelineEvent
from homeassistant.components.assist_satellite import (
    AssistSatelliteConfiguration,
    AssistSatelliteEntity,
    AssistSatelliteEntityFeature,
)
from homeassistant.core import HomeAssistant
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers.entity_platform import AddEntitiesCallback
from homeassistant.helpers.typing import ConfigType, DiscoveryInfoType

LISTEN_S = 12.0


async def async_setup_platform(
    hass: HomeAssistant,
    config: ConfigType,
    async_add_entities: AddEntitiesCallback,
    discovery_info: DiscoveryInfoType | None = None,
) -> None:
    async_add_entities([Satellite()])


class Satellite(AssistSatelliteEntity):
    _attr_name = "Demo voice"
    _attr_supported_features = (
        AssistSatelliteEntityFeature.ANNOUNCE | AssistSatelliteEntityFeature.START_CONVERSATION
    )

    async def async_internal_announce(self, message: str | None = None, *_: Any, **__: Any) -> None:
        self._attr_extra_state_attributes = {"said": message}
        self.async_write_ha_state()

    async def async_internal_ask_question(
        self, question: str | None = None, *_: Any, **__: Any
    ) -> None:
        await self.async_internal_announce(question)
        await asyncio.sleep(LISTEN_S)
        raise HomeAssistantError("No answer")

    def on_pipeline_event(self, event: PipelineEvent) -> None:
        """It runs no pipeline."""

    def async_get_configuration(self) -> AssistSatelliteConfiguration:
        return AssistSatelliteConfiguration([], [], 0)

    async def async_set_configuration(self, config: AssistSatelliteConfiguration) -> None:
        """It has no wake words to choose from."""
