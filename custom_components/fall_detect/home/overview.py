"""The action `get_rooms`: whether each room is watched, including one that failed to start."""

from typing import Any

import probatio
from homeassistant.config_entries import ConfigEntry
from homeassistant.core import (
    HomeAssistant,
    ServiceCall,
    ServiceResponse,
    SupportsResponse,
    callback,
)
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import issue_registry as ir

from ..alarm import Status
from ..const import DOMAIN
from ..room import ROOMS

HELD_BACK = {
    "snoozed": "It is snoozed.",
    "learning": "It is in its learning period.",
    "calibrating": "A sensor is being calibrated.",
}


@callback
def async_setup_overview(hass: HomeAssistant) -> None:
    hass.services.async_register(
        DOMAIN, "get_rooms", _get_rooms, probatio.Schema({}), SupportsResponse.ONLY
    )


@callback
def room_entries(hass: HomeAssistant) -> list[ConfigEntry]:
    """Those that ought to run, by name."""
    entries = hass.config_entries.async_entries(
        DOMAIN, include_ignore=False, include_disabled=False
    )
    return sorted(entries, key=lambda entry: entry.title.casefold())


@callback
def _get_rooms(call: ServiceCall) -> ServiceResponse:
    return {"rooms": [_describe(call.hass, entry) for entry in room_entries(call.hass)]}


def _describe(hass: HomeAssistant, entry: ConfigEntry) -> dict[str, Any]:
    device = dr.async_get(hass).async_get_device_by_identifier(
        (DOMAIN, entry.entry_id), entry.entry_id
    )
    unheard = ir.async_get(hass).async_get_issue(DOMAIN, f"nobody_listens_{entry.entry_id}")
    named = {
        "room": entry.title,
        "entry_id": entry.entry_id,
        "device_id": device and device.id,
        "unheard": bool(unheard and unheard.active and not unheard.dismissed_version),
    }
    if (room := hass.data[ROOMS].get(entry.entry_id)) is None:
        return named | {
            "status": Status.NOT_MONITORING.value,
            "monitoring": False,
            "reasons": ["not_running"],
            "reason": "It has not started. See Settings > Devices & services.",
        }
    unprotected = room.alarm.unprotected(room.clock.now_s)
    return named | {
        "status": room.status.value,
        "monitoring": unprotected is None,
        "reasons": [problem.reason for problem in room.supervision.problems],
        "reason": f"{HELD_BACK.get(unprotected or '', '')} {room.supervision.detail}".strip(),
    }
