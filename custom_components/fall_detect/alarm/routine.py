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
    Measure.STILL: Bounds(1.25, 2.5, 5, 8),
    Measure.UNPROVEN: Bounds(1.25, 2.5, 12, 14),
    Measure.OUT: Bounds(5, 5, 10, 14),
    Measure.BATHROOM: Bounds(0.5, 1, 1.5, 4),
    Measure.HALL: Bounds(0.25, 0.75, 1.5, 8),
    Measure.NIGHT: Bounds(0.75, 1.5, 0.75, 12),
    Measure.RISE: Bounds(0.5, 1, 2, 4),
}
ASKING = (0.85, 1.1)
"""The share of days that a limit covers, and the margin on top. A question costs little."""
CHECKING = (0.97, 1.25)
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
        self.today, self.today_s = [], self.today_s % DAY_S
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
        timed = can_ask and measure in (Measure.STILL, Measure.UNPROVEN)
        days_s = self.longest_s(measure, spell.room_id, spell.hour if timed else None)
        known = len(days_s) >= DAYS_NEEDED
        share, margin = ASKING if can_ask and known else CHECKING
        least_h = bounds.asking_h if can_ask else bounds.checking_h
        least_h = max(least_h, bounds.first_h) if wide or not known else least_h
        usual_s = days_s[int(share * len(days_s))] if days_s else 0.0
        return min(max(margin * usual_s, least_h * HOUR_S), bounds.most_h * HOUR_S)
