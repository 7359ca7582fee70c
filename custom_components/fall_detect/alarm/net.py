"""The net under falls that every sensor missed: it notices when life in the home stops."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from .incident import Outcome
from .life import Clue, Sign
from .reasons import Reason, because, duration, verbatim
from .routine import BOUNDS, DAY_S, DAYS_NEEDED, HOUR_S, SITTING_S, Measure, Routine, Spell
from .whereabouts import Phase, Place, RoomKind, Whereabouts

HINTED_S = 24 * HOUR_S
"""Waking time that a location tracker buys."""
ROUSED_S = 300.0
"""So soon after a walk, a question wakes nobody."""
ROUSED_SHARE = 0.1
"""Where more of the night's walks stay in the bedroom, that is a habit."""
UNSEEN_S = 2 * DAY_S
"""A home that has not told a person from a pet for so long is unable to."""
UNPROVEN_S = 12 * HOUR_S
BUSY_SHARE = 0.37
"""In so much waking time, such a home needs this share of a busy day's walks: more than a pet's."""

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
    door: bool = False
    """An outside door reports."""
    pets: bool = False
    """The user has said that there are some."""
    in_bed: bool | None = None
    hinted_away: bool = False


@dataclass(slots=True)
class NetState:
    """All that the net stores. Its counts are seconds in which it was running."""

    routine: Routine = field(default_factory=Routine)
    where: Whereabouts = field(default_factory=Whereabouts)
    spells: dict[str, Spell] = field(default_factory=dict)
    """Those under way, by measure."""
    unseen_s: float = 0.0
    """Since a sign that no pet could have given."""
    walks: int = 0
    """Since the same, or since there were enough to stand for one."""
    vouched: bool = False
    """Somebody has confirmed that what walks here is not only a pet."""
    asked: Spell | None = None
    """The one that passed its limit, until it is known whether that was harmless."""
    questions: int = 0
    """Since the resident was last up and about."""


