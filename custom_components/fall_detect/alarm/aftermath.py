"""What all of a room's sensors say happened after a fall."""

import math
from itertools import combinations
from statistics import fmean

from .incident import Incident, Stage
from .life import UPRIGHT
from .observation import Kind, Observation, Point
from .walk import AWAY_M, HOLD_S, NEAR_M, Walk, judge_steps, sustained_s
from .watch import Watch

FOLLOWED = 100
"""After the alarm has sounded, only so many observations are judged, however long it lasts."""
BOUNCE_S = 1.0
"""Limbs land for this long after the trunk."""
THUDS_M = 0.6
THUDS_S = 1.5
WALKING_LAG_S = 2.0
"""`walking` describes the last two seconds, which may be the walk that led to the fall."""
WALK_BEFORE_S = 6.0
WALK_ON_S = 15.0
STIRRING_S = (5.0, 300.0)
"""After whatever fell has come to rest, and before anybody would come by chance."""
_KNOCKS = (Kind.STEP, Kind.IMPACT)


def walk_away(incident: Incident, watch: Watch, *, lives_alone: bool) -> Walk:
    """Whether the person walked away after the incident's last fall."""
    first, last = incident.falls[0], incident.falls[-1]
    if not first.comparable(last):
        return Walk()
    movement = watch.movement_after(first)
    if incident.stage is Stage.SUSPECTED:
        movement = [m for m in movement if m.at_s <= incident.walk_by_s + HOLD_S]
    else:
        movement = movement[-FOLLOWED:]
    boots = {said.boot for said in incident.evidence_of(first)}
    unbroken = [m for m in movement if watch.unbroken(m, first, boots)]
    knocks = [m for m in movement if m.kind in _KNOCKS and m.at_s > first.at_s + BOUNCE_S]
    steps = [knock for knock in knocks if knock.kind is Kind.STEP]
    spots_m = [_spot_m(incident.placing(fall), steps) for fall in incident.falls]
    known_m = [spot_m for spot_m in spots_m if spot_m]
    if not known_m:
        return Walk(_walked_s(_upright(unbroken), last) if lives_alone else None)
    # Falls in two places may be two people, and only one of them is walking.
    if len(known_m) < len(spots_m) or any(math.dist(known_m[0], m) > NEAR_M for m in known_m):
        return Walk()

    times_s = []
    for sensor in {step.sensor for step in steps if step.position_m}:
        own = [knock for knock in knocks if knock.sensor == sensor]
        walk = judge_steps(own, known_m[-1])
        if walk.someone_else:
            return walk
        if walk.away_s is not None and all(watch.unbroken(m, first, boots) for m in own):
            times_s.append(walk.away_s)
    return Walk(min((at_s for at_s in times_s if at_s > last.at_s + BOUNCE_S), default=None))


def _spot_m(placing: Observation | None, steps: list[Observation]) -> Point | None:
    """Where the body lay, by trusted positions alone.

    A hard fall clips a sensor, and its own position is then uncertain. The first thuds after it
    stand in, if they keep to one spot and the uncertain position does not speak against them.
    """
    if placing is None or placing.position_m is None:
        return None
    if not placing.uncertain:
        return placing.position_m
    thuds = [(s.at_s, s.trusted_m) for s in steps if s.trusted_m and s.at_s > placing.at_s][:3]
    if len(thuds) < 3 or thuds[-1][0] - thuds[0][0] < THUDS_S:
        return None
    thuds_m = [at_m for _, at_m in thuds]
    spot_m = (fmean(x_m for x_m, _ in thuds_m), fmean(y_m for _, y_m in thuds_m))
    together = all(math.dist(a, b) <= THUDS_M for a, b in combinations(thuds_m, 2))
    return spot_m if together and math.dist(spot_m, placing.position_m) <= NEAR_M else None


def walked_on(fall: Observation, watch: Watch) -> bool:
    """Whether anybody walked about after it, as opposed to lying still or struggling."""
    return _walked_s(watch.movement_after(fall), fall) is not None


def stirred(fall: Observation, watch: Watch) -> bool:
    """Whether something moved in the room more than once, in the minutes after it."""
    moved = (m for m in watch.movement_after(fall) if not m.examined)
    return sum(STIRRING_S[0] < m.at_s - fall.at_s <= STIRRING_S[1] for m in moved) >= 2


def ends_a_walk(blow: Observation, watch: Watch) -> bool:
    """Whether somebody walked up to it, and nobody walked on."""
    before = [said.kind for said in _upright(watch.movement_before(blow, WALK_BEFORE_S))]
    after = [m for m in _upright(watch.movement_after(blow)) if m.at_s <= blow.at_s + WALK_ON_S]
    walked_up = Kind.WALKING in before or before.count(Kind.STEP) >= 3
    return walked_up and _walked_s(after, blow) is None


def _upright(movement: list[Observation]) -> list[Observation]:
    return [m for m in movement if m.kind is not Kind.WALKING or m.confidence >= UPRIGHT]


def _walked_s(movement: list[Observation], fall: Observation) -> float | None:
    later = [m for m in movement if m.at_s > fall.at_s + WALKING_LAG_S]
    steps_m = [m.trusted_m for m in later if m.kind is Kind.STEP and m.trusted_m][:100]
    if len(steps_m) >= 3 and all(math.dist(a, b) < AWAY_M for a, b in combinations(steps_m, 2)):
        return None
    return sustained_s([m for m in later if m.kind is Kind.WALKING])
