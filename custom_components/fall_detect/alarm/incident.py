"""Incidents, and everything else of an alarm that must outlive a restart."""

from dataclasses import dataclass, field
from enum import IntEnum, StrEnum

from .life import Sign
from .observation import Kind, Observation, Point
from .reasons import Reason, render, verbatim

SAME_BLOW_S = 1.0
DOUBTFUL = 0.2


class Status(StrEnum):
    """What a room shows."""

    CLEAR = "clear"
    SUSPECTED = "suspected"
    ALARM = "alarm"
    ACKNOWLEDGED = "acknowledged"
    NOT_MONITORING = "not_monitoring"


class Stage(StrEnum):
    """Where an incident stands in the table of `moves.py`."""

    NEW = "new"
    WATCHED = "watched"
    SUSPECTED = "suspected"
    QUESTION = "question"
    CHECK = "check"
    ALARM = "alarm"
    ACKNOWLEDGED = "acknowledged"
    CLOSED = "closed"

    @property
    def status(self) -> Status:
        """What a room with such an incident shows."""
        return {
            Stage.ALARM: Status.ALARM,
            Stage.ACKNOWLEDGED: Status.ACKNOWLEDGED,
            Stage.WATCHED: Status.CLEAR,
            Stage.CLOSED: Status.CLEAR,
        }.get(self, Status.SUSPECTED)


class Gravity(IntEnum):
    """How much speaks for a fall. It is also how many times "I'm fine" only buys time."""

    SLIGHT = 0
    """An unsure blow, or stillness."""
    SENSED = 1
    """A sensor reported a fall."""
    GRAVE = 2
    """That was enough to suspect one."""


class Cause(StrEnum):
    """What opened an incident."""

    FALL = "fall"
    HELP = "help"
    INACTIVITY = "inactivity"
    DRILL = "drill"


class Outcome(StrEnum):
    """How an incident ended."""

    RECOVERED = "recovered"
    FELL_BUT_OK = "fell_but_ok"
    FALSE_ALARM = "false_alarm"
    HELPED = "helped"
    DRILL = "drill"
    UNCONFIRMED = "unconfirmed"
    """A doubt that a sign of life or a good answer ended."""


class Change(StrEnum):
    """The type of a transition's event."""

    SUSPECTED = "suspected"
    ALARM = "alarm"
    REMINDER = "reminder"
    ACKNOWLEDGED = "acknowledged"
    WALKED_AWAY = "walked_away"
    CLEARED = "cleared"
    IGNORED = "ignored"
    WOULD_ALARM = "would_alarm"
    ANSWERED = "answered"
    WATCHED = "watched"
    QUESTION = "question"
    CHECK = "check"
    UPDATED = "updated"


@dataclass(frozen=True, slots=True)
class LogEntry:
    """One transition of an incident, as it is kept."""

    change: Change
    at_s: float
    by: str | None
    reason: str
    code: str = ""
    """The `Move`."""