class Net:
    """Feed it signs of life and time. It says when to ask after the resident."""

    def __init__(self, settings: NetSettings, state: NetState) -> None:
        self.settings, self.state = settings, state
        self.sight = Sight()
        self._day_s, self._phase = 12 * HOUR_S, Phase.DAY
        self._learnt_s: dict[tuple[object, ...], float] = {}

    @property
    def running(self) -> bool:
        """A home in which nothing could notice movement has no net."""
        return self.settings.on and (self.sight.watches or self.settings.limit_s is not None)

    @property
    def resting(self) -> bool:
        """Whether the resident is taken to be in bed for the night."""
        where = self.state.where
        if where.out or (where.risen and self._phase is Phase.DAY):
            return False
        if self.sight.in_bed is not None:
            return self.sight.in_bed
        return where.toward_bed or not self.sight.bedroom

    @property
    def wary(self) -> bool:
        """Whether what may be a pet's walking is taken for a pet's."""
        fixed = self.settings.limit_s is not None
        return self.sight.pets and (fixed or self.state.unseen_s < UNSEEN_S)

    @property
    def holds_place(self) -> bool:
        """Whether movement elsewhere must follow on from the resident's, to be theirs."""
        return bool(self.state.where.place.id) or self._up_at_night

    def limits_s(self) -> dict[Measure, float]:
        """The limits in force, for this room and hour."""
        return {measure: self._limit_s(self._spell(measure)) for measure in Measure}

    def sign(self, sign: Sign, place: Place, since_door_s: float, *, trusted: bool) -> None:
        """Something walked, or was worked by hand. It is `trusted` to have been the resident."""
        state, where = self.state, self.state.where
        self._end(Measure.STILL)
        if sign.human:
            self._end(Measure.UNPROVEN)
            state.unseen_s, state.walks = 0.0, 0
        if not trusted:
            return
        self._count_walk()
        self._end(Measure.OUT, Measure.NIGHT, *STAYS.values())
        if sign.clue is Clue.DOOR:
            where.passed_door(place, since_door_s)
            place, since_door_s = place if place.id else where.place, 0.0
        walked = sign.human and sign.clue in (Clue.WALK, Clue.GAIT)
        where.seen(place, self._phase, since_door_s, walked=walked)
        where.guessed, state.questions = not sign.human, 0
        # Without a bedroom in sight, an early walk may have ended in bed again.
        if self._phase is Phase.DAY or (self._phase is Phase.EARLY and not self.resting):
            self._rise()

    def lost(self, place: Place, *, follows: bool) -> None:
        """Movement that is no sign of life may have taken the resident to another room."""
        self._end(*STAYS.values())
        self.state.where.lost(place, self._phase, follows=follows)
        if self.resting:
            self._end(Measure.NIGHT)

    def stirred(self) -> None:
        """Movement on the spot. It counts only where nothing could see more."""
        if not self.sight.walks:
            self._end(Measure.STILL)
            self.state.questions = 0
            if self._phase is Phase.DAY:
                self._rise()

    def hold(self) -> None:
        """Start every count again: somebody has answered for the resident."""
        self.state.spells.clear()
        self.state.walks = 0
        self.state.where.risen |= self._phase is Phase.DAY

    def forget(self) -> None:
        """The home is empty, or was until now."""
        self.hold()
        self.state.where, self.state.questions = Whereabouts(), 0

    def settled(self, outcome: Outcome | None) -> None:
        """The incident that the net opened is over."""
        state, where = self.state, self.state.where
        if state.asked and outcome in (Outcome.UNCONFIRMED, Outcome.FALSE_ALARM):
            state.routine.note(state.asked)
            state.vouched |= state.asked.measure is Measure.UNPROVEN
        state.asked, where.roused = None, False
        if outcome is Outcome.UNCONFIRMED:
            where.out &= not state.questions
            return
        # A carer has looked into it, so the place was wrong or is out of date.
        by_day = self._phase is Phase.DAY
        where.place, where.toward_bed, state.questions = Place(), not by_day, 0
        where.out = by_day and outcome is Outcome.FALSE_ALARM and self.settings.limit_s is None

    def advance(self, elapsed_s: float, day_s: float, *, paused: bool) -> tuple[Reason, ...]:
        """Let time pass, up to `day_s` after local midnight. Returns why to ask, if so."""
        state, sight, settings = self.state, self.sight, self.settings
        self._day_s = day_s
        self._phase = Phase.at(day_s, wake_s=settings.wake_s, bed_s=settings.bed_s)
        state.where.wait(elapsed_s, self._phase, resting=self.resting)
        # A bedroom whose sensors come back in the night has not seen the resident come in.
        state.where.toward_bed |= self._phase is not Phase.DAY and not sight.bedroom
        if paused or not self.running:
            return ()
        state.unseen_s += elapsed_s
        if state.routine.live(elapsed_s):
            self._learnt_s.clear()
        if sight.in_bed:
            self._end(Measure.NIGHT, *STAYS.values())
        if self.resting and state.where.slept and (settings.limit_s is None or self._sees_bed):
            self._end(Measure.STILL)
        counted = [self._spell(measure).longer(elapsed_s) for measure in self._counting()]
        state.spells.update((spell.measure.value, spell) for spell in counted)
        passed = next(filter(self._passed, counted), None)
        if passed is None:
            return ()
        reasons = [self._why(passed)]
        reasons += [because("maybe_out")] * (passed.measure is Measure.OUT or self._by_the_door)
        reasons += [because("blind", *map(verbatim, sight.blind))] * bool(sight.blind)
        state.asked, state.questions = passed, state.questions + 1
        self.hold()
        return tuple(reasons)

    @property
    def _sees_bed(self) -> bool:
        return self.sight.bedroom or self.sight.in_bed is not None

    @property
    def _up_at_night(self) -> bool:
        return self.state.where.slept and not self.resting

    @property
    def _night_is_guessed(self) -> bool:
        """Stillness anywhere may be sleep, until the routine says where it never is."""
        return self.sight.in_bed is None and (self.state.where.guessed or not self.sight.bedroom)

    @property
    def _by_the_door(self) -> bool:
        """Last seen in the hall of a home that cannot see its door."""
        return self.state.where.place.kind is RoomKind.HALL and not self.sight.door

    def _counting(self) -> Iterator[Measure]:
        """The measures whose time is running, the most telling first."""
        where, sight, resting = self.state.where, self.sight, self.resting
        day, fixed = self._phase is Phase.DAY, self.settings.limit_s is not None
        if where.out or sight.hinted_away:
            yield from [Measure.OUT] * day
            return
        stay = STAYS.get(where.place.kind) if sight.rooms > 1 and not resting else None
        guessed = not day and self._night_is_guessed
        if guessed:
            yield from [Measure.NIGHT] * (sight.rooms > 1 and not (resting and sight.bedroom))
        elif where.roused or (self._up_at_night and (stay or self._phase is Phase.SMALL_HOURS)):
            yield from [Measure.NIGHT] * (not sight.in_bed)
        if stay and not guessed:
            yield stay
        if day and not where.risen:
            yield Measure.RISE
        awake = (day and fixed) or not (resting or guessed)
        if awake and (fixed or not (stay and self._by_the_door)):
            yield Measure.STILL
            yield from [Measure.UNPROVEN] * sight.walks

    def _spell(self, measure: Measure) -> Spell:
        """The one under way, or else a new one."""
        if spell := self.state.spells.get(measure):
            return spell
        if measure in (Measure.OUT, Measure.RISE):
            return Spell(measure)
        return Spell(measure, self.state.where.place.id, int(self._day_s // HOUR_S))

    def _end(self, *measures: Measure) -> None:
        state = self.state
        for measure in measures:
            spell = state.spells.pop(measure, None)
            # How long a tracker said "out" teaches nothing about an open door.
            if spell and (measure is not Measure.OUT or state.where.out):
                state.routine.note(spell)

    def _count_walk(self) -> None:
        state, routine = self.state, self.state.routine
        if self._phase is Phase.DAY:
            state.walks += 1
            routine.walks_today += 1
        if state.vouched and routine.walks and state.walks > BUSY_SHARE * routine.busy_day:
            state.spells.pop(Measure.UNPROVEN, None)
            state.walks = 0

    def _rise(self) -> None:
        if not self.state.where.risen or Measure.RISE in self.state.spells:
            self.state.routine.note(Spell(Measure.RISE))
            self._end(Measure.RISE)
        self.state.where.risen = True

    def _passed(self, spell: Spell) -> bool:
        if spell.length_s < min(ROUSED_S, self.settings.limit_s or ROUSED_S):
            return False
        return spell.length_s >= self._limit_s(spell)

    def _limit_s(self, spell: Spell) -> float:
        sight, where, fixed_s = self.sight, self.state.where, self.settings.limit_s
        measure = spell.measure
        if fixed_s is not None and measure in (Measure.STILL, *[Measure.UNPROVEN] * self.wary):
            return fixed_s
        if measure is Measure.OUT and sight.hinted_away:
            return HINTED_S
        if measure is Measure.UNPROVEN and not self.wary and (where.guessed or fixed_s):
            return max(UNPROVEN_S, fixed_s or 0.0)
        if measure is Measure.NIGHT and (where.roused or self._night_is_guessed):
            return self._night_limit_s(spell)
        stay = measure in STAYS.values()
        maybe_out = stay and self._by_the_door
        wide = sight.lost or bool(sight.in_bed)
        limit_s = self._learnt(spell, can_ask=sight.can_ask and not maybe_out, wide=wide)
        if maybe_out or (stay and where.guessed):
            known = self.state.routine.knows(measure)
            limit_s = limit_s if known else max(limit_s, BOUNDS[Measure.STILL].first_h * HOUR_S)
        if measure is Measure.UNPROVEN and not self.wary:
            limit_s = max(limit_s, self._limit_s(self._spell(Measure.STILL)))
        # People say that they are fine from the floor, so that buys less than a walk does.
        dozing = where.place.kind is RoomKind.BEDROOM and not self._up_at_night
        if dozing and measure in (Measure.STILL, Measure.UNPROVEN):
            return max(limit_s, SITTING_S)
        return limit_s / 2 if self.state.questions and not dozing else limit_s

    def _learnt(self, spell: Spell, *, can_ask: bool, wide: bool) -> float:
        key = (spell.measure, spell.room_id, spell.hour, can_ask, wide)
        if key not in self._learnt_s:
            self._learnt_s[key] = self.state.routine.limit_s(spell, can_ask=can_ask, wide=wide)
        return self._learnt_s[key]

    def _night_limit_s(self, spell: Spell) -> float:
        """For one who may well be asleep. Until enough nights are known, it outlasts the night."""
        roused, key = self.state.where.roused, (Measure.NIGHT, spell.room_id, None)
        never_s = BOUNDS[Measure.NIGHT].most_h * HOUR_S
        if key not in self._learnt_s:
            nights_s = self.state.routine.longest_s(Measure.NIGHT, spell.room_id)
            long_ = sum(night_s >= ROUSED_S for night_s in nights_s)
            known = len(nights_s) >= DAYS_NEEDED
            self._learnt_s[key] = long_ / len(nights_s) if known else 1.0
        if roused:
            rare = self._learnt_s[key] <= ROUSED_SHARE and not self.sight.lost
            return ROUSED_S if rare and self.sight.can_ask else never_s
        if self.state.routine.knows(Measure.NIGHT) and not self.sight.lost:
            return self._learnt(spell, can_ask=False, wide=False)
        return never_s if self.resting else BOUNDS[Measure.STILL].first_h * HOUR_S

    def _why(self, spell: Spell) -> Reason:
        length, where = duration(spell.length_s), self.state.where
        if spell.measure is Measure.RISE:
            hours, minutes = divmod(round(self.settings.wake_s / 60), 60)
            return because("not_up", time=f"{hours:02}:{minutes:02}")
        if spell.measure in STAYS.values():
            return because("too_long_in", length, room=where.place.name)
        if spell.measure is Measure.NIGHT and not self._night_is_guessed:
            return because("not_back_in_bed", length)
        return because("only_maybe" if spell.measure is Measure.UNPROVEN else "too_still", length)
