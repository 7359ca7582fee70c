"""The action `notify`: one message to several phones, none of which can hold up another."""

import asyncio
import html
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

import probatio
from homeassistant.components.device_automation.action import async_call_action_from_config
from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant, ServiceCall, callback
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers import issue_registry as ir

from ..const import DASHBOARD_PATH, DOMAIN, LOGGER

APP = "mobile_app"
MESSAGE_LIMIT = 800
"""Characters. The push services refuse a payload of more than 4 kB."""

# iOS reads `push`, and Android the rest. A `ttl` of 0 means now or never, which suits only an
# alarm, because that is repeated.
URGENCIES: dict[str, dict[str, Any]] = {
    "critical": {
        "push": {
            "sound": {"name": "default", "critical": 1, "volume": 1.0},
            "interruption-level": "critical",
        },
        "channel": "alarm_stream",
        "importance": "high",
        "priority": "high",
        "ttl": 0,
    },
    "normal": {
        "push": {"interruption-level": "time-sensitive"},
        "channel": "Fall Detect",
        "importance": "high",
        "priority": "high",
    },
    "quiet": {
        "push": {"interruption-level": "passive"},
        "channel": "Fall Detect (quiet)",
        "importance": "low",
    },
}

_PHONES = probatio.All(cv.ensure_list, [cv.string])
_BUTTON = {probatio.Required("id"): cv.string, probatio.Required("title"): cv.string}
SCHEMA = probatio.Schema(
    {
        probatio.Required("phones"): _PHONES,
        probatio.Optional("backup_phones", default=list): _PHONES,
        probatio.Required("title"): cv.string,
        probatio.Required("message"): cv.string,
        probatio.Optional("urgency", default="normal"): probatio.In(URGENCIES),
        probatio.Optional("tag"): cv.string,
        probatio.Optional("buttons", default=list): probatio.All([_BUTTON], probatio.Length(max=3)),
    }
)


@callback
def async_setup_phones(hass: HomeAssistant) -> None:
    hass.services.async_register(DOMAIN, "notify", _async_notify, SCHEMA)


async def _async_notify(call: ServiceCall) -> None:
    async def reach_any(phones: Iterable[str]) -> bool:
        return any(await asyncio.gather(*(_async_tell(call, one) for one in dict.fromkeys(phones))))

    phones = call.data["phones"]
    # An alarm with no first phone still has to ring somewhere.
    if (phones or call.data["urgency"] == "critical") and not await reach_any(phones):
        await reach_any(call.data["backup_phones"])


async def _async_tell(call: ServiceCall, phone: str) -> bool:
    """Whether the message was handed over in full. The app reports no delivery."""
    hass, issue_id = call.hass, f"phone_unreachable_{phone}"
    app = _app_entry(hass, phone)
    try:
        if app is None:
            raise HomeAssistantError("it is no longer registered")
        # The device action follows a phone through a change of name; notify.mobile_app_* does not.
        action = {"domain": APP, "type": "notify", "device_id": phone, **_words(call.data, app)}
        action["data"] = _options(call.data, phone)
        await async_call_action_from_config(hass, action, {}, call.context)
    except Exception as error:  # Whatever ails one phone, the others must be told.
        name = app.title if app else "a deleted phone"
        LOGGER.warning("Could not notify %s: %s", name, error)
        ir.async_create_issue(
            hass,
            DOMAIN,
            issue_id,
            is_fixable=True,
            is_persistent=True,
            severity=ir.IssueSeverity.ERROR,
            translation_key="phone_unreachable",
            translation_placeholders={"phone": name},
        )
        if app:
            with suppress(HomeAssistantError):
                await _async_tell_plainly(call, app)
        return False
    ir.async_delete_issue(hass, DOMAIN, issue_id)
    return True


async def _async_tell_plainly(call: ServiceCall, app: ConfigEntry) -> None:
    """Of two phones with one name, the first can be reached only so: without sound or buttons."""
    entities = er.async_entries_for_config_entry(er.async_get(call.hass), app.entry_id)
    for entity in entities:
        if entity.domain == "notify":
            data = {"entity_id": entity.entity_id, **_words(call.data, app)}
            await call.hass.services.async_call(
                "notify", "send_message", data, context=call.context
            )


def _app_entry(hass: HomeAssistant, phone: str) -> ConfigEntry | None:
    registry = dr.async_get(hass)
    for entry in hass.config_entries.async_entries(APP):
        if any(
            one.id == phone for one in dr.async_entries_for_config_entry(registry, entry.entry_id)
        ):
            return entry
    return None


def _words(data: Mapping[str, Any], app: ConfigEntry) -> dict[str, Any]:
    """The Android app reads both as HTML."""
    words = {key: data[key][:MESSAGE_LIMIT] for key in ("title", "message")}
    if app.data.get("os_name") == "Android":
        return {key: html.escape(text, quote=False) for key, text in words.items()}
    return words


def _options(data: Mapping[str, Any], phone: str) -> dict[str, Any]:
    path = f"/{DASHBOARD_PATH}"
    options = {**URGENCIES[data["urgency"]], "url": path, "clickAction": path}
    if "tag" in data:
        options["tag"] = data["tag"]
    if data["buttons"]:
        # Only the action comes back from both kinds of phone, so it names the phone too.
        options["actions"] = [
            {"action": f"{button['id']}:{phone}", "title": button["title"]}
            for button in data["buttons"]
        ]
        options["sticky"] = "true"
    return options
