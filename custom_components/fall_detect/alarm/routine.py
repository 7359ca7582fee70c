"""What is usual in this home, and the limits that follow from it."""

from dataclasses import dataclass, field, replace
from enum import StrEnum

HOUR_S = 3600.0
DAY_S = 24 * HOUR_S
DAYS_KEPT = 28
DAYS_NEEDED = 7
BRIEF_S = 240.0
"""Of a shorter spell it is only kept that there was one."""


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
    """In hours."""

    asking_h: float
    """The least that a limit can be, where passing it only leads to a question."""
    checking_h: float
    """The same where it leads straight to a check."""
    first_h: float
    """Its value until the routine is known."""
    most_h: float


BOUNDS = {
    Measure.STILL: Bounds(1.25, 1.75, 5, 8),
    Measure.UNPROVEN: Bounds(1.25, 1.75, 8, 14),
    Measure.OUT: Bounds(5, 5, 10, 14),
    Measure.BATHROOM: Bounds(0.5, 0.75, 1.5, 4),
    Measure.HALL: Bounds(0.5, 0.75, 1.5, 8),
    Measure.NIGHT: Bounds(0.6, 0.9, 0.75, 12),
    Measure.RISE: Bounds(1, 1.5, 2, 4),
}
ASKING = (0.85, 1.1)
"""The share of days that a limit covers, and the margin on top. A question costs little."""
CHECKING = (0.97, 1.25)
SLEEPY = (Measure.NIGHT, Measure.RISE, Measure.OUT)
"""A needless question about these finds the resident asleep or gone, so it costs a check."""
SITTING_S = 1.9 * HOUR_S
"""The most that a room's stillness at other hours can make of its limit."""
NEAR_HOURS = 1


@dataclass(frozen=True, slots=True)
class Spell:
    """A stretch of time that a measure counts, with the room and the hour in which it began."""

    measure: Measure
    room_id: str = ""
    hour: int = 0
    length_s: float = 0.0

    def longer(self, by_s: float) -> Spell:
        """The same spell, so much later."""
        return Spell(self.measure, self.room_id, self.hour, self.length_s + by_s)


@dataclass(slots=True)
class Routine:
    """The longest harmless spells of each recent day. Days spent away do not count."""

    days: list[list[Spell]] = field(default_factory=list)
    today: list[Spell] = field(default_factory=list)
    today_s: float = 0.0
    walks: list[int] = field(default_factory=list)
    """How often something walked in each day's waking time."""
    walks_today: int = 0

    @property
    def busy_day(self) -> int:
        """How often something walks on one. Days on the floor must not lower it."""
        return sorted(self.walks)[3 * len(self.walks) // 4]

    def note(self, spell: Spell) -> None:
        """This much went by, and nothing was wrong."""
        spell = spell if spell.length_s >= BRIEF_S else Spell(spell.measure)
        for index, old in enumerate(self.today):
            if (old.hour, old.measure, old.room_id) == (spell.hour, spell.measure, spell.room_id):
                self.today[index] = replace(old, length_s=max(old.length_s, round(spell.length_s)))
                return
        self.today.append(replace(spell, length_s=round(spell.length_s)))

    def live(self, elapsed_s: float) -> bool:
        """Returns whether a day has ended."""
        self.today_s += elapsed_s
        if self.today_s < DAY_S:
            return False
        self.days = [*self.days, self.today][-DAYS_KEPT:]
        self.walks = [*self.walks, self.walks_today][-DAYS_KEPT:]
        self.today, self.today_s, self.walks_today = [], self.today_s % DAY_S, 0
        return True

    def knows(self, measure: Measure) -> bool:
        """Whether its limit comes from this home."""
        return len(self.longest_s(measure)) >= DAYS_NEEDED

    def longest_s(
        self, measure: Measure, room_id: str | None = None, hour: int | None = None
    ) -> list[float]:
        """For each day that had the measure, its longest spell in that room at about that hour."""

        def alike(spell: Spell) -> bool:
            near = hour is None or (spell.hour - hour + NEAR_HOURS) % 24 <= 2 * NEAR_HOURS
            return near and room_id in (None, spell.room_id)

        days = ([spell for spell in day if spell.measure is measure] for day in self.days)
        return sorted(max((s.length_s for s in day if alike(s)), default=0) for day in days if day)

    def limit_s(self, spell: Spell, *, can_ask: bool, wide: bool = False) -> float:
        """The limit on a spell. With `wide` it is no tighter than at first.

        A nap is long only in its own chair and at its own hour, so stillness is compared with
        stillness there and then. That cuts too fine for a home that cannot ask.
        """
        measure, bounds = spell.measure, BOUNDS[spell.measure]
        days_s = self.longest_s(measure, spell.room_id)
        known = len(days_s) >= DAYS_NEEDED
        asking = can_ask and known and measure not in SLEEPY
        usual_s = _covering_s(days_s, *(ASKING if asking else CHECKING))
        if asking and measure in (Measure.STILL, Measure.UNPROVEN):
            then_s = _covering_s(self.longest_s(measure, spell.room_id, spell.hour), *ASKING)
            most_s = SITTING_S if measure is Measure.STILL else _covering_s(days_s, 0.5, 1.0)
            usual_s = max(then_s, min(usual_s, max(most_s, SITTING_S)))
        least_h = bounds.asking_h if can_ask else bounds.checking_h
        least_h = max(least_h, bounds.first_h) if wide or not known else least_h
        return min(max(usual_s, least_h * HOUR_S), bounds.most_h * HOUR_S)


def _covering_s(days_s: list[float], share: float, margin: float) -> float:
    return margin * days_s[int(share * len(days_s))] if days_s else 0.0
