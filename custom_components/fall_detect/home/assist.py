"""Makes "Help" and "I have fallen", said to Assist at any time, raise the alarm."""

from collections.abc import Callable, Mapping
from typing import Any

from homeassistant.core import Context, HomeAssistant
from homeassistant.helpers.script import ScriptRunResult
from homeassistant.helpers.trigger import async_initialize_triggers, async_validate_trigger_config

from ..alarm import because
from ..const import DOMAIN, LOGGER
from .notice import Words


async def async_listen_for_help(
    hass: HomeAssistant, words: Words, call: Callable[[str | None, str | None], bool]
) -> None:
    """`call` gets the satellite and the device that heard it, and says whether anybody is rung."""

    async def heard(variables: Mapping[str, Any], context: Context | None = None) -> Any:
        trigger = variables["trigger"]
        rung = call(trigger.get("satellite_id"), trigger.get("device_id"))
        answer = because("say_alarm" if rung else "say_nobody_here")
        return ScriptRunResult(words.say([answer], trigger["user_input"]["language"]), None, {})

    config = [{"platform": "conversation", "command": words.phrases("assist_help")}]
    checked = await async_validate_trigger_config(hass, config)
    await async_initialize_triggers(hass, checked, heard, DOMAIN, "Fall Detect", LOGGER.log)
