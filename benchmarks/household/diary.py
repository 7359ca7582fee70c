"""Strings a home's scenes together into weeks: who does what, where and when."""

import bisect
import math
import random
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

from benchmarks.household import habits
from benchmarks.household.habits import (
    BATHROOM,
    BEDROOM,
    DAY_S,
    HALL,
    HOUR_S,
    KITCHEN,
    LIVING,
    MINUTE_S,
)
from benchmarks.household.scenes import APPLIANCES, VACUUM_S, Flat, draw_scenes

ChoiceT = TypeVar("ChoiceT")

START_S = 12 * HOUR_S
"""Time counts from a midnight, and the home is set up at the next noon."""
SEARCH_S = 3 * DAY_S
"""A fall is followed for so long."""
ASLEEP, OUT = "asleep", "out"
RESIDENT, VISITOR, OTHER = "resident", "visitor", "other"


class Event(NamedTuple):
    """`what` is "scene", "hand", "door", "bed", "vacuum" or "node"."""

    at_s: float
    what: str
    room: str
    value: int
    """A scene's place in its room's list, or on and off."""
    who: str


@dataclass(frozen=True, slots=True)
class Fall:
    """It takes the place of a walk that would have begun at `from_s`."""

    from_s: float
    at_s: float
    room: str
    scene: int
    at_night: bool
    afterwards: tuple[Event, ...]


@dataclass(slots=True)
class Diary:
    end_s: float
    events: list[Event] = field(default_factory=list)
    falls: list[Fall] = field(default_factory=list)
    places: list[tuple[float, str]] = field(default_factory=list)
    """From each time on, the resident is awake in that room, `ASLEEP` or `OUT`."""

    def place(self, at_s: float) -> str:
        return self.places[bisect.bisect(self.places, (at_s, "~")) - 1][1]


def choose(rng: random.Random, weights: Mapping[ChoiceT, int]) -> ChoiceT:
    return rng.choices(list(weights), list(weights.values()))[0]


def draw_diary(flat: Flat, days: int) -> Diary:
    return _Writer(flat, days).write()


