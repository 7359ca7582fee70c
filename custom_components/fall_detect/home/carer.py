"""A person who can be called, and how."""

from dataclasses import dataclass
from datetime import date
from enum import StrEnum


class Channel(StrEnum):
    PHONE = "phone"
    """The Home Assistant app. The target is its device id."""
    NOTIFY = "notify"
    """A notify action or entity, such as an SMS, Telegram or a call."""
    SCRIPT = "script"


@dataclass(frozen=True, slots=True)
class Carer:
    name: str
    channel: Channel
    target: str
    recipient: str = ""
    """For a notify action that serves several people: a number or a chat."""
    place: float = 1
    """In the order of calling. Those of one place are called together."""
    language: str = ""
    repeats: float | None = None
    """How many reminders they get of one alarm. None is all."""
    off_until: str | None = None
    """The date on which they are back on duty."""
    notes: bool = True
    from_reminder: int | None = None
    """Only for a guest: a phone that an automation names, with its turn."""

    @property
    def key(self) -> str:
        return f"{self.target}/{self.recipient}" if self.recipient else self.target

    def on_duty(self, today: date) -> bool:
        return self.off_until is None or self.off_until <= today.isoformat()


def guest(device_id: str, from_reminder: int = 0, *, notes: bool = False) -> Carer:
    return Carer("", Channel.PHONE, device_id, notes=notes, from_reminder=from_reminder)
