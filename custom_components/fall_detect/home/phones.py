"""Pushes a message to the Home Assistant app, and finds out whether it was taken.

`notify.mobile_app_*` only logs a refusal, and returns before a local push is confirmed. So this
speaks to the push service itself, as the app's registration says.
"""

import asyncio
import html
import json
from collections.abc import Callable, Iterable
from typing import Any

import aiohttp
from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers.aiohttp_client import async_get_clientsession

from ..alarm import Reason
from ..const import DASHBOARD_PATH
from .notice import Notice, Urgency

APP = "mobile_app"
PUSH_S = 10.0
CONFIRM_S = 12.0
"""Home Assistant gives up on a local push after ten seconds."""
TITLE_BYTES, MESSAGE_BYTES, BUTTON_BYTES = 400, 2000, 120
"""As escaped JSON. The push services refuse a payload of more than 4 kB."""
ANDROID_BUTTONS = 3

# iOS reads `push`, and Android the rest. The relay drops a `ttl` of 0, after which old reminders
# would ring for weeks. It is in milliseconds, and covers the longest reminder interval.
URGENCIES: dict[Urgency, dict[str, Any]] = {
    Urgency.CRITICAL: {
        "push": {
            "sound": {"name": "default", "critical": 1, "volume": 1.0},
            "interruption-level": "critical",
        },
        "channel": "alarm_stream",
        "importance": "high",
        "priority": "high",
        "ttl": 900_000,
    },
    Urgency.NORMAL: {
        "push": {"interruption-level": "time-sensitive"},
        "channel": "Fall Detect",
        "importance": "high",
        "priority": "high",
    },
    Urgency.QUIET: {
        "push": {"interruption-level": "passive"},
        "channel": "Fall Detect (quiet)",
        "importance": "low",
    },
}


def app_entry(hass: HomeAssistant, device_id: str) -> ConfigEntry | None:
    registry = dr.async_get(hass)
    for entry in hass.config_entries.async_entries(APP):
        if any(
            d.id == device_id for d in dr.async_entries_for_config_entry(registry, entry.entry_id)
        ):
            return entry
    return None


def phone_name(hass: HomeAssistant, device_id: str) -> str | None:
    device = dr.async_get(hass).async_get(device_id)
    return (device.name_by_user or device.name) if device else None


def can_push(hass: HomeAssistant, device_id: str) -> bool:
    """What can be known without trying."""
    app = app_entry(hass, device_id)
    return app is not None and not app.disabled_by and bool(_has_cloud(app) or _channel(hass, app))


async def async_push(
    hass: HomeAssistant, device_id: str, notice: Notice, say: Callable[[Iterable[Reason]], str]
) -> None:
    """Raises `HomeAssistantError` unless the phone or its push service took the message."""
    if (app := app_entry(hass, device_id)) is None or app.disabled_by:
        raise HomeAssistantError("it is no longer registered")
    push = _payload(notice, say, device_id, android=app.data.get("os_name") == "Android")
    if (channel := _channel(hass, app)) and await _async_local(channel, dict(push)):
        return
    if not _has_cloud(app):
        raise HomeAssistantError("it has only local push, and is not connected")
    await _async_cloud(hass, app, push)


def _has_cloud(app: ConfigEntry) -> bool:
    return all(key in app.data.get("app_data", {}) for key in ("push_url", "push_token"))


def _channel(hass: HomeAssistant, app: ConfigEntry) -> Any:
    """The open local push channel. If Home Assistant moves it, the cloud serves instead."""
    try:
        channel = hass.data[APP]["push_channel"][app.data["webhook_id"]]
    except KeyError, TypeError:
        return None
    known = all(hasattr(channel, name) for name in ("async_send_notification", "pending_confirms"))
    return channel if known else None


async def _async_local(channel: Any, push: dict[str, Any]) -> bool:
    given_up = asyncio.Event()

    async def give_up(_: object) -> None:
        given_up.set()

    channel.async_send_notification(push, give_up)
    for _ in range(round(CONFIRM_S / 0.1)):
        waiting = push.get("hass_confirm_id") in channel.pending_confirms
        await asyncio.sleep(0.1)
        if not waiting:
            return not given_up.is_set()
    return False


async def _async_cloud(hass: HomeAssistant, app: ConfigEntry, push: dict[str, Any]) -> None:
    known = ("app_id", "app_version", "webhook_id", "os_version")
    body = {
        **push,
        "push_token": app.data["app_data"]["push_token"],
        "registration_info": {key: app.data[key] for key in known if key in app.data},
    }
    try:
        async with (
            asyncio.timeout(PUSH_S),
            async_get_clientsession(hass).post(
                app.data["app_data"]["push_url"], json=body
            ) as answer,
        ):
            status = answer.status
    except (TimeoutError, aiohttp.ClientError) as error:
        raise HomeAssistantError("the push service cannot be reached") from error
    if status not in (200, 201, 202):
        raise HomeAssistantError(f"the push service refused it with status {status}")


def _payload(
    notice: Notice, say: Callable[[Iterable[Reason]], str], device_id: str, *, android: bool
) -> dict[str, Any]:
    # The Android app reads title and message as HTML.
    escape = (lambda text: html.escape(text, quote=False)) if android else str
    title, path = _fit(say(notice.title), TITLE_BYTES, escape), f"/{DASHBOARD_PATH}"
    data = {**URGENCIES[notice.urgency], "url": path, "clickAction": path}
    if notice.spoken and android:
        # Some makers' phones mute the alarm channel, and still play speech at full volume.
        speech = {"media_stream": "alarm_stream_max", "tts_text": _fit(say(notice.title), 400, str)}
        return {"title": title, "message": "TTS", "data": data | speech}
    if notice.tag:
        data["tag"] = notice.tag
    if notice.buttons:
        data["sticky"] = "true"
        data["actions"] = [
            {"title": _fit(say([button.title]), BUTTON_BYTES, str)}
            # Only the action comes back from both kinds of phone, so it names the phone too. It
            # may unlock a door or end an alarm, so a locked phone asks for its owner first.
            | (
                {"action": "URI", "uri": button.uri}
                if button.uri
                else {"action": f"{button.id}:{device_id}", "authenticationRequired": True}
            )
            for button in notice.buttons[: ANDROID_BUTTONS if android else None]
        ]
    return {
        "title": title,
        "message": _fit(say(notice.message), MESSAGE_BYTES, escape),
        "data": data,
    }


def _fit(text: str, limit: int, escape: Callable[[str], str]) -> str:
    text = text[:limit]
    while (size := len(json.dumps(escape(text)))) > limit:
        text = f"{text[: len(text) * limit // size - 2]}…"
    return escape(text)
