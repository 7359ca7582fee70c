"""The one table of an incident's transitions. `Ledger.move` makes them."""

from dataclasses import dataclass
from enum import StrEnum, auto

from .incident import Change, Stage


class Move(StrEnum):
    """The reason code of a transition."""

    FALL_SENSED = auto()
    DRILL_BEGUN = auto()
    HELD_BACK = auto()
    RECOVERED = auto()
    DISPUTED = auto()
    LEARNING = auto()
    NOT_RECOVERED = auto()
    CALLED = auto()
    UNANSWERED = auto()
    WALKED_AWAY = auto()
    FELL_AGAIN = auto()
    ON_THE_WAY = auto()
    UNRESOLVED = auto()
    REPLACED = auto()
    CANCELLED = auto()
    RESOLVED = auto()
    ANSWERED = auto()


@dataclass(frozen=True, slots=True)
class Row:
    """Where a move may start, where it leads (None: nowhere else), and what is reported."""

    starts: tuple[Stage, ...]
    to: Stage | None
    change: Change


SOUNDED = (Stage.ALARM, Stage.ACKNOWLEDGED)
OPEN = (Stage.SUSPECTED, *SOUNDED)

TABLE = {
    Move.FALL_SENSED: Row((Stage.NEW,), Stage.SUSPECTED, Change.SUSPECTED),
    Move.DRILL_BEGUN: Row((Stage.NEW,), Stage.SUSPECTED, Change.SUSPECTED),
    Move.HELD_BACK: Row((Stage.NEW,), Stage.CLOSED, Change.IGNORED),
    Move.RECOVERED: Row((Stage.SUSPECTED,), Stage.CLOSED, Change.CLEARED),
    Move.DISPUTED: Row((Stage.SUSPECTED,), Stage.CLOSED, Change.CLEARED),
    Move.LEARNING: Row((Stage.SUSPECTED,), Stage.CLOSED, Change.WOULD_ALARM),
    Move.NOT_RECOVERED: Row((Stage.SUSPECTED,), Stage.ALARM, Change.ALARM),
    Move.CALLED: Row((Stage.NEW, Stage.SUSPECTED, Stage.ACKNOWLEDGED), Stage.ALARM, Change.ALARM),
    Move.UNANSWERED: Row((Stage.ALARM,), None, Change.REMINDER),
    Move.WALKED_AWAY: Row(SOUNDED, None, Change.WALKED_AWAY),
    Move.FELL_AGAIN: Row((Stage.ACKNOWLEDGED,), Stage.ALARM, Change.ALARM),
    Move.ON_THE_WAY: Row((Stage.ALARM,), Stage.ACKNOWLEDGED, Change.ACKNOWLEDGED),
    Move.UNRESOLVED: Row((Stage.ACKNOWLEDGED,), Stage.ALARM, Change.ALARM),
    Move.REPLACED: Row(OPEN, Stage.CLOSED, Change.CLEARED),
    Move.CANCELLED: Row(OPEN, Stage.CLOSED, Change.CLEARED),
    Move.RESOLVED: Row(OPEN, Stage.CLOSED, Change.CLEARED),
    Move.ANSWERED: Row((Stage.CLOSED,), None, Change.ANSWERED),
}
