"""Triggers for the automation editor."""

from typing import ClassVar, cast, override

import probatio
from homeassistant.const import CONF_OPTIONS, CONF_TARGET
from homeassistant.core import CALLBACK_TYPE, Event, HomeAssistant, callback
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers.trigger import (
    Trigger,
    TriggerActionRunner,
    TriggerConfig,
    TriggerNotTriggeredReporter,
)
from homeassistant.helpers.typing import ConfigType

from .alarm import Change
from .const import EVENT_INCIDENT, EVENT_MONITORING, EVENT_PROTECTION
from .home.targets import targeted_entry_ids

SCHEMA = probatio.Schema(
    {probatio.Optional(CONF_TARGET): cv.TARGET_FIELDS, probatio.Optional(CONF_OPTIONS): {}}
)


class RoomTrigger(Trigger):
    """Fires on one type of event, in the targeted rooms or else in all."""

    event: ClassVar[str]
    type: ClassVar[str]

    @classmethod
    @override
    async def async_validate_config(cls, hass: HomeAssistant, config: ConfigType) -> ConfigType:
        return cast(ConfigType, SCHEMA(config))

    def __init__(self, hass: HomeAssistant, config: TriggerConfig) -> None:
        super().__init__(hass, config)
        self._target = config.target or {}

    @override
    async def async_attach_runner(
        self,
        run_action: TriggerActionRunner,
        did_not_trigger: TriggerNotTriggeredReporter | None = None,
    ) -> CALLBACK_TYPE:
        @callback
        def heard(event: Event) -> None:
            if event.data.get("type") != self.type:
                return
            entry_ids = targeted_entry_ids(self._hass, self._target)
            if entry_ids is None or event.data.get("entry_id") in entry_ids:
                where = event.data.get("room", "the home")
                run_action({"event": event}, f"{self.type} in {where}", event.context)

        return self._hass.bus.async_listen(self.event, heard)


def _trigger(event: str, kind: str) -> type[Trigger]:
    return type(f"RoomTrigger_{kind}", (RoomTrigger,), {"event": event, "type": kind})


TRIGGERS = {
    **{change.value: _trigger(EVENT_INCIDENT, change.value) for change in Change},
    "monitoring_problem": _trigger(EVENT_MONITORING, "problem"),
    "monitoring_restored": _trigger(EVENT_MONITORING, "restored"),
    "protection_changed": _trigger(EVENT_PROTECTION, "changed"),
}


async def async_get_triggers(hass: HomeAssistant) -> dict[str, type[Trigger]]:
    return TRIGGERS
