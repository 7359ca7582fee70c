"""What each carer is told of an incident."""

from datetime import datetime

from ..alarm import Change, Reason, Stage, because
from ..alarm.reasons import verbatim
from .notice import Button, Notice, Urgency, moment, short
from .options import HomeOptions
from .record import Call, Told

PREFIX = "FALL_DETECT"
ON_MY_WAY, CANNOT_COME = "on_my_way", "cannot_come"
OUTCOMES = ("helped", "fell_but_ok", "false_alarm")
QUIET_OUTCOMES = ("recovered", "fell_but_ok", "helped", "drill")
SPOKEN_EVERY = 4


def tag(incident_id: str) -> str:
    return f"fall_detect_{incident_id}"


def headline(call: Call) -> Reason:
    cause = "check" if call.stage is Stage.CHECK else call.event["cause"]
    return because(f"title_{cause}", _room(call))


def summary(call: Call, now: datetime) -> tuple[Reason, ...]:
    """Where, when and why."""
    event = call.event
    told = [_where(call, now), *call.reasons]
    if event["also_felt_in"]:
        told.append(because("also_felt", *(verbatim(short(n)) for n in event["also_felt_in"])))
        told.append(because("go_first", room=short(event["go_first"])))
    if event["type"] == Change.REMINDER:
        told.append(because("reminder", count=call.reminder))
    return tuple(told)


def briefing(
    call: Call, told: Told, options: HomeOptions, now: datetime, *, coming: bool
) -> Notice:
    """How things stand now. `coming` is for the carer who is on the way."""
    event, where, same = call.event, _where(call, now), tag(call.id)
    drill = (because("drill_prefix"),) * event["drill"]
    if event["type"] == Change.WALKED_AWAY and told.rung_s is not None and told.reply is None:
        walking = because("title_walking", _room(call))
        return Notice((walking,), (where, *call.reasons), tag=f"{same}_walked")
    if call.stage in (Stage.CHECK, Stage.ALARM):
        return _calling(call, told, options, now)
    if call.stage is Stage.ACKNOWLEDGED and coming:
        title = (*drill, because("title_how_ended", _room(call)))
        message = (where, because("others_know"), *_details(options))
        buttons = (*_buttons(call, *OUTCOMES, CANNOT_COME), *_ring(options))
        return Notice(title, message, tag=same, buttons=buttons)
    if call.stage is Stage.ACKNOWLEDGED:
        by = event["acknowledged_by"]
        who = because("on_the_way", name=by) if by else because("somebody_on_the_way")
        return Notice((*drill, because("title_coming", _room(call))), (where, who), tag=same)
    code = "title_already_over" if told.reply else "title_over"
    if not event["sounded"]:
        code = "title_check_over"
    stated = event["outcome"] in (*OUTCOMES, "drill")
    ending = (because(f"ended_{event['outcome']}"),) if stated else call.reasons
    ended_by = (because("ended_by", name=event["by"]),) if event["by"] else ()
    return Notice((*drill, because(code, _room(call))), (where, *ending, *ended_by), tag=same)


def no_alarm(call: Call, now: datetime) -> Notice | None:
    """The quiet note of a fall after which nobody had to be called."""
    if call.event["outcome"] not in QUIET_OUTCOMES or call.event["cause"] == "inactivity":
        return None
    title = because(
        "title_drill_no_alarm" if call.event["drill"] else "title_no_alarm", _room(call)
    )
    return Notice((title,), (_where(call, now), *call.reasons), Urgency.QUIET, tag(call.id))


def _calling(call: Call, told: Told, options: HomeOptions, now: datetime) -> Notice:
    message = (*summary(call, now), *_details(options))
    if told.reply == "declined":
        alone = all(other.declined or other.failed for other in call.told.values())
        answer = because("nobody_else" if alone else "next_is_called")
        buttons = (*_buttons(call, ON_MY_WAY), *_ring(options))
        return Notice((headline(call),), (answer, *message), tag=tag(call.id), buttons=buttons)
    alarm = call.stage is Stage.ALARM
    repeat = told.news == call.news and told.reply is None
    return Notice(
        (headline(call),),
        (*[because("still_sounding")] * (alarm and told.reply == "stale"), *message),
        Urgency.CRITICAL if alarm else Urgency.NORMAL,
        tag(call.id),
        (*_buttons(call, ON_MY_WAY, CANNOT_COME), *_ring(options)),
        spoken=alarm and repeat and told.rings % SPOKEN_EVERY == SPOKEN_EVERY - 1,
    )


def _room(call: Call) -> Reason:
    return because("at_home") if call.anywhere else verbatim(short(call.event["room"]))


def _where(call: Call, now: datetime) -> Reason:
    event = call.event
    when = moment(datetime.fromisoformat(event["time"]), now)
    if not event["time_exact"]:
        when = because("or_earlier", when)
    if call.anywhere:
        return because("where_unknown", when)
    if event["zone"]:
        return because("where_zone", when, room=short(event["room"]), zone=event["zone"])
    return because("where", when, room=short(event["room"]))


def _details(options: HomeOptions) -> list[Reason]:
    given = {"address": options.address, "key_place": options.key_place, "medical": options.medical}
    return [because(code, text=text.rstrip(". ")) for code, text in given.items() if text]


def _buttons(call: Call, *answers: str) -> tuple[Button, ...]:
    return tuple(Button(f"{PREFIX}:{one}:{call.id}", because(f"button_{one}")) for one in answers)


def _ring(options: HomeOptions) -> tuple[Button, ...]:
    number = options.resident_phone
    return (Button("ring", because("button_ring"), f"tel:{number}"),) if number else ()
