"""One message to a carer, in no language yet."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from typing import Protocol

from homeassistant.util import dt as dt_util

from ..alarm import Reason, because

NAME_LIMIT = 60


class Urgency(StrEnum):
    """An alarm rings through silent mode, a check chimes, and a note stays silent."""

    CRITICAL = "critical"
    NORMAL = "normal"
    QUIET = "quiet"


@dataclass(frozen=True, slots=True)
class Button:
    id: str
    title: Reason
    uri: str | None = None


@dataclass(frozen=True, slots=True)
class Notice:
    title: tuple[Reason, ...]
    message: tuple[Reason, ...]
    urgency: Urgency = Urgency.NORMAL
    tag: str | None = None
    """It replaces an earlier one with the same tag."""
    buttons: tuple[Button, ...] = ()
    spoken: bool = False
    """An Android phone says it aloud in place of showing it."""


class Words(Protocol):
    """Sentences in people's languages. An empty language is the home's."""

    def say(self, reasons: Iterable[Reason], language: str = "") -> str: ...
    def language(self, wanted: str = "") -> str: ...
    def phrases(self, code: str) -> list[str]: ...


def short(name: str) -> str:
    return name if len(name) <= NAME_LIMIT else f"{name[: NAME_LIMIT - 1]}…"


def moment(at: datetime, now: datetime) -> Reason:
    """In the home's time zone, with the date unless it is today's."""
    local = dt_util.as_local(at)
    if local.date() == dt_util.as_local(now).date():
        return because("time_today", time=f"{local:%H:%M}")
    return because("time_on", time=f"{local:%H:%M}", date=local.date())
