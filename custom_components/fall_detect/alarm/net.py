"""The net under falls that every sensor missed: it notices when life in the home stops."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import StrEnum

from .life import Clue, Sign
from .reasons import Reason, because, duration, verbatim
from .routine import HOUR_S, Measure, Routine

DAY_S = 86400.0
SLEPT_S = HOUR_S
"""Rest this long is sleep, and leaving it is getting up."""
EARLY_S = 2.5 * HOUR_S
"""Getting up this long before the usual time may be for the day."""
LEAVING_S = 120.0
"""Steps this soon after an outside door opened are those of going out."""
HINTED_S = 24 * HOUR_S
"""Waking time that a location tracker buys."""


class RoomKind(StrEnum):
    """What a room is used for, which says how long somebody stays in it."""

    OTHER = "other"
    BEDROOM = "bedroom"
    BATHROOM = "bathroom"
    HALL = "hall"


STAYS = {RoomKind.BATHROOM: Measure.BATHROOM, RoomKind.HALL: Measure.HALL}


@dataclass(frozen=True, slots=True)
class NetSettings:
    """What the user chooses. Times of day are in seconds after local midnight."""

    on: bool = True
    limit_s: float | None = None
    """A fixed limit on waking time without a sign of life, in place of the learnt one."""
    wake_s: float = 8 * HOUR_S
    bed_s: float = 22 * HOUR_S


@dataclass(frozen=True, slots=True)
class Sight:
    """What the home can tell just now."""

    watches: bool = False
    """Something could notice movement."""
    walks: bool = False
    """Something could tell walking from stirring."""
    rooms: int = 0
    """In which walking or movement is seen."""
    bedroom: bool = False
    """One of them is a bedroom."""
    blind: tuple[str, ...] = ()
    """The names of the rooms in which it is not."""
    lost: bool = False
    """A room is blind because its sensors have stopped."""
    can_ask: bool = False
    pets: bool = False
    """The user has said that there are some."""
    in_bed: bool | None = None
    hinted_away: bool = False


@dataclass(slots=True)
class NetState:
    """All that the net stores. Its counts are seconds in which it was running."""

    routine: Routine = field(default_factory=Routine)
    still_s: float = 0.0
    unproven_s: float = 0.0
    stay_s: float = 0.0
    """Since the last sign, by night too."""
    rest_s: float = 0.0
    room: str = ""
    kind: RoomKind = RoomKind.OTHER
    """The name and kind of the room where a person last was, unless something moved elsewhere."""
    toward_bed: bool = False
    """No person has been seen outside the bedroom since something moved in it."""
    up_at_night: bool = False
    risen: bool = True
    out: bool = False
    door_s: float = DAY_S
    """Since an outside door opened."""
    asked: tuple[Measure, float] | None = None
    """The limit that was last passed, until it is known whether that was harmless."""


class Net:
    """Feed it signs of life and time. It says when to ask after the resident."""

    def __init__(self, settings: NetSettings, state: NetState) -> None:
        self.settings, self.state = settings, state
        self.sight = Sight()
        self._day_s = 12 * HOUR_S

    @property
    def running(self) -> bool:
        """A home in which nothing could notice movement has no net."""
        return self.settings.on and (self.sight.watches or self.settings.limit_s is not None)

    @property
    def resting(self) -> bool:
        """Whether the resident is taken to be in bed for the night."""
        if self.state.risen and not self._night:
            return False
        if self.sight.in_bed is not None:
            return self.sight.in_bed
        return self.state.toward_bed or not self.sight.bedroom

    def limits_s(self) -> dict[Measure, float]:
        """The limits in force."""
        sight, fixed_s = self.sight, self.settings.limit_s
        limits_s = {
            measure: self.state.routine.limit_s(measure, can_ask=sight.can_ask, wide=sight.lost)
            for measure in Measure
        }
        if fixed_s is not None:
            limits_s[Measure.STILL] = fixed_s
        # Where pets are known of, their walking is no sign of life, and buys no time.
        fixed = fixed_s is not None and sight.pets
        unproven_s = max(limits_s[Measure.UNPROVEN], limits_s[Measure.STILL])
        limits_s[Measure.UNPROVEN] = limits_s[Measure.STILL] if fixed else unproven_s
        return limits_s

    def sign(self, sign: Sign, room: str = "", kind: RoomKind | None = None) -> None:
        """`room` and `kind` say where it was, if in a room."""
        state = self.state
        if sign.clue is Clue.PERSON:
            return
        if sign.human or not state.out:
            self._note_stillness()
        if sign.clue is Clue.DOOR:
            state.door_s = 0.0
        if sign.human:
            if not state.out:
                state.routine.note(Measure.UNPROVEN, state.unproven_s)
            state.unproven_s, state.out = 0.0, state.door_s <= LEAVING_S
        elif not self.sight.pets and state.door_s > LEAVING_S:
            state.out = False
        self._move(sign, room, kind)
        state.still_s = 0.0

    def stirred(self) -> None:
        """Movement on the spot. It counts only where nothing could see more."""
        if not self.sight.walks:
            self._note_stillness()
            self.state.still_s = 0.0
            self._rise()

    def hold(self) -> None:
        """Start every count again: somebody is being asked or called, or the home is empty."""
        state = self.state
        state.still_s = state.unproven_s = state.stay_s = 0.0
        state.room, state.kind, state.up_at_night = "", RoomKind.OTHER, False

    def settled(self, *, harmless: bool) -> None:
        """The incident that the net opened is over."""
        if harmless and self.state.asked:
            self.state.routine.note(*self.state.asked)
        self.state.asked = None

    def advance(self, elapsed_s: float, day_s: float, *, paused: bool) -> tuple[Reason, ...]:
        """Let time pass, up to `day_s` after local midnight. Returns why to ask, if so."""
        state, was_night, self._day_s = self.state, self._night, day_s
        if self._night and not was_night:
            state.routine.end_day()
        if self._night and self._until_waking_s > EARLY_S:
            state.risen = False
        state.door_s = min(state.door_s + elapsed_s, DAY_S)
        if paused or not self.running:
            return ()
        resting = self.resting
        state.rest_s = state.rest_s + elapsed_s if resting else 0.0
        state.stay_s += elapsed_s
        if not resting or (self.settings.limit_s is not None and not self._night):
            state.still_s += elapsed_s
            state.unproven_s += elapsed_s
        elif state.rest_s >= SLEPT_S and (self.sight.bedroom or self.sight.in_bed):
            state.still_s = 0.0
        for measure, value_s, why in self._passed():
            state.asked = (measure, value_s)
            state.risen |= not self._night
            out = [because("maybe_out")] * (state.out or self.sight.hinted_away)
            blind = [because("blind", *map(verbatim, self.sight.blind))] * bool(self.sight.blind)
            self.hold()
            return (why, *out, *blind)
        return ()

    @property
    def _until_waking_s(self) -> float:
        return (self.settings.wake_s - self._day_s) % DAY_S

    @property
    def _night(self) -> bool:
        length_s = (self.settings.wake_s - self.settings.bed_s) % DAY_S
        return 0 < self._until_waking_s <= length_s

    @property
    def _late_s(self) -> float:
        return 0.0 if self._night else (self._day_s - self.settings.wake_s) % DAY_S

    def _note_stillness(self) -> None:
        if not self.sight.hinted_away:
            measure = Measure.OUT if self.state.out else Measure.STILL
            self.state.routine.note(measure, self.state.still_s)

    def _rise(self) -> None:
        state = self.state
        early = self._night and self._until_waking_s <= EARLY_S
        if not state.risen and (early or not self._night):
            state.routine.note(Measure.RISE, self._late_s)
            # Without a bedroom in sight, an early walk may have ended in bed again.
            state.risen = self.sight.bedroom or not early
            state.toward_bed &= self._night

    def _move(self, sign: Sign, room: str, kind: RoomKind | None) -> None:
        state = self.state
        if kind is RoomKind.BEDROOM and self.sight.in_bed is not False:
            state.toward_bed, state.up_at_night = True, False
            state.risen &= not self._night
        elif sign.human and (kind is not None or sign.clue is Clue.DOOR):
            slept = state.rest_s >= SLEPT_S and (
                self.sight.bedroom or self.sight.in_bed is not None
            )
            if state.up_at_night:
                state.routine.note(Measure.NIGHT, state.stay_s)
            state.up_at_night |= slept and self._night
            state.toward_bed = False
            self._rise()
        elif (sign.human or not self.sight.pets) and not self._night:
            self._rise()
        if sign.human or room != state.room:
            if stay := STAYS.get(state.kind):
                state.routine.note(stay, state.stay_s)
            placed = sign.human and kind is not None
            state.room, state.kind = (room, kind) if placed and kind else ("", RoomKind.OTHER)
        if sign.human:
            state.stay_s = 0.0

    def _passed(self) -> Iterator[tuple[Measure, float, Reason]]:
        state, sight, limits_s = self.state, self.sight, self.limits_s()
        if sight.hinted_away or state.out:
            if state.unproven_s >= (HINTED_S if sight.hinted_away else limits_s[Measure.OUT]):
                yield (
                    Measure.OUT,
                    state.unproven_s,
                    because("too_still", duration(state.unproven_s)),
                )
            return
        stayed = duration(state.stay_s)
        small_hours = self._night and self._until_waking_s > EARLY_S
        if state.up_at_night and small_hours and not self.resting:
            if state.stay_s >= limits_s[Measure.NIGHT]:
                yield Measure.NIGHT, state.stay_s, because("not_back_in_bed", stayed)
        elif not self._night:
            state.up_at_night = False
        stay = STAYS.get(state.kind)
        if stay and sight.rooms > 1 and not self.resting and state.stay_s >= limits_s[stay]:
            yield stay, state.stay_s, because("too_long_in", stayed, room=state.room)
        if not state.risen and not self._night and self._late_s >= limits_s[Measure.RISE]:
            hours, minutes = divmod(round(self.settings.wake_s / 60), 60)
            yield Measure.RISE, self._late_s, because("not_up", time=f"{hours:02}:{minutes:02}")
        if state.still_s >= limits_s[Measure.STILL]:
            yield Measure.STILL, state.still_s, because("too_still", duration(state.still_s))
        if sight.walks and state.unproven_s >= limits_s[Measure.UNPROVEN]:
            why = because("only_maybe", duration(state.unproven_s))
            yield Measure.UNPROVEN, state.unproven_s, why
