"""Where the resident is taken to be: in which room, in bed, up for the day, or out."""

from dataclasses import dataclass
from enum import Enum, StrEnum, auto

from .routine import DAY_S, HOUR_S

EARLY_S = 2.5 * HOUR_S
"""Getting up this long before the usual time may be for the day."""
SLEPT_S = HOUR_S
"""Rest this long is sleep, and leaving it is getting up in the night."""
LEAVING_S = 120.0
"""Steps by an outside door this soon after it opened are those of going out."""
TURNED_BACK_S = 10.0
"""Steps in another room this long after it opened are not."""


class RoomKind(StrEnum):
    """What a room is used for, which says how long somebody stays in it."""

    OTHER = "other"
    BEDROOM = "bedroom"
    BATHROOM = "bathroom"
    HALL = "hall"


class Phase(Enum):
    """The time of day, by the resident's hours."""

    DAY = auto()
    SMALL_HOURS = auto()
    EARLY = auto()

    @classmethod
    def at(cls, day_s: float, *, wake_s: float, bed_s: float) -> Phase:
        """All three are in seconds after local midnight."""
        until_s = (wake_s - day_s) % DAY_S
        if not 0 < until_s <= (wake_s - bed_s) % DAY_S:
            return cls.DAY
        return cls.SMALL_HOURS if until_s > EARLY_S else cls.EARLY


@dataclass(frozen=True, slots=True)
class Place:
    """A room. The default is anywhere else."""

    id: str = ""
    name: str = ""
    kind: RoomKind = RoomKind.OTHER


@dataclass(slots=True)
class Whereabouts:
    """Only what the resident did can say that they are up. Anything may say that they are in bed.

    So a cat can cost a fall some hours, but it wakes nobody.
    """

    place: Place = Place()
    guessed: bool = False
    """What gave the place may have been a pet that nobody has declared."""
    toward_bed: bool = False
    """The resident has not been seen outside the bedroom since something moved in it."""
    rest_s: float = 0.0
    slept: bool = False
    """Tonight."""
    roused: bool = False
    """They walked in the bedroom in the small hours, and have not arrived anywhere else."""
    risen: bool = True
    out: bool = False
    came_home: bool = False
    """The outside door last opened on a home that had been left."""
    door_room_id: str = ""

    def wait(self, elapsed_s: float, phase: Phase, *, resting: bool) -> None:
        """Let time pass."""
        self.rest_s = self.rest_s + elapsed_s if resting else 0.0
        self.slept = phase is not Phase.DAY and (self.slept or self.rest_s >= SLEPT_S)
        self.roused &= phase is not Phase.DAY
        self.risen &= phase is not Phase.SMALL_HOURS

    def passed_door(self, place: Place, since_door_s: float) -> None:
        """An outside door has opened, `since_door_s` after the last time."""
        if since_door_s > LEAVING_S:
            self.came_home = self.out
        self.out, self.door_room_id = not self.came_home, place.id or self.place.id
        self.toward_bed = self.roused = False

    def seen(self, place: Place, phase: Phase, since_door_s: float, *, walked: bool) -> None:
        """The resident is up and about there."""
        by_the_door = place.id in ("", self.door_room_id) or place.kind is RoomKind.HALL
        self.out &= since_door_s <= (LEAVING_S if by_the_door else TURNED_BACK_S)
        if place.kind is RoomKind.BEDROOM:
            self.roused |= walked and phase is Phase.SMALL_HOURS and self.rest_s >= SLEPT_S
            self.toward_bed, self.risen = True, phase is Phase.DAY
        elif place.id:
            self.toward_bed, self.roused, self.rest_s = False, False, 0.0
        self.place = place

    def lost(self, place: Place, phase: Phase, *, follows: bool) -> None:
        """Something has moved into another room, and it may have been the resident."""
        self.place, self.roused = Place(), False
        if place.kind is RoomKind.BEDROOM:
            self.toward_bed = True
            self.risen &= phase is Phase.DAY or not follows
