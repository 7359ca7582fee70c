"""Follows movement from room to room. Most walks are too short to be a sign by themselves."""

import math
from dataclasses import dataclass

FOLLOWS_S = 60.0
"""Movement that begins this soon after another room's carries it on."""
SETTLE_S = 5.0
"""Reports come so late."""
LEAD_S = 1.5
"""A struggle can be felt next door, but it does not go on there once it has stopped."""
FALLING_S = 2.0


@dataclass(frozen=True, slots=True)
class Arrival:
    """Movement has passed into a room."""

    room_id: str
    at_s: float
    follows: bool
    """It came from the room where the resident was."""
    walked: bool
    """Something walked, there or on the way. Without that it may be a curtain."""


class Trail:
    """When each room last moved. Not stored: after a restart it begins anew."""

    def __init__(self) -> None:
        self._moved_s: dict[str, float] = {}
        self._walked_s: dict[str, float] = {}
        self._bouts_s: dict[str, tuple[float, float]] = {}
        """When each room's last bout of movement began, and when the one before it ended."""
        self._entered: dict[str, tuple[float, bool]] = {}
        """Rooms in which movement has begun: when, and whether it follows."""

    @property
    def undecided(self) -> bool:
        """Whether the resident may just have changed rooms."""
        return any(follows for _, follows in self._entered.values())

    def moved_s(self, room_id: str | None) -> float:
        """When anything last moved there."""
        return self._moved_s.get(room_id or "", -math.inf)

    def moved_before_s(self, room_id: str, at_s: float) -> float:
        """When anything last moved there, but for what began with something at `at_s`."""
        began_s, before_s = self._bouts_s.get(room_id, (math.inf, -math.inf))
        return self.moved_s(room_id) if began_s < at_s - FALLING_S else before_s

    def walked_s(self, room_id: str | None = None) -> float:
        """When something last walked there, or anywhere."""
        if room_id is None:
            return max(self._walked_s.values(), default=-math.inf)
        return self._walked_s.get(room_id, -math.inf)

    def moved(self, at_s: float, room_id: str, here: str | None, *, walked: bool) -> None:
        """`here` is the room in which the resident is thought to be."""
        last_s = self.moved_s(room_id)
        if at_s - last_s > FOLLOWS_S:
            self._bouts_s[room_id] = (at_s, last_s)
        since_s = self._bouts_s[room_id][0] - self.moved_s(here)
        # A fan that was running before the resident last moved has led nobody anywhere.
        if room_id != here and (walked or since_s > -FOLLOWS_S):
            self._entered.setdefault(room_id, (at_s, at_s - self.moved_s(here) <= FOLLOWS_S))
        self._moved_s[room_id] = max(at_s, last_s)
        if walked:
            self._walked_s[room_id] = max(at_s, self.walked_s(room_id))

    def arrival(self, now_s: float, here: str | None) -> Arrival | None:
        """Where movement has gone from `here`, once that is clear."""
        if not self._entered:
            return None
        room_id = max(self._entered, key=self.moved_s)
        at_s, follows = self._entered[room_id]
        moved_s = self._moved_s[room_id]
        ahead = moved_s - self.moved_s(here) >= LEAD_S
        if now_s - (at_s if ahead else moved_s) < SETTLE_S:
            return None
        walks_s = [self.walked_s(one) for one in (*self._entered, *[here or ""] * follows)]
        follows = any(follows for _, follows in self._entered.values())
        self._entered.clear()
        return Arrival(room_id, at_s, follows, max(walks_s) >= at_s - FOLLOWS_S) if ahead else None
