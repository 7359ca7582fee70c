"""A room's or the home's state for a bug report, without keys, addresses or people's names."""

from dataclasses import asdict
from typing import Any

from homeassistant.components.diagnostics import async_redact_data
from homeassistant.core import HomeAssistant

from .home.options import is_home
from .home.runtime import HOME, Home
from .room import RoomEntry
from .room.payload import details

PRIVATE = {"key", "host", "by", "acknowledged_by", "residents"}


async def async_get_config_entry_diagnostics(
    hass: HomeAssistant, entry: RoomEntry
) -> dict[str, Any]:
    if is_home(entry):
        return _home(hass.data[HOME])
    room = entry.runtime_data
    state = room.alarm.state
    incidents = []
    for incident in filter(None, (*state.history, state.doubt, state.incident)):
        shown = details(room.identity, room.options, incident)
        if any(entry.by for entry in incident.log if entry.change == "alarm"):
            # The reason of a call for help is free text, and may name the caller.
            shown = async_redact_data(shown, {"reason"})
        incidents.append(shown)
    report = {
        "status": room.status.value,
        "not_monitoring": room.alarm.unprotected(room.clock.now_s),
        "problems": [problem.reason for problem in room.supervision.problems],
        "options": dict(entry.options),
        "nodes": [
            {
                **node.subentry.data,
                "hello": asdict(node.hello) if node.hello else None,
                "status": asdict(node.status) if node.status else None,
                "error": node.error.reason if node.error else None,
            }
            for node in room.nodes
        ],
        "labels_waiting": len(room.record.labels),
        "incidents": incidents,
    }
    return async_redact_data(report, PRIVATE)


def _home(home: Home) -> dict[str, Any]:
    """Only what is listed here, since most of the home's options are private."""
    options, net = home.options, home.household.net
    return {
        "gaps": [gap.code for gap in home.status.gaps],
        "flaws": [flaw.code for flaw in home.status.flaws],
        "carers": [
            {"channel": c.channel.value, "place": c.place, "reachable": home.post.reachable(c)}
            for c in options.carers
        ],
        "pets": options.pets,
        "visitors": options.visitors,
        "net": {"running": net.running, "limits_s": {str(m): s for m, s in net.limits_s().items()}},
        "notes_waiting": len(home.record.notes),
    }