class _Writer:
    def __init__(self, flat: Flat, days: int) -> None:
        self._flat, self._diary = flat, Diary(START_S + days * DAY_S)
        self._rng = rng = random.Random(flat.seed)
        self._scenes = {name: draw_scenes(flat, name) for name in flat.rooms}
        self._now_s, self._room, self._seated, self._night = START_S, LIVING, True, False
        self._toilet_s, self._light_on = START_S, False
        self._walks: list[tuple[float, str, str, bool]] = []
        """When, where, which scene, and whether at night."""
        self._rises_h, self._retires_h = self._draw(habits.RISES_H), self._draw(habits.RETIRES_H)
        self._sits_s = self._draw(habits.SITS_MIN) * MINUTE_S
        self._night_walks = self._draw(habits.NIGHT_WALKS)
        self._stays_in = self._draw(habits.STAYS_IN_BEDROOM)
        self._naps, self._nap_h = self._draw(habits.NAPS), self._draw(habits.NAP_AT_H)
        self._nap_room = rng.choice((LIVING, LIVING, BEDROOM))
        self._outings = self._draw(habits.OUTINGS)

    def write(self) -> Diary:
        diary = self._diary
        diary.places.append((0.0, LIVING))
        for day in range(math.ceil((diary.end_s + SEARCH_S) / DAY_S)):
            self._machines(day * DAY_S)
            if self._now_s < diary.end_s:
                self._day(day * DAY_S)
                self._sleep((day + 1) * DAY_S)
                self._draw_falls()
        if self._flat.pet:
            self._pet()
        diary.events = sorted(event for event in diary.events if event.at_s >= START_S)
        diary.falls.sort(key=lambda fall: fall.from_s)
        return diary

    def _draw(self, span: tuple[float, float]) -> float:
        return self._rng.uniform(*span)

    def _spread(self, span: tuple[float, float]) -> float:
        """Evenly on a logarithmic scale."""
        return span[0] * math.pow(span[1] / span[0], self._rng.random())

    def _chance(self, share: float) -> bool:
        return self._rng.random() < share

    def _scene(self, at_s: float, room: str, kind: str, who: str) -> Event:
        found = [index for index, scene in enumerate(self._scenes[room]) if scene.kind == kind]
        return Event(at_s, "scene", room, self._rng.choice(found), who)

    def _note(self, what: str, value: int = 1) -> None:
        self._diary.events.append(Event(self._now_s, what, self._room, value, RESIDENT))
        self._now_s += 0.5

    def _do(self, kind: str) -> None:
        event = self._scene(self._now_s, self._room, kind, RESIDENT)
        self._diary.events.append(event)
        self._walks.append((self._now_s, self._room, kind, self._night))
        self._now_s += self._scenes[self._room][event.value].busy_s + self._draw((0.2, 1.5))

    def _be(self, place: str) -> None:
        self._diary.places.append((self._now_s, place))

    def _go(self, room: str, *, sits: bool = False) -> None:
        """By way of the hall."""
        self._do("rise" if self._seated else "leave")
        if self._light_on:
            self._note("hand")
        if room != HALL and self._room != HALL:
            self._room = HALL
            self._do(self._rng.choice(("enter", "leave")))
        self._room, self._seated = room, sits
        self._be(room)
        self._light_on = room == BATHROOM and self._chance(habits.SWITCHES[room])
        if self._light_on:
            self._note("hand")
        hard = sits and self._chance(habits.SITS_HARD)
        self._do("settle hard" if hard else "settle" if sits else "enter")
        if room == BATHROOM:
            self._now_s += self._draw((1, 8)) * MINUTE_S
            self._toilet_s = self._now_s + self._draw(habits.TOILET_EVERY_MIN) * MINUTE_S

    def _potter(self, least: int, most: int) -> None:
        for _ in range(self._rng.randint(least, most)):
            self._now_s += self._spread((5, 300))
            mishap = self._room != BATHROOM and self._chance(habits.MISHAP)
            self._do(choose(self._rng, habits.MISHAPS) if mishap else "potter")
            self._seated = False

    def _stay(self, until_s: float, *, sleeps: bool = False) -> None:
        """In a seat or in bed, stirring now and then."""
        at_s = self._now_s
        while (at_s := at_s + self._draw(habits.STIRS_MIN) * MINUTE_S) < until_s - 10:
            self._diary.events.append(self._scene(at_s, self._room, "stir", RESIDENT))
        in_bed = sleeps and self._room == BEDROOM
        if in_bed:
            self._note("bed")
        asleep_s = self._now_s + self._draw(habits.FALLS_ASLEEP_MIN) * MINUTE_S
        if sleeps and asleep_s < until_s:
            self._diary.places.append((asleep_s, ASLEEP))
        self._now_s = max(self._now_s, until_s)
        self._be(self._room)
        if in_bed:
            self._note("bed", 0)

    def _errand(self, room: str) -> None:
        self._go(room, sits=room == BATHROOM)
        if room == KITCHEN and self._chance(habits.SWITCHES[room]):
            self._note("hand")
        self._potter(*{KITCHEN: (1, 5), BATHROOM: (0, 1)}.get(room, (0, 2)))

    def _day(self, midnight_s: float) -> None:
        rng = self._rng
        bed_s = midnight_s + rng.gauss(self._retires_h, habits.SCATTER_H) * HOUR_S
        plans = [(rng.gauss(hour, 0.5), "meal") for hour in (12.3, 18.0)]
        plans += [(rng.gauss(self._nap_h, 0.5), "nap")] * self._chance(self._naps)
        plans += [(self._draw((9, 16)), "outing")] * self._chance(self._outings)
        if self._flat.visitors and self._chance(habits.VISITS):
            plans.append((self._draw((9, 19)), "visit"))
        for at_s, plan in [*sorted((midnight_s + h * HOUR_S, p) for h, p in plans), (bed_s, "")]:
            # What is long overdue is left out.
            if at_s > self._now_s - HOUR_S:
                self._sit_about(at_s)
                if plan:
                    getattr(self, f"_{plan}")()

    def _sit_about(self, until_s: float) -> None:
        while self._now_s < until_s:
            if self._room == LIVING and not self._seated:
                self._do("settle")
                self._seated = True
            elif self._room != LIVING:
                self._go(LIVING, sits=True)
            sits_s = self._sits_s * self._rng.lognormvariate(0, habits.SITS_SIGMA)
            self._stay(min(until_s, self._now_s + sits_s))
            if self._now_s >= until_s:
                return
            room = BATHROOM if self._now_s > self._toilet_s else choose(self._rng, habits.TRIPS)
            if room == LIVING:
                self._do("rise")
                self._seated = False
                self._potter(0, 2)
            else:
                self._errand(room)

    def _meal(self) -> None:
        if self._room != KITCHEN:
            self._errand(KITCHEN)
        self._potter(2, 6)
        self._do("settle")
        self._stay(self._now_s + self._draw((12, 45)) * MINUTE_S)
        self._do("rise")
        self._potter(1, 4)

    def _nap(self) -> None:
        if self._room != self._nap_room or not self._seated:
            self._go(self._nap_room, sits=True)
        self._stay(self._now_s + (10 + self._draw(habits.NAP_MIN)) * MINUTE_S, sleeps=True)
        self._errand(BATHROOM)

    def _outing(self) -> None:
        self._errand(HALL)
        self._do("leave")
        self._note("door")
        self._be(OUT)
        self._now_s += self._spread(habits.OUTING_MIN) * MINUTE_S
        self._be(HALL)
        self._note("door")
        self._do("enter")
        self._errand(KITCHEN)

    def _visit(self) -> None:
        events, rng = self._diary.events, self._rng
        self._go(HALL)
        self._note("door")
        began_s, ends_s = self._now_s, self._now_s + self._draw(habits.VISIT_MIN) * MINUTE_S
        events.append(self._scene(began_s + 2, HALL, "visitor", VISITOR))
        for _ in range(rng.randint(2, 8)):
            room = rng.choice((HALL, KITCHEN, LIVING))
            events.append(self._scene(rng.uniform(began_s, ends_s), room, "visitor", VISITOR))
        self._sit_about(ends_s)
        if self._chance(0.5):
            self._go(HALL)
        events.append(self._scene(self._now_s, HALL, "visitor", VISITOR))
        events.append(Event(self._now_s + 10, "door", HALL, 1, VISITOR))
        self._now_s += 15

    def _sleep(self, midnight_s: float) -> None:
        rng = self._rng
        rises_h = rng.gauss(self._rises_h, habits.SCATTER_H)
        rise_s = midnight_s + (rises_h + self._chance(habits.LIES_IN) * self._draw((1, 2))) * HOUR_S
        self._errand(BATHROOM)
        self._to_bed()
        self._night = True
        count = sum(self._chance(self._night_walks / 4) for _ in range(4))
        span_s = (self._now_s + HOUR_S, rise_s - HOUR_S / 2)
        for at_s in sorted(self._draw(span_s) for _ in range(count)):
            if at_s > self._now_s + 20 * MINUTE_S:
                self._stay(at_s, sleeps=True)
                self._night_walk()
        self._night = False
        self._stay(rise_s, sleeps=True)
        self._errand(BATHROOM)
        self._now_s += self._draw((3, 25)) * MINUTE_S
        self._errand(BEDROOM)
        self._meal()

    def _to_bed(self) -> None:
        self._go(BEDROOM, sits=True)
        if self._chance(habits.SWITCHES[BEDROOM]):
            self._note("hand")

    def _night_walk(self) -> None:
        if self._chance(habits.SWITCHES[BEDROOM]):
            self._note("hand")
        if self._chance(self._stays_in):
            self._do("rise")
            self._do("settle")
            return
        self._go(BATHROOM, sits=True)
        if self._chance(habits.SLEEPLESS):
            self._go(LIVING, sits=True)
            self._stay(self._now_s + self._draw((20, 90)) * MINUTE_S, sleeps=self._chance(1 / 3))
        self._to_bed()

    def _machines(self, midnight_s: float) -> None:
        events = self._diary.events
        for room in APPLIANCES:
            for _ in range(3 if room == LIVING else 1):
                at_s = midnight_s + self._draw((8, 22)) * HOUR_S
                events.append(self._scene(at_s, room, "appliance", OTHER))
        if self._chance(habits.OUTAGES_A_WEEK / 7):
            at_s, room = midnight_s + self._draw((0, DAY_S)), self._rng.choice(list(self._scenes))
            ends_s = at_s + self._draw(habits.OUTAGE_H) * HOUR_S
            events += [Event(at_s, "node", room, 0, OTHER), Event(ends_s, "node", room, 1, OTHER)]
        if self._flat.vacuum and self._chance(habits.VACUUMS):
            at_s = midnight_s + 10.5 * HOUR_S
            events.append(Event(at_s, "vacuum", HALL, 1, OTHER))
            for room in (LIVING, HALL, KITCHEN, BEDROOM):
                for _ in range(round(habits.VACUUM_MIN * MINUTE_S / (VACUUM_S + 5))):
                    events.append(self._scene(at_s := at_s + VACUUM_S + 5, room, "vacuum", OTHER))
            events.append(Event(at_s + VACUUM_S, "vacuum", HALL, 0, OTHER))

    def _pet(self) -> None:
        """It roams by day and by night, through the hall, and rests wherever it ends."""
        at_s, room = START_S, LIVING
        while at_s < self._diary.end_s + SEARCH_S:
            at_s += self._spread(habits.PET_RESTS_MIN) * MINUTE_S
            goal = self._rng.choice((LIVING, LIVING, KITCHEN, KITCHEN, BEDROOM, HALL, BATHROOM))
            kind = "pet jumps" if self._chance(habits.PET_JUMPS) else "pet"
            for through in dict.fromkeys((room, HALL, goal) if goal != room else (room,)):
                event = self._scene(at_s, through, kind, OTHER)
                self._diary.events.append(event)
                at_s += self._scenes[through][event.value].busy_s + self._draw((0.2, 4))
                kind = "pet"
            room = goal

    def _draw_falls(self) -> None:
        """Every walk is as likely as any other to end in one."""
        for at_night, count in ((False, habits.FALLS_A_DAY), (True, habits.FALLS_A_NIGHT)):
            walks = [w for w in self._walks if w[3] == at_night and w[0] < self._diary.end_s]
            for from_s, room, kind, _ in self._rng.sample(walks, min(count, len(walks))):
                seated = kind == "rise" and self._chance(habits.FROM_SEAT)
                index = self._scene(from_s, room, "fall from seat" if seated else "fall", "").value
                scene = self._scenes[room][index]
                at_s = from_s + scene.busy_s
                afterwards = self._afterwards(at_s, room)
                self._diary.falls.append(Fall(from_s, at_s, room, index, at_night, afterwards))
        self._walks.clear()

    def _afterwards(self, at_s: float, room: str) -> tuple[Event, ...]:
        events = []
        if self._flat.pet and self._chance(habits.PET_COMES):
            for wait_s in ((2, 12), (15, 60)):
                events.append(self._scene(at_s + self._draw(wait_s), room, "pet", OTHER))
        if self._chance(habits.STRUGGLES):
            next_s = at_s + self._draw((2, 6))
            while next_s < at_s + SEARCH_S:
                events.append(self._scene(next_s, room, "struggle", RESIDENT))
                next_s += self._draw(habits.STRUGGLES_EVERY_MIN) * MINUTE_S
        return tuple(sorted(events))
