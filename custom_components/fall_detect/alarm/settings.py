"""What a user chooses for a room, and the constants of fusion."""

from dataclasses import dataclass
from enum import StrEnum


class Sensitivity(StrEnum):
    """How sure a sensor must be for a fall to be suspected."""

    LOW = "low"
    NORMAL = "normal"
    HIGH = "high"

    @property
    def threshold(self) -> float:
        """The probability from which an event counts as a fall."""
        return {"low": 0.75, "normal": 0.5, "high": 0.25}[self.value]


@dataclass(frozen=True, slots=True)
class Weights:
    """Probabilities, then terms in log odds."""

    confident: float = 0.95
    """From here on no other sensor can veto."""
    agrees: float = 0.2
    """From here on a report can open an event. Nodes keep such reports through an outage."""
    backs: float = 0.03
    """From here on a sensor has not ruled out another's fall, and may give the agreement for it."""
    disagreement: float = -0.3
    """Added to the odds of a sensor that examined the event and found no fall."""
    dissent: float = -3.2
    """The most that one sensor counts against a fall."""
    most_dissent: float = -5.0
    silence: float = -0.75
    """A sensor that examined nothing may have been blocked. It counts only if somebody walks on."""
    weak_share: float = 0.25
    close_call: float = 0.35
    coincidence: float = 1.0
    """For close calls by two sensors that need no agreement."""
    walked_on: float = -1.5
    agreed_wait: float = 5 / 6
    """The share of the confirm time that is left when two sensors each report a fall."""


@dataclass(frozen=True, slots=True)
class Waits:
    """The timers of a doubt, in seconds.

    From a sensed fall, the longest confirm time, a question and an undelivered check add up to
    less than five minutes.
    """

    watch_s: float = 90.0
    """From a sensed fall to the question."""
    slight_s: float = 180.0
    """The same for an unsure blow."""
    slight_unasked_s: float = 1200.0
    """From an unsure blow to the check, where nothing can ask."""
    empty_s: float = 1800.0
    """The same for a room that seemed empty. It starts again while all sleep."""
    question_s: float = 40.0
    undelivered_s: float = 45.0
    """From a check that has reached no carer to the alarm."""
    check_s: float = 600.0
    """From a check that has reached one to the alarm."""
    belief_s: float = 600.0
    """So long "I'm fine" is believed the first time, and twice as long the second."""
    stirring_belief_s: float = 1800.0
    """The same once something has walked, which may have been a pet or a visitor."""
    reassure_s: float = 180.0
    """Between the words to somebody who waits for help."""


@dataclass(frozen=True, slots=True)
class Settings:
    """What a user chooses for a room. Times are in seconds."""

    confirm_s: float = 30.0
    reminder_s: float = 60.0
    resolve_s: float = 900.0
    """An acknowledged alarm sounds again after this long."""
    sensitivity: Sensitivity = Sensitivity.NORMAL
    lives_alone: bool = False
    weights: Weights = Weights()
    waits: Waits = Waits()
