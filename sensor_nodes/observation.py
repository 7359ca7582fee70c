"""What a detector says that it sensed."""

from dataclasses import dataclass, field
from enum import StrEnum

from sensor_nodes.stream import Point, Vector


class Kind(StrEnum):
    """What was sensed."""

    FALL = "fall"
    IMPACT = "impact"
    """Examined, and not a fall."""
    STEP = "step"
    WALKING = "walking"
    """Repeated about every two seconds while the walk lasts."""
    MOTION = "motion"
    """Repeated about every two seconds while the movement lasts."""


@dataclass(frozen=True, slots=True)
class Observation:
    """One thing that a detector sensed. Times are in seconds, and positions in metres."""

    kind: Kind
    time_s: float
    """When it happened, in the stream's time; not when it was decided."""
    confidence: float
    """For `fall` and `impact`, the calibrated probability of a fall. Else that of the kind."""
    position_m: Point | None = None
    uncertain: bool = False
    """The position is not to be trusted: a channel clipped or is dead, or the fit is poor."""
    features: Vector | None = field(default=None, compare=False, repr=False)
    """For `fall` and `impact`, what the classifier saw. The node learns from it, never sends it."""
