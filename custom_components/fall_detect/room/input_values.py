"""Which states or event types of another maker's entity count, until the user has chosen."""

import re
from collections.abc import Collection
from enum import StrEnum

from homeassistant.const import STATE_ON, STATE_UNAVAILABLE, STATE_UNKNOWN
from homeassistant.core import State

SWITCHED = ("binary_sensor", "input_boolean")
NAMED = ("event", "sensor")
IDLE = re.compile(
    r"^(|0|false|off|none|null|idle|normal|ok|safe|empty|standing|sitting|walking|moving|upright)$"
    r"|(^|_)(no|not|non|clear|cleared|cancel|cancell?ed|recover|recovered|reset|ended)(_|$)"
    r"|^(nofall|heartbeat|check_?in)$"
)
DOWN = re.compile("fall|fell|down|lying|floor")


class Role(StrEnum):
    FALL = "fall_inputs"
    HELP = "help_inputs"
    MOTION = "activity_inputs"


def value_of(state: State) -> str:
    return (
        str(state.attributes.get("event_type", "event")) if state.domain == "event" else state.state
    )


def offered(state: State) -> list[str]:
    """The values that the entity says that it can take."""
    return [
        str(one)
        for one in state.attributes.get("event_types" if state.domain == "event" else "options")
        or ()
    ]


def counts(value: str, state: State, role: Role, chosen: Collection[str] | None) -> bool:
    """In doubt a value counts: only those that plainly say "all clear" do not."""
    if state.domain in SWITCHED:
        return value == STATE_ON
    if chosen:
        return value in chosen
    if value in (STATE_UNAVAILABLE, STATE_UNKNOWN) or IDLE.search(_plain(value)):
        return False
    named = [
        one for one in map(_plain, offered(state)) if DOWN.search(one) and not IDLE.search(one)
    ]
    # An event entity's every other type has always counted.
    narrowed = role is Role.FALL and named and state.domain != "event"
    return not narrowed or _plain(value) in named


def _plain(value: str) -> str:
    return re.sub(r"[\s-]+", "_", value.strip().casefold())
