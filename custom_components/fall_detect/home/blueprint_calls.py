"""What the blueprints hand over to the integration: `call_carers`, `speak` and `notify`."""

import re
from collections.abc import Mapping
from typing import Any

from ..alarm import Change
from ..alarm.reasons import verbatim
from ..room.payload import Identity
from .automations import blueprint_phones
from .bulletin import DAILY_TAG
from .carer import guest
from .notes import FLICKERING
from .notice import Button, Notice, Urgency
from .record import Call
from .runtime import Home
from .voice import Wording

INCIDENT_TAG = re.compile(r"fall_detect_[0-9a-f]{16}(_walked)?")
STEPS = {"alarm": "Alarm actions", "end": "Answered actions"}
"""The aliases of the user's own sequences in "Call for help"."""


def call_carers(home: Home, data: Mapping[str, Any]) -> dict[str, Any]:
    """`run` names the sequence that the automation must run itself, if it could not be read."""
    event = data["incident"]
    if (call := home.calls.calls.get(event["incident_id"])) is None:
        return {"run": "", "title": "", "message": ""}
    home.calls.invite(call, blueprint_phones(data))
    own = next((a for a in home.automations.enabled if a.entity_id == data["automation"]), None)

    def covers(other: Mapping[str, Any]) -> bool:
        return own is None or own.covers(Identity(*(other[key] for key in Identity._fields)))

    phase = _phase(call, event, data)
    if phase == "end" and home.incidents.sounding(covers):
        phase = ""
    variables = home.incidents.variables(call) | {"incident": event}
    if phase and own and (steps := own.steps(STEPS[phase])) is not None:
        (home.actions.begin if phase == "alarm" else home.actions.end)(own.name, steps, variables)
        phase = ""
    return {"run": phase, "title": variables["title"], "message": variables["message"]}


def _phase(call: Call, event: Mapping[str, Any], data: Mapping[str, Any]) -> str:
    kind, reminder = event["type"], event["reminder"]
    if kind in (Change.ACKNOWLEDGED, Change.CLEARED):
        return "end" if event["sounded"] else ""
    again = kind == Change.REMINDER and (data["actions_repeat"] or reminder == data["actions_from"])
    due = reminder >= data["actions_from"] and (kind == Change.ALARM or again)
    # Its run may come after the answer.
    return "alarm" if due and call.stage == "alarm" else ""


def speak(home: Home, data: Mapping[str, Any]) -> None:
    event = data["incident"]
    room = home.rooms.get(event["entry_id"])
    incident = room.alarm.find(event["incident_id"]) if room else None
    # A later event has a run of its own.
    if room and incident and incident.stage == event["stage"]:
        sentences = {key: str(text) for key, text in data["sentences"].items()}
        if not sentences.get("question"):
            sentences.pop("question", None)
        wording = Wording(
            data["satellite"],
            tuple(data["speakers"]),
            data["voice"],
            sentences,
            tuple(data["fine_phrases"]),
            tuple(data["help_phrases"]),
        )
        home.voice.follow(room, incident, event["reason_code"], event["by"], wording)


async def async_notify(home: Home, data: Mapping[str, Any]) -> None:
    tag, urgency = data.get("tag"), Urgency(data["urgency"])
    of_incident = bool(INCIDENT_TAG.fullmatch(tag or ""))
    flickers = (tag or "").startswith(FLICKERING)
    notice = Notice(
        (verbatim(data["title"]),),
        (verbatim(data["message"]),),
        urgency,
        tag,
        tuple(Button(one["id"], verbatim(one["title"])) for one in data["buttons"]),
    )
    # A carer hears of these from the integration itself. An alarm for a dead room rings anyway.
    as_note = (flickers and urgency is not Urgency.CRITICAL) or (
        tag == DAILY_TAG and home.options.daily
    )
    told = {c.key: c for c in home.options.carers if of_incident or (as_note and c.notes)}
    call = home.calls.calls.get((tag or "").removeprefix("fall_detect_"))
    routine = flickers or not (of_incident or urgency is Urgency.CRITICAL)

    async def reach_any(device_ids: list[str]) -> bool:
        if call and urgency is Urgency.CRITICAL:
            # Their turn among the carers may be later than the automation's.
            home.calls.invite(call, [guest(one) for one in device_ids if one in told])
        phones = [guest(one) for one in device_ids if one not in told]
        home.notes.add(phones, notice, routine=routine)
        await home.notes.async_sent(phones)
        return any(home.post.reachable(guest(one)) for one in device_ids)

    # An alarm with no first phone still has to ring somewhere.
    if (data["phones"] or urgency is Urgency.CRITICAL) and not await reach_any(data["phones"]):
        await reach_any(data["backup_phones"])
