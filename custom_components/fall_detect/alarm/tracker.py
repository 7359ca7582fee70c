"""What a location tracker is worth. It blinks, drifts, and is left behind in a car."""

from dataclasses import dataclass

from .routine import HOUR_S

BLINK_S = 600.0
GONE_S = HOUR_S


@dataclass(slots=True)
class Hint:
    """The trackers' word that the resident is out. Times are seconds on the home's clock."""

    since_s: float | None = None
    back_s: float | None = None
    """When they said "home" again, while that may still be a blink."""
    wrong: bool = False

    @property
    def believed(self) -> bool:
        """Whether the resident is probably out."""
        return self.since_s is not None and not self.wrong

    def says(self, now_s: float, *, away: bool, still_s: float) -> None:
        """Nobody leaves without walking, so `still_s` is how long ago something last did."""
        if away:
            if self.since_s is None:
                self.since_s, self.wrong = now_s, still_s >= GONE_S
            self.back_s = None
        elif self.since_s is not None and self.back_s is None:
            brief = now_s - self.since_s < BLINK_S
            self.since_s, self.back_s = (None, None) if brief else (self.since_s, now_s)

    def contradict(self, at_s: float) -> None:
        """Somebody is up and about at home."""
        self.wrong |= self.since_s is not None and at_s - self.since_s >= BLINK_S

    def returned(self, now_s: float) -> float | None:
        """Once, when an outing has ended for good: how long it was."""
        if self.since_s is None or self.back_s is None or now_s - self.back_s < BLINK_S:
            return None
        gone_s, believed = self.back_s - self.since_s, self.believed
        self.since_s = self.back_s = None
        return gone_s if believed and gone_s >= GONE_S else None
