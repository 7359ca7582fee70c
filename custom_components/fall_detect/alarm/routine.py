"""What is usual in this home, and the limits that follow from it."""

from dataclasses import dataclass, field
from enum import StrEnum

HOUR_S = 3600.0
DAYS_KEPT = 28
DAYS_NEEDED = 7


class Measure(StrEnum):
    """What the net keeps a limit on. Each is in seconds."""

    STILL = "still"
    """Waking time in which nothing walked."""
    UNPROVEN = "unproven"
    """Waking time in which all that moved may have been a pet."""
    OUT = "out"
    """Waking time after an outside door opened and the home fell still."""
    BATHROOM = "bathroom"
    HALL = "hall"
    NIGHT = "night"
    """Stillness out of bed, after getting up in the night."""
    RISE = "rise"
    """How long after the usual time the resident gets up."""


@dataclass(frozen=True, slots=True)
class Bounds:
    """A limit's least value, its value until the routine is known, and its greatest."""

    least_s: float
    first_s: float
    most_s: float


BOUNDS = {
    Measure.STILL: Bounds(1.5 * HOUR_S, 5 * HOUR_S, 8 * HOUR_S),
    Measure.UNPROVEN: Bounds(1.5 * HOUR_S, 12 * HOUR_S, 14 * HOUR_S),
    Measure.OUT: Bounds(4 * HOUR_S, 10 * HOUR_S, 14 * HOUR_S),
    Measure.BATHROOM: Bounds(0.5 * HOUR_S, 1.5 * HOUR_S, 4 * HOUR_S),
    Measure.HALL: Bounds(0.25 * HOUR_S, 1.5 * HOUR_S, 8 * HOUR_S),
    Measure.NIGHT: Bounds(0.5 * HOUR_S, 0.75 * HOUR_S, 3 * HOUR_S),
    Measure.RISE: Bounds(0.5 * HOUR_S, 2 * HOUR_S, 4 * HOUR_S),
}
MARGIN = 1.2
ASKING_SHARE = 0.75
"""A question costs little, so the limit need only cover this share of the days."""
CHECKING_SHARE = 0.95


@dataclass(slots=True)
class Routine:
    """For each measure, the longest harmless value of each recent day."""

    days: dict[str, list[float]] = field(default_factory=dict)
    today: dict[str, float] = field(default_factory=dict)

    def note(self, measure: Measure, value_s: float) -> None:
        """This much went by, and nothing was wrong."""
        self.today[measure.value] = max(value_s, self.today.get(measure, 0.0))

    def end_day(self) -> None:
        """Days on which a measure had no value teach nothing about it."""
        for measure, value_s in self.today.items():
            self.days[measure] = [*self.days.get(measure, []), value_s][-DAYS_KEPT:]
        self.today = {}

    def knows(self, measure: Measure) -> bool:
        """Whether its limit comes from this home."""
        return len(self.days.get(measure, ())) >= DAYS_NEEDED

    def limit_s(self, measure: Measure, *, can_ask: bool, wide: bool = False) -> float:
        """`wide` is for a home that is partly blind: no limit is then tighter than at first."""
        bounds, days_s = BOUNDS[measure], sorted(self.days.get(measure, ()))
        share = ASKING_SHARE if can_ask and self.knows(measure) else CHECKING_SHARE
        usual_s = days_s[int(share * len(days_s))] if days_s else 0.0
        least_s = bounds.least_s if self.knows(measure) and not wide else bounds.first_s
        # What has just proved harmless is not asked about again the same day.
        longest_s = max(usual_s, self.today.get(measure, 0.0))
        return min(max(MARGIN * longest_s, least_s), bounds.most_s)
