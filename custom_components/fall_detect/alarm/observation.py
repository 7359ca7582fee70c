"""What sensors say, and how well they are working."""

from dataclasses import dataclass
from enum import StrEnum

Point = tuple[float, float]

SAME_EVENT_S = 2.5
"""Detectors time one fall differently: by its start, its fastest movement or its impact."""


class Kind(StrEnum):
    """What a sensor reports. An impact was examined, and is no fall."""

    FALL = "fall"
    IMPACT = "impact"
    STEP = "step"
    WALKING = "walking"
    MOTION = "motion"


class Health(StrEnum):
    """How far a sensor's word, and its silence, can be trusted."""

    OK = "ok"
    DEGRADED = "degraded"
    """It detects falls, but its silence proves nothing."""
    CALIBRATING = "calibrating"
    FAILED = "failed"
    """It senses nothing, by fault or by choice."""
    UNREACHABLE = "unreachable"
    """It may be sensing, and may replay later."""


@dataclass(frozen=True, slots=True)
class Sensor:
    """A sensor of the room. `needs_agreement` and `weak` are as in docs/protocol.md."""

    id: str
    name: str
    health: Health = Health.OK
    needs_agreement: bool = False
    weak: bool = False

    @property
    def working(self) -> bool:
        """It would report a fall."""
        return self.health in (Health.OK, Health.DEGRADED)


@dataclass(frozen=True, slots=True)
class Observation:
    """One report. `at_s` is on the alarm's clock, and `position_m` is (x, y) in metres."""

    sensor: str
    kind: Kind
    at_s: float
    confidence: float = 1.0
    position_m: Point | None = None
    uncertain: bool = False
    boot: str = ""
    """The run of the node that made it."""
    seq: int | None = None
    exact: bool = True
    """When false, it happened at `at_s` or any time before."""

    @property
    def key(self) -> str:
        """The same for each delivery of one observation."""
        return f"{self.sensor}/{self.boot}/{self.at_s if self.seq is None else self.seq}"

    @property
    def examined(self) -> bool:
        """Its confidence is the probability of a fall."""
        return self.kind in (Kind.FALL, Kind.IMPACT)

    @property
    def trusted_m(self) -> Point | None:
        """Its position, unless that is uncertain."""
        return None if self.uncertain else self.position_m

    def comparable(self, other: Observation) -> bool:
        """Whether the time between the two is known."""
        return (self.exact and other.exact) or self.boot == other.boot

    def coincides(self, other: Observation) -> bool:
        """Whether the two are of one event."""
        return self.comparable(other) and abs(self.at_s - other.at_s) <= SAME_EVENT_S
