"""Incidents and monitoring problems in the activity log."""

from collections.abc import Callable

from homeassistant.core import Event, HomeAssistant, callback

from .alarm import Change
from .const import DOMAIN, EVENT_INCIDENT, EVENT_MONITORING

HEADLINES = {
    Change.SUSPECTED: "suspected a fall",
    Change.ALARM: "raised the alarm",
    Change.REMINDER: "sent reminder {reminder}",
    Change.ACKNOWLEDGED: "was acknowledged",
    Change.WALKED_AWAY: "sensed somebody walking away",
    Change.CLEARED: "was cleared as {outcome}",
    Change.IGNORED: "ignored a possible fall",
    Change.WOULD_ALARM: "would have raised the alarm, but is learning",
    Change.WATCHED: "is watching a doubt",
    Change.QUESTION: "asked whether the person is all right",
    Change.CHECK: "asked a carer to look in",
    Change.UPDATED: "has news of the alarm",
    Change.ANSWERED: "had a past incident marked as {outcome}",
}


@callback
def async_describe_events(
    hass: HomeAssistant,
    async_describe_event: Callable[[str, str, Callable[[Event], dict[str, str]]], None],
) -> None:
    async_describe_event(DOMAIN, EVENT_INCIDENT, _incident)
    async_describe_event(DOMAIN, EVENT_MONITORING, _monitoring)


def _incident(event: Event) -> dict[str, str]:
    data = event.data
    outcome = (data["outcome"] or "").replace("_", " ")
    message = HEADLINES[data["type"]].format(reminder=data["reminder"], outcome=outcome)
    if data["by"]:
        message += f" by {data['by']}"
    if data["drill"]:
        message += " (drill)"
    elif not data["by"] and data["type"] != Change.REMINDER:
        message += f": {data['reason']}"
    return {"name": data["room"], "message": message}


def _monitoring(event: Event) -> dict[str, str]:
    data = event.data
    problem = f"has a monitoring problem: {data['reason']}"
    return {
        "name": data["room"],
        "message": problem if data["type"] == "problem" else "is monitored again",
    }
