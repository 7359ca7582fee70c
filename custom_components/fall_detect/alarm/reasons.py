"""Why the alarm did something, as codes with arguments that can be put into any language."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field


@dataclass(frozen=True, slots=True)
class Reason:
    """One sentence, or a part of one."""

    code: str
    args: dict[str, str] = field(default_factory=dict)
    parts: tuple[Reason, ...] = ()
    """Listed where the sentence says `{parts}`."""


type Reasons = tuple[Reason, ...]

ENGLISH = {
    "text": "{text}",
    "and": "and",
    "sensed": "{parts}.",
    "a_fall": "{sensor} sensed a fall ({percent}%)",
    "a_possible_fall": "{sensor} sensed a possible fall ({percent}%)",
    "movement": "{sensor} sensed movement",
    "too_unsure": "That is too unsure for this room's sensitivity.",
    "unchecked": "No other sensor could check it.",
    "needs_agreement": "It needs agreement, and {parts} sensed no fall.",
    "disputed": "It is in doubt, because {parts} sensed no fall.",
    "nobody_walked": "Nobody walked away.",
    "somebody_walked": "Somebody walked about afterwards.",
    "maybe_another": "Somebody walked about afterwards, but it may not be the person who fell.",
    "walked_away": "The person then walked away.",
    "walked_in_alarm": "Somebody walked away from the fall. The alarm stays on.",
    "further_fall": "That is a further fall.",
    "snoozed": "The room was snoozed.",
    "calibrating": "A sensor was being calibrated.",
    "late": "This report is late: it happened {parts} ago.",
    "late_at_least": "This report is late: it happened at least {parts} ago.",
    "seconds": "{count} seconds",
    "minutes": "{count} minutes",
    "hours": "{count} hours",
    "called": "{name} called for help.",
    "somebody_called": "Somebody called for help.",
    "said_ok": "The person said that they are OK.",
    "unresolved": "It was acknowledged, but nobody has said how it ended.",
    "withdrawn": "{name} cannot come after all.",
    "ends_a_walk": "It ended a walk.",
    "room_empty": "Nobody seemed to be in the room.",
    "thought_away": "The home is thought to be empty.",
    "no_sign_since": "There has been no sign of life since.",
    "not_up_since_fine": "The person said that they were OK, and has not been seen up since.",
    "fine_but_not_up": "The person keeps saying that they are OK, and has not been seen up.",
    "still_down": "{sensor} still says that somebody is down.",
    "no_longer_down": "The sensor no longer says that somebody is down.",
    "no_answer": "The person was asked, and gave no good answer.",
    "said_unwell": "The person was asked, and is not all right.",
    "asked_for_help": "The person was asked, and called for help.",
    "spoke_for_help": "Somebody called for help by voice.",
    "unchecked_on": "Nobody has looked in.",
    "life": "Then {source} showed somebody up and about.",
    "answered_for": "Then somebody answered for the person.",
    "merged": "It was followed up together with another.",
    "lost": "Home Assistant lost its record of this alarm, so it sounds again.",
    "too_still": "There has been no sign of life for {parts}.",
    "only_maybe": "For {parts}, all that moved may have been a pet or a machine.",
    "too_long_in": "The person went into {room} {parts} ago, and has not been seen to leave.",
    "not_back_in_bed": "The person got up in the night, and has not been back in bed for {parts}.",
    "not_up": "The person is not up, and usually is by {time}.",
    "maybe_out": "They may have gone out.",
    "blind": "Movement in {parts} cannot be seen.",
    "drill": "This is a drill. Nobody has fallen.",
    "drill_replaced_by_fall": "A real fall replaced the drill.",
    "drill_replaced_by_alarm": "A real alarm replaced the drill.",
}


def because(code: str, *parts: Reason, **args: object) -> Reason:
    """The reason `code`, with its arguments made text."""
    return Reason(code, {name: str(value) for name, value in args.items()}, parts)


def verbatim(text: str) -> Reason:
    """A name or somebody's own words, which no language changes."""
    return because("text", text=text)


def duration(length_s: float) -> Reason:
    """A length of time, in the unit that suits it."""
    if length_s < 120:
        return because("seconds", count=round(length_s))
    if length_s < 7200:
        return because("minutes", count=round(length_s / 60))
    return because("hours", count=round(length_s / 3600))


def render(reasons: Iterable[Reason], templates: Mapping[str, str] = ENGLISH) -> str:
    """Plain text. A code without a template shows as itself, so that no message is ever lost."""
    return " ".join(filter(None, (_render(reason, templates) for reason in reasons)))


def listed(items: Sequence[str], conjunction: str = "and") -> str:
    """As in "a, b and c"."""
    return f" {conjunction} ".join(filter(None, (", ".join(items[:-1]), *items[-1:])))


def _render(reason: Reason, templates: Mapping[str, str]) -> str:
    parts = listed([_render(part, templates) for part in reason.parts], templates["and"])
    try:
        return templates[reason.code].format_map({**reason.args, "parts": parts})
    except KeyError, IndexError, ValueError:
        return " ".join((reason.code, *reason.args.values(), parts)).strip()
