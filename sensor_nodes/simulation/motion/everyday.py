"""What people do that is no fall, with the look-alikes that the recorded motion lacks."""

import numpy as np
from numpy.random import Generator

from sensor_nodes.simulation.motion.moves import DROP, RISE, SMOOTH, STEADY, Change, Ease, Move
from sensor_nodes.simulation.motion.pose import (
    CROUCHED,
    FLOOR_SEATED,
    KNEELING,
    SEATED,
    STANDING,
    SUPINE,
    Pose,
    pose,
)


def _sit(
    length_s: float, rng: Generator, *, seat_m: float, ease: Ease, rest: Pose, rebound_m: float
) -> Move:
    """Bend forward, land on the seat at the end, then lean back into `rest`."""
    bent = pose(rng.uniform(15, 40), 35, -18, 15, 40, along=0.3)
    landed = pose(rng.uniform(10, 30), 88, 0, 10, 55, seat_m=seat_m, along=1)
    lean_s = rng.uniform(0.6, 1.1) + abs(rest.trunk) / 90 * rng.uniform(0.3, 1.2)
    changes = (
        Change(0, 0.65 * length_s, bent),
        Change(max(0.25 * length_s, length_s - 1.2), length_s, landed, ease),
        Change(length_s - 0.1, length_s + lean_s, rest._replace(seat_m=seat_m, along=1)),
    )
    return Move(STANDING, changes, rng.uniform(0.3, 0.45), 180, rebound_m)


def sit_down(length_s: float, rng: Generator, held: Pose | None) -> Move:
    seat_m = rng.uniform(0.5, 0.6)
    return _sit(length_s, rng, seat_m=seat_m, ease=(2.5, 2.2), rest=SEATED, rebound_m=0)


def sit_down_hard(length_s: float, rng: Generator, held: Pose | None) -> Move:
    seat_m = rng.uniform(0.48, 0.58)
    return _sit(length_s, rng, seat_m=seat_m, ease=(2.2, 1.2), rest=SEATED, rebound_m=0.01)


def drop_onto_sofa(length_s: float, rng: Generator, held: Pose | None) -> Move:
    rest = pose(rng.uniform(-35, -12), 92, 20, 0, 60, spread=20)
    seat_m, rebound_m = rng.uniform(0.42, 0.52), rng.uniform(0.02, 0.06)
    return _sit(length_s, rng, seat_m=seat_m, ease=(2.2, 1.4), rest=rest, rebound_m=rebound_m)


def drop_onto_bed(length_s: float, rng: Generator, held: Pose | None) -> Move:
    seat_m, rebound_m = rng.uniform(0.52, 0.7), rng.uniform(0.03, 0.07)
    rest = SUPINE if rng.random() < 0.7 else SEATED
    return _sit(length_s, rng, seat_m=seat_m, ease=(2.2, 1.4), rest=rest, rebound_m=rebound_m)


def stand_up(length_s: float, rng: Generator, held: Pose | None) -> Move:
    first = (held or SEATED)._replace(along=0)
    poised = pose(rng.uniform(25, 45), 80, -20, 20, 40, seat_m=first.seat_m, along=0.3)
    lift_s = length_s * (0.6 if first.trunk < -45 else 0.4)
    changes = (
        Change(0, lift_s + 0.15 * length_s, poised, STEADY),
        Change(lift_s - 0.1 * length_s, length_s, STANDING._replace(along=1)),
    )
    return Move(first, changes, rng.uniform(0.3, 0.45))


def sit_on_floor(length_s: float, rng: Generator, held: Pose | None) -> Move:
    low = KNEELING._replace(trunk=35) if rng.random() < 0.4 else pose(45, 105, -35, 10, 10)
    changes = (
        Change(0, 0.7 * length_s, low._replace(along=0.4), STEADY),
        Change(0.55 * length_s, length_s, FLOOR_SEATED._replace(along=1), (2.5, 2)),
    )
    return Move(STANDING, changes, rng.uniform(0.25, 0.5), 180, 0.003)


def pick_up(length_s: float, rng: Generator, held: Pose | None) -> Move:
    low = CROUCHED if rng.random() < 0.4 else pose(rng.uniform(70, 100), 30, -10, 15, 15)
    down_s, up_s = length_s * rng.uniform(0.38, 0.5), length_s * rng.uniform(0.5, 0.62)
    changes = (
        Change(0, down_s, low._replace(along=0.5), (2.5, 2.5)),
        Change(up_s, length_s, STANDING._replace(along=1), (2.5, 2.5)),
    )
    return Move(STANDING, changes)


def jump(length_s: float, rng: Generator, held: Pose | None) -> Move:
    air_m = rng.uniform(0.05, 0.3)
    half_s = np.sqrt(2 * air_m / 9.81)
    off_s = length_s - 2 * half_s
    dip = pose(25, 45, -25, -20, 0)
    stretched = pose(3, 3, -3, 40, 70, along=0.1)
    changes = (
        Change(min(0, off_s - 0.6), off_s - 0.2, dip),
        Change(off_s - 0.22, off_s, stretched, DROP),
        Change(off_s, off_s + half_s, stretched._replace(air_m=air_m, along=0.5), RISE),
        Change(off_s + half_s, length_s, stretched._replace(along=0.9), DROP),
        Change(length_s, length_s + 0.2, dip._replace(along=1), RISE),
        Change(length_s + 0.2, length_s + rng.uniform(0.6, 1), STANDING._replace(along=1)),
    )
    return Move(STANDING, changes)


def stamp(length_s: float, rng: Generator, held: Pose | None) -> Move:
    lifted = Pose(trunk=5, left_thigh=rng.uniform(35, 70), left_shin=-10)
    down_s = length_s - rng.uniform(0.18, 0.3)
    changes = (
        Change(min(0, down_s - 0.4), down_s, lifted),
        Change(down_s, length_s, STANDING, DROP),
    )
    return Move(STANDING, changes)


def heel_drop(length_s: float, rng: Generator, held: Pose | None) -> Move:
    tiptoe = Change(min(0, length_s - 0.6), length_s - 0.13, Pose(air_m=0.07), SMOOTH)
    return Move(STANDING, (tiptoe, Change(length_s - 0.13, length_s, STANDING, DROP)))


def handle(length_s: float, rng: Generator, held: Pose | None) -> Move:
    """Reach for a door, a chair or something that slips from the hand."""
    reach = Pose(trunk=rng.uniform(3, 20), right_arm=rng.uniform(25, 70), right_forearm=85)
    changes = (
        Change(min(0, length_s - 0.8), length_s, reach._replace(along=0.6)),
        Change(length_s, length_s + rng.uniform(0.7, 1.4), STANDING._replace(along=1)),
    )
    return Move(STANDING, changes)
