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
    "disputed": "It was dropped because {parts} sensed no fall.",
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
