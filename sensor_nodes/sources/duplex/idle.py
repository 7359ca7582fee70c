"""The low-power idle mode of Lian et al., "Fall Detection via Inaudible Acoustic Sensing", 4.1.

The paper sends a weak tone periodically while nobody moves, and gives no figures. A fall out of bed
is over before a pause or a much weaker tone could end, so this tone stays on, at half its power.
"""

from dataclasses import dataclass


@dataclass(slots=True)
class IdleSchedule:
    """What share of its working level the tone has. Times are the stream's."""

    after_s: float = 120.0
    """How long the room must be still."""
    low_share: float = 0.7
    stirred_s: float = 0.0
    held_s: float = float("-inf")

    def stir(self, time_s: float) -> None:
        """Something moved."""
        self.stirred_s = max(self.stirred_s, time_s)

    def hold(self, time_s: float) -> None:
        """Nothing moved, but the tone must not idle yet."""
        self.held_s = time_s

    def share(self, time_s: float) -> float:
        idle_s = time_s - max(self.stirred_s, self.held_s) - self.after_s
        return 1.0 if idle_s < 0 else self.low_share
