"""What a user chooses for a room, and the constants of fusion."""

from dataclasses import dataclass
from enum import StrEnum


class Sensitivity(StrEnum):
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

    confident: float = 0.9
    """From here on no other sensor can veto."""
    agrees: float = 0.2
    """From here on a sensor backs another. Nodes keep such observations through an outage."""
    neutral: float = 0.15
    """A second opinion of this probability changes nothing."""
    second_opinion: float = 0.6
    """Sensors err on the same events, so a second one counts for less than its full odds."""
    dissent: float = -1.5
    """A healthy sensor that sensed nothing, or is sure that it was no fall."""
    most_dissent: float = -2.5
    stayed_down: float = 1.5
    walked_on: float = -1.5
    agreed_wait: float = 2 / 3
    """The share of the confirm time that is left when two sensors each report a fall."""


@dataclass(frozen=True, slots=True)
class Settings:
    confirm_s: float = 30.0
    reminder_s: float = 60.0
    resolve_s: float = 900.0
    """An acknowledged alarm sounds again after this long."""
    sensitivity: Sensitivity = Sensitivity.NORMAL
    lives_alone: bool = False
    weights: Weights = Weights()
