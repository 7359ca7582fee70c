"""The one table of an incident's transitions. `Ledger.move` makes them."""

from dataclasses import dataclass
from enum import StrEnum, auto

from .incident import Change, Stage


class Move(StrEnum):
    """The reason code of a transition."""

    FALL_SENSED = auto()
    DRILL_BEGUN = auto()
    RECOVERED = auto()
    NOT_RECOVERED = auto()
    LEARNING = auto()
    HELD_BACK = auto()

    DOUBTED = auto()
    DEFERRED = auto()
    DISPUTED = auto()
    WATCHED_ON = auto()
    ASKED = auto()
    UNASKED = auto()
    BELIEVED = auto()
    NO_ANSWER = auto()
    NOT_UP = auto()
    NO_REACTION = auto()
    GOOD_ANSWER = auto()
    SIGN_OF_LIFE = auto()
    EXPLAINED = auto()
    GOT_UP = auto()
    SUPERSEDED = auto()
    MERGED = auto()

    CALLED = auto()
    FELL_AGAIN = auto()
    WORSENED = auto()
    UNANSWERED = auto()
    WALKED_AWAY = auto()
    ON_THE_WAY = auto()
    WITHDRAWN = auto()
    UNRESOLVED = auto()
    REPLACED = auto()
    CANCELLED = auto()
    RESOLVED = auto()
    ANSWERED = auto()


@dataclass(frozen=True, slots=True)
class Row:
    """Where a move may start, where it leads (None: nowhere else), and what is logged."""

    starts: tuple[Stage, ...]
    to: Stage | None
    change: Change
    told: bool = True
    """It is reported as a transition too."""


NEW, WATCHED, SUSPECTED, QUESTION, CHECK, ALARM, ACKNOWLEDGED, CLOSED = Stage
SOUNDED = (ALARM, ACKNOWLEDGED)
ASKING = (QUESTION, CHECK)
WAITING = (SUSPECTED, *ASKING)
OPEN = (*WAITING, *SOUNDED)

TABLE = {
    # A fall.
    Move.FALL_SENSED: Row((NEW,), SUSPECTED, Change.SUSPECTED),
    Move.DRILL_BEGUN: Row((NEW,), SUSPECTED, Change.SUSPECTED),
    Move.RECOVERED: Row((SUSPECTED,), CLOSED, Change.CLEARED),
    Move.NOT_RECOVERED: Row((SUSPECTED,), ALARM, Change.ALARM),
    Move.LEARNING: Row((SUSPECTED,), CLOSED, Change.WOULD_ALARM),
    Move.HELD_BACK: Row((NEW, SUSPECTED), CLOSED, Change.IGNORED),
    # A doubt.
    Move.DOUBTED: Row((NEW,), WATCHED, Change.WATCHED),
    Move.DEFERRED: Row((NEW,), WATCHED, Change.IGNORED),
    Move.DISPUTED: Row((SUSPECTED,), WATCHED, Change.WATCHED),
    Move.WATCHED_ON: Row((NEW,), WATCHED, Change.WATCHED, told=False),
    Move.ASKED: Row((NEW, WATCHED, SUSPECTED), QUESTION, Change.QUESTION),
    Move.UNASKED: Row((NEW, WATCHED, SUSPECTED), CHECK, Change.CHECK),
    Move.BELIEVED: Row((QUESTION,), WATCHED, Change.WATCHED),
    Move.NO_ANSWER: Row((QUESTION,), CHECK, Change.CHECK),
    Move.NOT_UP: Row((SUSPECTED, QUESTION), CHECK, Change.CHECK),
    Move.NO_REACTION: Row((CHECK,), ALARM, Change.ALARM),
    Move.GOOD_ANSWER: Row((QUESTION,), CLOSED, Change.CLEARED),
    Move.SIGN_OF_LIFE: Row((WATCHED, *WAITING), CLOSED, Change.CLEARED),
    Move.EXPLAINED: Row((NEW, WATCHED), CLOSED, Change.IGNORED),
    Move.GOT_UP: Row((NEW, WATCHED), CLOSED, Change.CLEARED, told=False),
    Move.SUPERSEDED: Row((WATCHED,), CLOSED, Change.CLEARED),
    Move.MERGED: Row((WATCHED,), CLOSED, Change.CLEARED, told=False),
    # An alarm. Only the last three moves end one, and a person makes them or it is a drill.
    Move.CALLED: Row((NEW, WATCHED, *WAITING, ACKNOWLEDGED), ALARM, Change.ALARM),
    Move.FELL_AGAIN: Row((QUESTION, CHECK, ACKNOWLEDGED), ALARM, Change.ALARM),
    Move.WORSENED: Row((ALARM,), None, Change.UPDATED),
    Move.UNANSWERED: Row((ALARM,), None, Change.REMINDER),
    Move.WALKED_AWAY: Row(SOUNDED, None, Change.WALKED_AWAY),
    Move.ON_THE_WAY: Row((CHECK, ALARM), ACKNOWLEDGED, Change.ACKNOWLEDGED),
    Move.WITHDRAWN: Row((ACKNOWLEDGED,), ALARM, Change.ALARM),
    Move.UNRESOLVED: Row((ACKNOWLEDGED,), ALARM, Change.ALARM),
    Move.REPLACED: Row(OPEN, CLOSED, Change.CLEARED),
    Move.CANCELLED: Row((WATCHED, *OPEN), CLOSED, Change.CLEARED),
    Move.RESOLVED: Row((WATCHED, *OPEN), CLOSED, Change.CLEARED),
    # Afterwards.
    Move.ANSWERED: Row((CLOSED,), None, Change.ANSWERED),
}
