"""Lives one home's weeks, and plays each of its falls on a copy."""

import bisect
import heapq
import itertools
import math
from dataclasses import dataclass
from pathlib import Path

from benchmarks.household.diary import (
    OTHER,
    SEARCH_S,
    START_S,
    VISITOR,
    Diary,
    Event,
    Fall,
    draw_diary,
)
from benchmarks.household.habits import SETUPS
from benchmarks.household.hearing import Take, takes
from benchmarks.household.home import FINE, Call, Home, Library
from benchmarks.household.scenes import Flat, draw_flat, draw_scenes

UNAWARE_S = 600.0
"""A visitor who is in the home goes on for so long. After that nobody comes."""
FALLING_S = 3.0


@dataclass(frozen=True, slots=True)
class Ending:
    """Of one fall, after which the resident never gets up."""

    at_s: float
    room: str
    at_night: bool
    muted: bool
    """From its walk on, no detector reported a fall or an impact."""
    sensed: bool
    said_fine: bool
    phone_s: float
    """From the fall. Infinite if it reached none."""


@dataclass(frozen=True, slots=True)
class Weeks:
    """What came of one home, with one kind of hardware and one set-up."""

    seed: int
    pet: bool
    hardware: str
    setup: str
    days: int
    calls: list[Call]
    """All needless, since nobody falls in the weeks themselves."""
    endings: list[Ending]
    misheard: tuple[int, int]
    """How many of the scenes without a fall gave one, and how many there are."""


def live_home(
    seed: int, *, hardware: list[str], setups: list[str], days: int, folder: Path, stale: bool
) -> list[Weeks]:
    flat = draw_flat(seed)
    diary, found = draw_diary(flat, days), []
    for one in hardware:
        library = {
            name: [take for _, take in takes(flat, name, one, folder, stale=stale)]
            for name in flat.rooms
        }
        found += [live(flat, diary, library, one, setup) for setup in setups]
    return found


def live(flat: Flat, diary: Diary, library: Library, hardware: str, setup: str) -> Weeks:
    home, endings, done = Home(flat, hardware, SETUPS[setup]), [], 0
    others = [event for event in diary.events if event.who in (OTHER, VISITOR)]
    deaf = {name: list(map(_unexamined, room)) for name, room in library.items()}
    for fall in diary.falls:
        first, done = done, bisect.bisect(diary.events, (fall.from_s,))
        home.live(diary.events[first:done], fall.from_s, diary, library)
        later = others[bisect.bisect(others, (fall.from_s,)) :]
        endings.append(_fall(home, fall, later, diary, library, muted=False))
        endings.append(_fall(home, fall, later, diary, deaf, muted=True))
    last = bisect.bisect(diary.events, (diary.end_s,))
    home.live(diary.events[done:last], diary.end_s, diary, library)
    days = round((diary.end_s - START_S) / 86400)
    wrong = [
        any(said.kind == "fall" for _, batch in take for said in batch)
        for name, room in library.items()
        for scene, take in zip(draw_scenes(flat, name), room, strict=True)
        if not scene.story.falls and scene.kind != "struggle"
    ]
    misheard = (sum(wrong), len(wrong))
    return Weeks(flat.seed, bool(flat.pet), hardware, setup, days, home.calls, endings, misheard)


def _fall(
    home: Home, fall: Fall, later: list[Event], diary: Diary, library: Library, *, muted: bool
) -> Ending:
    home, take = home.copy(), library[fall.room][fall.scene]
    home.fallen = True
    home.rng.seed(f"{fall.at_s}/{muted}")
    falling_s = fall.at_s - fall.from_s - FALLING_S
    sensed = home.household.members[fall.room].working and any(
        said.kind == "fall" and said.at_s >= falling_s for _, batch in take for said in batch
    )
    home.play(fall.room, take)
    until_s = fall.at_s + SEARCH_S
    around = (e for e in later if e.who == OTHER or e.at_s < fall.at_s + UNAWARE_S)
    events = heapq.merge(around, fall.afterwards)
    home.live(itertools.takewhile(lambda e: e.at_s < until_s, events), until_s, diary, library)
    phone_s = math.inf if home.reached_s is None else max(0.0, home.reached_s - fall.at_s)
    said_fine = any(call.what == FINE for call in home.calls)
    return Ending(fall.at_s, fall.room, fall.at_night, muted, sensed, said_fine, phone_s)


def _unexamined(take: Take) -> Take:
    """Steps, walking and motion stay."""
    left = [(at_s, [s for s in batch if s.kind not in ("fall", "impact")]) for at_s, batch in take]
    return [(at_s, batch) for at_s, batch in left if batch]
