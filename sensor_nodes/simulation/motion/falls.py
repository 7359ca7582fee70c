"""Ways of falling, and what a person does on the floor.

The head of a recorded faller peaks at 2.8 m/s onto a mattress (SmartFallMM) and at up to 3.6 m/s in
a stunt (CMU). These run from a slump, which is about as slow, to an unbraked fall, which is faster.
"""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from sensor_nodes.simulation.motion.moves import STEADY, Change, Ease, Move
from sensor_nodes.simulation.motion.pose import (
    ALL_FOURS,
    CROUCHED,
    FLOOR_SEATED,
    KNEELING,
    ON_SIDE,
    PRONE,
    SEATED,
    STANDING,
    SUPINE,
    Pose,
    pose,
)


def _toppling(rng: Generator) -> Ease:
    """Faster and faster, until arms or knees brake it a little."""
    return rng.uniform(1.8, 2.5), rng.uniform(1.1, 1.7)


def _descent_s(length_s: float, rng: Generator) -> float:
    """When the descent starts: what comes before it is the loss of balance."""
    return max(-0.15, length_s - rng.uniform(0.7, 1.2))


def _fall(first: Pose, changes: list[Change], rng: Generator, facing: float = 0) -> Move:
    # As in recorded falls, limbs and trunk mostly go on settling for a moment after the impact.
    if rng.random() < 0.85:
        landed = changes[-1]
        settled_s = landed.stop_s + rng.uniform(0.4, 1.2)
        changes = [*changes, Change(landed.stop_s - 0.05, settled_s, landed.to, (1.5, 2.5))]
    return Move(first, tuple(changes), rng.uniform(0.5, 1), facing, rng.uniform(0.005, 0.04))


def trip(length_s: float, rng: Generator, held: Pose | None) -> Move:
    down_s = _descent_s(length_s, rng)
    lurch = Pose(22, 25, -15, -5, -35, 40, 30, 60, 50, 15, along=0.2)
    flat = PRONE._replace(along=1, yaw=rng.normal(0, 15))
    changes = [Change(0, max(down_s + 0.25, 0.7 * length_s), lurch, STEADY)]
    if rng.random() < 0.5:
        knees = pose(50, -10, -85, 50, 60, along=0.7)
        changes.append(Change(down_s, length_s - 0.2, knees, _toppling(rng)))
        down_s = length_s - rng.uniform(0.45, 0.65)
    return _fall(STANDING, [*changes, Change(down_s, length_s, flat, _toppling(rng))], rng)


def slip(length_s: float, rng: Generator, held: Pose | None) -> Move:
    down_s, back_s = _descent_s(length_s, rng), rng.uniform(0.15, 0.55)
    skid = Pose(-8, 25, 10, 20, -10, 50, 30, 80, 60, 35, along=0.1)
    seat = pose(rng.uniform(-55, -10), 100, 75, -20, 10, spread=35, along=0.85)
    changes = [
        Change(0, max(down_s + 0.25, 0.7 * length_s), skid),
        Change(down_s, length_s, seat, _toppling(rng)),
        Change(length_s - 0.3, length_s + back_s, SUPINE._replace(along=1), (2, 1.5)),
    ]
    return _fall(STANDING, changes, rng, 180)


def fall_sideways(length_s: float, rng: Generator, held: Pose | None) -> Move:
    side, down_s = rng.choice([-1, 1]), _descent_s(length_s, rng)
    lean = pose(10, 20, -15, 15, 40, spread=35, roll=12 * side, along=0.15)
    flat = ON_SIDE._replace(roll=86 * side, along=1, yaw=rng.normal(0, 20))
    changes = [
        Change(0, max(down_s + 0.25, 0.7 * length_s), lean),
        Change(down_s, length_s, flat, _toppling(rng)),
    ]
    return _fall(STANDING, changes, rng, 90 * side)


def fall_from_chair(length_s: float, rng: Generator, held: Pose | None) -> Move:
    side, down_s = rng.choice([-1, 0, 1]), _descent_s(length_s, rng)
    lean = SEATED._replace(trunk=15 if side else 40, roll=15 * side, along=0.15)
    flat = pose(25, 65, -10, 45, 80, roll=86 * side) if side else PRONE
    landing = Change(down_s, length_s, flat._replace(along=1), _toppling(rng))
    return _fall(
        SEATED, [Change(0, max(down_s + 0.25, 0.7 * length_s), lean), landing], rng, 90 * side
    )


def fall_from_bed(length_s: float, rng: Generator, held: Pose | None) -> Move:
    bed_m = rng.uniform(0.45, 0.7)
    down_s = max(0.1, length_s - np.sqrt(2 * bed_m / 9.81) * rng.uniform(1.05, 1.6))
    lying = SUPINE._replace(air_m=bed_m, spread=10)
    edge = lying._replace(roll=60, along=0.45)
    flat = lying._replace(roll=rng.uniform(100, 180), air_m=0, along=1)
    changes = [Change(0, down_s + 0.2, edge, STEADY), Change(down_s, length_s, flat, (2, 1.05))]
    return _fall(lying, changes, rng, 90)


def slump(length_s: float, rng: Generator, held: Pose | None) -> Move:
    """The legs give way, the body sinks onto them, and the trunk then keels over."""
    side, keel_s = rng.choice([-1, 1]), min(0.6 * length_s, rng.uniform(0.55, 0.95))
    sunk = pose(25, 80, -70, 10, 20, roll=10 * side, along=0.35)
    flat = pose(30, 60, -40, 40, 70, roll=86 * side, along=1)
    changes = [
        Change(0, length_s - 0.5 * keel_s, sunk, (2.5, 1.7)),
        Change(length_s - keel_s, length_s, flat, _toppling(rng)),
    ]
    return replace(_fall(STANDING, changes, rng, 90 * side), rebound_m=0.005)


def struggle(length_s: float, rng: Generator, held: Pose | None) -> Move:
    """Limbs flail and the trunk heaves, and sinks back."""
    first = (held or SUPINE)._replace(along=0)
    changes, at_s = [], 0.0
    while at_s < length_s - 0.5:
        until_s = min(length_s, at_s + rng.uniform(0.6, 1.5))
        heave = np.array(first, float)
        heave[0] *= rng.uniform(0.65, 1)
        heave[1:9] += rng.normal(0, [14, 14, 14, 14, 30, 30, 35, 35])
        changes.append(Change(at_s, until_s, Pose(*heave)._replace(along=until_s / length_s)))
        at_s = until_s + rng.uniform(-0.2, 0.4)
    return Move(first, tuple(changes))


def get_up(length_s: float, rng: Generator, held: Pose | None) -> Move:
    first = (held or PRONE)._replace(along=0)
    ways = [FLOOR_SEATED, KNEELING] if first.trunk < -2 else [ALL_FOURS, KNEELING]
    stages = [*ways, CROUCHED, STANDING]
    step_s = length_s / len(stages)
    changes = [
        Change(max(0, at - 1.3) * step_s, at * step_s, to._replace(along=at / 4), STEADY)
        for at, to in enumerate(stages, 1)
    ]
    return Move(first, tuple(changes), 0.4)
