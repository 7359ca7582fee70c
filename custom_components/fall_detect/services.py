"""The actions."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import probatio
from homeassistant.core import (
    Context,
    HomeAssistant,
    ServiceCall,
    ServiceResponse,
    SupportsResponse,
    callback,
)
from homeassistant.exceptions import ServiceValidationError
from homeassistant.helpers import config_validation as cv

from .alarm import Outcome, RoomAlarm, Stage, Transition, because
from .alarm.machine import LONGEST_LEARNING_S, LONGEST_SNOOZE_S
from .alarm.reasons import verbatim
from .const import DOMAIN
from .home.away import set_away
from .home.blueprint_calls import async_notify, call_carers, speak
from .home.notice import Urgency
from .home.overview import overview
from .home.runtime import HOME
from .home.targets import targeted_entry_ids
from .home.voice import BY as VOICE
from .room import ROOMS, Room
from .room.payload import details

type Action = Callable[[RoomAlarm, Mapping[str, Any], float], list[Transition] | None]

ANSWERS = [Outcome.HELPED.value, Outcome.FELL_BUT_OK.value, Outcome.FALSE_ALARM.value]


def _text(limit: int) -> Callable[[Any], str | None]:
    """Shortens where a validator would refuse: a long name must not stop a call for help."""
    return lambda value: None if value is None else cv.string(value).strip()[:limit] or None


def _up_to(most: float) -> Callable[[Any], Any]:
    return probatio.All(probatio.Coerce(float), probatio.Range(min=0, max=most))


def _named(data: Mapping[str, Any]) -> dict[str, Any]:
    return {"incident_id": data.get("incident_id"), "by": data["by"]}


def _raise_alarm(alarm: RoomAlarm, data: Mapping[str, Any], now_s: float) -> list[Transition]:
    called = because("called", name=data["by"]) if data["by"] else because("somebody_called")
    reason = verbatim(data["reason"]) if data.get("reason") else called
    named = data.get("incident_id")
    incident = alarm.incident
    if incident and incident.id == named and incident.cause == "drill":
        return alarm.hasten_drill(now_s, by=data["by"])
    return alarm.call_for_help(now_s, reason, by=data["by"])


def _cancel(alarm: RoomAlarm, data: Mapping[str, Any], now_s: float) -> list[Transition]:
    """What is said aloud may be said from the floor, so the room goes on watching."""
    incident = alarm.find(data["incident_id"]) if "incident_id" in data else alarm.incident
    called = incident and incident.stage in (Stage.CHECK, Stage.ALARM, Stage.ACKNOWLEDGED)
    spoken = data["by"] == VOICE and not called
    return (alarm.fine if spoken else alarm.cancel)(now_s, **_named(data))


ROOM: dict[Any, Any] = {**cv.TARGET_SERVICE_FIELDS, probatio.Optional("entry_id"): cv.string}
BY: dict[Any, Any] = {probatio.Optional("by"): _text(100)}
INCIDENT: dict[Any, Any] = {**BY, probatio.Optional("incident_id"): cv.string}

ACTIONS: dict[str, tuple[dict[Any, Any], Action]] = {
    "cancel": (INCIDENT, _cancel),
    "acknowledge": (INCIDENT, lambda alarm, data, now_s: alarm.acknowledge(now_s, **_named(data))),
    "resolve": (
        {**INCIDENT, probatio.Optional("outcome", default="helped"): probatio.In(ANSWERS)},
        lambda alarm, data, now_s: alarm.resolve(now_s, Outcome(data["outcome"]), **_named(data)),
    ),
    "raise_alarm": ({**INCIDENT, probatio.Optional("reason"): _text(300)}, _raise_alarm),
    "drill": (BY, lambda alarm, data, now_s: alarm.drill(now_s, by=data["by"])),
    "snooze": (
        {**BY, probatio.Optional("minutes", default=60): _up_to(LONGEST_SNOOZE_S / 60)},
        lambda alarm, data, now_s: alarm.snooze(now_s, 60 * data["minutes"]),
    ),
    "learn": (
        {**BY, probatio.Optional("days", default=7): _up_to(LONGEST_LEARNING_S / 86400)},
        lambda alarm, data, now_s: alarm.learn(now_s, 86400 * data["days"]),
    ),
}


_TEXTS = probatio.All(cv.ensure_list, [cv.string])
_COUNT = probatio.All(probatio.Coerce(int), probatio.Range(min=0))
_EVENT = probatio.Schema(
    {probatio.Required(key): object for key in ("incident_id", "entry_id", "type", "stage")},
    extra=probatio.ALLOW_EXTRA,
)
_BUTTON = {probatio.Required("id"): cv.string, probatio.Required("title"): cv.string}


def _optional(**fields: tuple[Any, Any]) -> dict[Any, Any]:
    return {probatio.Optional(key, default=one[0]): one[1] for key, one in fields.items()}


HOME_ACTIONS: dict[str, tuple[dict[Any, Any], Callable[[ServiceCall], Any], SupportsResponse]] = {
    "get_rooms": (
        {},
        lambda call: overview(call.hass, call.hass.data[HOME]),
        SupportsResponse.ONLY,
    ),
    "set_away": (
        {probatio.Optional("until"): cv.date, probatio.Optional("start"): cv.date},
        lambda call: set_away(call.hass.data[HOME], call.data.get("until"), call.data.get("start")),
        SupportsResponse.NONE,
    ),
    "call_carers": (
        {
            probatio.Required("incident"): _EVENT,
            **_optional(
                first_phones=(list, _TEXTS),
                second_phones=(list, _TEXTS),
                second_from=(2, _COUNT),
                third_phones=(list, _TEXTS),
                third_from=(5, _COUNT),
                quiet_notices=(True, cv.boolean),
                automation=("", cv.string),
                actions_from=(0, _COUNT),
                actions_repeat=(True, cv.boolean),
            ),
        },
        lambda call: call_carers(call.hass.data[HOME], call.data),
        SupportsResponse.OPTIONAL,
    ),
    "speak": (
        {
            probatio.Required("incident"): _EVENT,
            **_optional(
                satellite=("", cv.string),
                speakers=(list, _TEXTS),
                voice=("", cv.string),
                sentences=(dict, dict),
                fine_phrases=(list, _TEXTS),
                help_phrases=(list, _TEXTS),
            ),
        },
        lambda call: speak(call.hass.data[HOME], call.data),
        SupportsResponse.NONE,
    ),
}
NOTIFY = {
    probatio.Required("phones"): _TEXTS,
    probatio.Required("title"): cv.string,
    probatio.Required("message"): cv.string,
    probatio.Optional("tag"): cv.string,
    **_optional(
        backup_phones=(list, _TEXTS),
        urgency=("normal", probatio.In([urgency.value for urgency in Urgency])),
        buttons=(list, probatio.All([_BUTTON], probatio.Length(max=3))),
    ),
}


async def _async_notify(call: ServiceCall) -> None:
    await async_notify(call.hass.data[HOME], call.data)


@callback
def async_setup_services(hass: HomeAssistant) -> None:
    hass.services.async_register(DOMAIN, "notify", _async_notify, probatio.Schema(NOTIFY))
    for name, (fields, act, response) in HOME_ACTIONS.items():
        hass.services.async_register(DOMAIN, name, callback(act), probatio.Schema(fields), response)
    for name, (fields, _) in ACTIONS.items():
        hass.services.async_register(DOMAIN, name, _async_act, probatio.Schema({**ROOM, **fields}))
    limit = probatio.All(probatio.Coerce(int), probatio.Range(min=1))
    hass.services.async_register(
        DOMAIN,
        "get_incidents",
        _get_incidents,
        probatio.Schema(
            {
                **ROOM,
                probatio.Optional("incident_id"): cv.string,
                probatio.Optional("limit", default=20): limit,
            }
        ),
        SupportsResponse.ONLY,
    )


async def async_user_name(hass: HomeAssistant, context: Context | None) -> str | None:
    user = await hass.auth.async_get_user(context.user_id) if context and context.user_id else None
    return user.name if user else None


async def _async_act(call: ServiceCall) -> None:
    by = call.data.get("by") or await async_user_name(call.hass, call.context)
    data = {**call.data, "by": by}
    rooms = _targeted(call)
    if "incident_id" in data:
        owners = [room for room in rooms or _loaded(call) if room.alarm.find(data["incident_id"])]
        if not owners and call.service != "raise_alarm":
            raise _invalid("unknown_incident")
        rooms = owners or rooms
    if not rooms and len(rooms := _loaded(call)) > 1:
        raise _invalid("which_room")
    refusals = []
    for room in rooms:
        try:
            await room.async_act(partial(ACTIONS[call.service][1], room.alarm, data), call.context)
        except ServiceValidationError as refusal:
            refusals.append(refusal)
    if len(refusals) == len(rooms):
        raise refusals[0]


@callback
def _get_incidents(call: ServiceCall) -> ServiceResponse:
    found = [
        (room, incident)
        for room in _targeted(call) or _loaded(call)
        for incident in (*room.alarm.state.history, room.alarm.state.doubt, room.alarm.incident)
        if incident and call.data.get("incident_id", incident.id) == incident.id
    ]
    # By age, since the wall clock may have jumped between two of them.
    found.sort(key=lambda pair: pair[0].clock.now_s - pair[1].at_s)
    return {
        "incidents": [
            details(room.identity, room.options, one) for room, one in found[: call.data["limit"]]
        ]
    }


def _loaded(call: ServiceCall) -> list[Room]:
    if not (rooms := list(call.hass.data[ROOMS].values())):
        raise _invalid("no_room")
    return rooms


def _targeted(call: ServiceCall) -> list[Room]:
    """Empty if the call names no room."""
    entry_ids = targeted_entry_ids(call.hass, call.data)
    if "entry_id" in call.data:
        entry_ids = {call.data["entry_id"], *(entry_ids or ())}
    if entry_ids is None:
        return []
    if not (rooms := [room for room in _loaded(call) if room.entry.entry_id in entry_ids]):
        raise _invalid("no_room")
    return rooms


def _invalid(key: str) -> ServiceValidationError:
    return ServiceValidationError(translation_domain=DOMAIN, translation_key=key)