@dataclass(slots=True)
class Incident:
    """One suspected fall or call for help. Times are seconds on the alarm's clock."""

    id: str
    cause: Cause
    at_s: float
    epoch_s: float
    """The wall time at which the alarm's clock read zero. For display only."""
    status: Status = Status.SUSPECTED
    due_s: float = 0.0
    """When the status changes, or the next reminder fires."""
    walk_by_s: float = 0.0
    reason: str = ""
    """`reasons` in English."""
    falls: tuple[Observation, ...] = ()
    """The leading observation of each fall in it."""
    evidence: tuple[Observation, ...] = ()
    """What every sensor said of those falls."""
    sensor_names: dict[str, str] = field(default_factory=dict)
    late_s: float = 0.0
    reminder: int = 0
    acknowledged_by: str | None = None
    outcome: Outcome | None = None
    answered: bool = False
    """A person stated the outcome, so sensors may learn from it."""
    learning: bool = False
    someone_else: bool = False
    walked_away: bool = False
    log: tuple[LogEntry, ...] = ()
    stage: Stage = Stage.NEW
    reasons: tuple[Reason, ...] = ()
    since_s: float = 0.0
    """Only a sign of life after this says anything about it."""
    gravity: Gravity = Gravity.SLIGHT
    firm: bool = False
    """Nothing but a recovery may lower it to a doubt."""
    quiet: bool = False
    """Nobody seemed to be there, so it wakes nobody."""
    deferred: bool = False
    """It happened in a snooze, and waits for that to end."""
    believed: int = 0
    """How often the person has said that they are fine."""
    lapses: int = 0
    """How often it was acknowledged and then left unresolved."""
    anywhere: bool = False
    """A call that could have come from any room."""

    def __post_init__(self) -> None:
        """The first stored incidents have neither stages nor coded reasons."""
        if self.stage is Stage.NEW and (self.log or self.status is not Status.SUSPECTED):
            self.stage = Stage.CLOSED if self.status is Status.CLEAR else Stage(self.status)
        if self.reason and not self.reasons:
            self.reasons = (verbatim(self.reason),)
            if self.falls:
                self.since_s, self.gravity = self.falls[-1].at_s, Gravity.GRAVE

    def reached(self, *changes: Change) -> bool:
        """Whether it has ever made one of these changes."""
        return any(entry.change in changes for entry in self.log)

    @property
    def surfaced(self) -> bool:
        """Whether the room has ever shown it."""
        return self.reached(Change.SUSPECTED, Change.QUESTION, Change.CHECK, Change.ALARM)

    def explain(self, *reasons: Reason) -> None:
        """Say why it stands as it does."""
        self.reasons, self.reason = reasons, render(reasons)

    def evidence_of(self, fall: Observation) -> list[Observation]:
        """What every sensor said of one of its falls."""
        return [said for said in self.evidence if said.coincides(fall)]

    def placing(self, fall: Observation) -> Observation | None:
        """The best word on where this fall was: a trusted position if there is one.

        The evidence also holds the footfalls just before and after it, which were elsewhere.
        """
        by_certainty = sorted(
            self.evidence_of(fall), key=lambda said: (said.kind is Kind.FALL, said.confidence)
        )
        placed = [
            said
            for said in {said.sensor: said for said in by_certainty}.values()
            if said.position_m
            and (said.confidence >= DOUBTFUL or abs(said.at_s - fall.at_s) <= SAME_BLOW_S)
        ]
        return max(placed, key=lambda said: (not said.uncertain, said.confidence), default=None)

    @property
    def position_m(self) -> Point | None:
        """Where the last fall was."""
        placing = self.placing(self.falls[-1]) if self.falls else None
        return placing.position_m if placing else None


@dataclass(frozen=True, slots=True)
class Transition:
    """A change of an incident, for the caller to store and to tell."""

    change: Change
    at_s: float
    incident: Incident
    """A copy, as it stood just after the change."""
    by: str | None = None
    code: str = ""
    """The `Move`."""


@dataclass(frozen=True, slots=True)
class Span:
    """A stretch of time, in seconds on the alarm's clock."""

    from_s: float = 0.0
    until_s: float = 0.0

    def covers(self, at_s: float) -> bool:
        """From its start, up to but not at its end."""
        return self.from_s <= at_s < self.until_s

    def until(self, now_s: float, until_s: float) -> Span:
        """Start, prolong or end it. Its past stays, because a fall can be reported late."""
        if self.covers(now_s):
            return Span(self.from_s, until_s)
        return Span(now_s, until_s) if until_s > now_s else self


@dataclass(slots=True)
class State:
    """All of a room's alarm that is stored. It holds only what JSON can."""

    incident: Incident | None = None
    history: list[Incident] = field(default_factory=list)
    """Closed incidents, oldest first."""
    pending: list[Observation] = field(default_factory=list)
    """Recent falls and impacts that belong to no incident."""
    seen: list[str] = field(default_factory=list)
    """The keys of the impacts that a node may replay."""
    snooze: Span = Span()
    learning: Span = Span()
    calibration: Span = Span()
    doubt: Incident | None = None
    """The one that is being watched. From its question on, it is `incident`."""
    signs: list[Sign] = field(default_factory=list)
    lying: str | None = None
    """The name of a sensor that says that somebody is down."""
    seen_falls: list[str] = field(default_factory=list)
    """Apart from `seen`, so that no flood of impacts makes the room forget a fall."""
