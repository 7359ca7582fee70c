"""The answer of the action `get_rooms`: how the home stands, rooms that do not run included."""

from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant
from homeassistant.helpers import device_registry as dr

from ..alarm import Status, because
from ..const import DOMAIN
from .options import room_entries
from .runtime import Home

HELD_BACK = ("snoozed", "learning", "calibrating")


def overview(hass: HomeAssistant, home: Home) -> dict[str, Any]:
    home.refresh()
    gaps, say = home.status.gaps, home.words.say
    daily = home.bulletin.daily(home.rooms.values(), gaps, home.status.flaws, net=home.options.net)
    up_s = home.record.household.last_up_s
    return {
        "rooms": [_describe(hass, home, entry) for entry in room_entries(hass)],
        "protected": not gaps,
        "reasons": [gap.code for gap in gaps],
        "reason": say(reason for gap in gaps for reason in gap.reasons),
        "last_up": None if up_s is None else home.clock.wall(up_s).isoformat(),
        "daily": {
            "title": say(daily.title),
            "message": say(daily.message),
            "urgency": daily.urgency.value,
        },
    }


def _describe(hass: HomeAssistant, home: Home, entry: ConfigEntry) -> dict[str, Any]:
    device = dr.async_get(hass).async_get_device_by_identifier(
        (DOMAIN, entry.entry_id), entry.entry_id
    )
    gaps = [gap for gap in home.status.gaps if gap.subject == entry.entry_id]
    named = {
        "room": entry.title,
        "entry_id": entry.entry_id,
        "device_id": device and device.id,
        "unheard": any(gap.code == "unheard" for gap in gaps),
    }
    if (room := home.rooms.get(entry.entry_id)) is None:
        return named | {
            "status": Status.NOT_MONITORING.value,
            "monitoring": False,
            "reasons": [gaps[0].code],
            "reason": home.words.say([because(f"gap_{gaps[0].code}")]),
        }
    held = home.words.say(gap.reasons[-1] for gap in gaps if gap.code in HELD_BACK)
    return named | {
        "status": room.status.value,
        "monitoring": room.alarm.unprotected(room.clock.now_s) is None,
        "reasons": [problem.reason for problem in room.supervision.problems],
        "reason": f"{held} {room.supervision.detail}".strip(),
    }
