"""What the home stores. Times are seconds on its clock."""

from dataclasses import dataclass, field
from typing import Any

from ..alarm import HomeState, Reason, Stage
from ..room.record import InputRecord
from ..room.storage import Timed
from .carer import Carer
from .notice import Notice


@dataclass(slots=True)
class Told:
    """What one carer has been told of one incident."""

    news: int = 0
    """The last of the incident's news that reached them."""
    reminder: int = 0
    rings: int = 0
    """Since that news."""
    rung_s: float | None = None
    failed: bool = False
    tried_s: float = 0.0
    declined: bool = False
    reply: str | None = None
    """They tapped something, and are owed an answer: `stale` or `declined`."""
    token: str | None = None


@dataclass(slots=True)
class Call:
    """The calling for one incident."""

    event: dict[str, Any]
    """Its latest event."""
    stage: Stage = Stage.NEW
    reasons: tuple[Reason, ...] = ()
    news: int = 0
    """Rises with every change that those who were rung must hear of."""
    lapses: int = 0
    anywhere: bool = False
    guests: list[Carer] = field(default_factory=list)
    told: dict[str, Told] = field(default_factory=dict)
    coming: str | None = None
    changed_s: float = 0.0

    @property
    def id(self) -> str:
        return str(self.event["incident_id"])

    @property
    def entry_id(self) -> str:
        return str(self.event["entry_id"])

    @property
    def reminder(self) -> int:
        return int(self.event["reminder"])


@dataclass(slots=True)
class Note:
    """A message that has yet to get through."""

    carer: Carer
    notice: Notice
    made_s: float
    routine: bool = True
    tried_s: float | None = None


@dataclass(slots=True)
class Usage:
    """One carer's messages on one day of UTC, by which the push service counts."""

    day: int = 0
    sent: int = 0
    routine: int = 0
    sent_s: float = 0.0
    tags: dict[str, tuple[int, float]] = field(default_factory=dict)
    """For each subject of routine messages, how many there were, and when the last was."""


@dataclass(slots=True)
class Fault:
    """The last message to this carer was refused."""

    carer: Carer
    name: str
    since_s: float


@dataclass(slots=True)
class HomeRecord(Timed):
    household: HomeState = field(default_factory=HomeState)
    calls: dict[str, Call] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)
    usage: dict[str, Usage] = field(default_factory=dict)
    faults: dict[str, Fault] = field(default_factory=dict)
    inputs: InputRecord = field(default_factory=InputRecord)
    waiting_calls: list[Reason] = field(default_factory=list)
    """Calls for help that came while no room was running."""
    removed: dict[str, float] = field(default_factory=dict)
    """The names of deleted rooms, and when, until somebody confirms it."""
    heard: list[str] = field(default_factory=list)
    """The rooms whose alarm could once have reached somebody."""
    announced: list[str] = field(default_factory=list)
    daily_on: str | None = None
    sounding: bool = False
    """The owner's own actions have begun, and not yet been ended."""
    net_announced: bool = False
