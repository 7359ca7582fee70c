"""Signs of life: evidence that the resident is up and about, and how far each can be trusted."""

import math
from collections import deque
from dataclasses import dataclass
from enum import StrEnum
from itertools import combinations

from .observation import Kind, Observation
from .walk import AWAY_M, PAUSE_S, SUSTAINED_S, WALKING_GAP_S, human_gait

UPRIGHT = 0.6
"""`walking` that is less sure than this may be a crawl or a robot vacuum."""
GAIT_STEPS = (5, 8, 12)
"""A walk is tried over so many steps: a shuffle needs more to get anywhere."""
RECENT_S = 10.0


class Clue(StrEnum):
    """What was noticed."""

    WALK = "walk"
    """Something travels: walking without positions."""
    ARRIVAL = "arrival"
    """A motion sensor fires in another place than the last one did."""
    GAIT = "gait"
    """Placed steps at a human's pace, which get somewhere."""
    HAND = "hand"
    """An inner door or a switch is used."""
    VOICE = "voice"
    """A voice satellite is used, which can be done from the floor."""
    DOOR = "door"
    """An outside door opens, which is also how a visitor comes."""
    PERSON = "person"
    """Somebody answers, or ends an incident."""


@dataclass(frozen=True, slots=True)
class Surroundings:
    """What a room's alarm needs to know of the home. The defaults assume the worst."""

    pets: bool | None = None
    """None where nobody has said."""
    visitors: bool | None = None
    """Whether one may be in the home now."""
    vacuum: bool = False
    can_ask: bool = False
    empty: bool = False
    """The resident is known to have been elsewhere."""
    asleep: bool = False
    away: bool = False


@dataclass(frozen=True, slots=True)
class Sign:
    """One clue, judged. `at_s` is when it began, in seconds on the holder's clock."""

    clue: Clue
    at_s: float
    source: str
    """The name of what noticed it."""
    human: bool = True
    """No pet or machine could have given it."""
    sure: bool = True
    """Only the resident, up and about, could have given it."""
    here: bool = True
    """It is from the room that holds it."""


def judge(
    clue: Clue, at_s: float, source: str, around: Surroundings, *, lives_alone: bool = False
) -> Sign:
    """`lives_alone` is a room's own word on pets and visitors, where the home has given none."""
    pets = not lives_alone if around.pets is None else around.pets
    visitors = not lives_alone if around.visitors is None else around.visitors
    human = clue not in (Clue.WALK, Clue.ARRIVAL) or not (pets or around.vacuum)
    doubtful = {Clue.PERSON: False, Clue.VOICE: True, Clue.HAND: bool(around.visitors)}
    return Sign(clue, at_s, source, human, human and not doubtful.get(clue, visitors))


class Walks:
    """Finds walks in a room's observations. Stirring or struggling on the spot is none."""

    def __init__(self) -> None:
        self._steps: dict[str, deque[Observation]] = {}
        self._walking: dict[str, deque[Observation]] = {}

    def feed(self, said: Observation) -> tuple[Clue, float] | None:
        """The walk that this observation completes, and when its deciding stretch began."""
        if not said.exact:
            return None
        if said.kind is Kind.STEP:
            return self._gait(_run(self._steps, said, PAUSE_S, GAIT_STEPS[-1]))
        if said.kind is Kind.WALKING and said.confidence >= UPRIGHT:
            run = _run(self._walking, said, WALKING_GAP_S, 8)
            starts_s = [one.at_s for one in run[:-2] if said.at_s - one.at_s >= SUSTAINED_S]
            if starts_s and not self._in_place(said.at_s):
                return Clue.WALK, starts_s[-1]
        return None

    def _gait(self, run: list[Observation]) -> tuple[Clue, float] | None:
        for steps in (run[-count:] for count in GAIT_STEPS if len(run) >= count):
            placed_m = [step.trusted_m for step in steps if step.trusted_m]
            # Two pairs, since one bad position makes a struggle seem to travel.
            travels = len(placed_m) >= 4 and (
                min(math.dist(placed_m[0], placed_m[-2]), math.dist(placed_m[1], placed_m[-1]))
                >= AWAY_M
            )
            if travels and human_gait(steps):
                return Clue.GAIT, steps[0].at_s
        return None

    def _in_place(self, now_s: float) -> bool:
        recent = (s for run in self._steps.values() for s in run if now_s - s.at_s <= RECENT_S)
        placed_m = [step.trusted_m for step in recent if step.trusted_m]
        return len(placed_m) >= 3 and all(math.dist(*m) < AWAY_M for m in combinations(placed_m, 2))


def _run(
    runs: dict[str, deque[Observation]], said: Observation, gap_s: float, length: int
) -> list[Observation]:
    """The unbroken run of its sensor's reports that `said` ends. Empty for a repeated report."""
    kept = runs.setdefault(said.sensor, deque(maxlen=length))
    if kept and said.at_s <= kept[-1].at_s:
        return []
    kept.append(said)
    run = list(kept)
    breaks = [n for n in range(1, len(run)) if run[n].at_s - run[n - 1].at_s > gap_s]
    return run[max(breaks, default=0) :]
