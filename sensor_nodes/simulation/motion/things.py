"""Whatever moves in a room and is no person: dropped things, furniture, machines and pets."""

import math
from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy.ndimage import gaussian_filter1d

from sensor_nodes.simulation.motion.track import RATE_HZ, Track, frame_times, turned, wander
from sensor_nodes.simulation.story import Action, Activity
from sensor_nodes.stream import Floats, Vector

GRAVITY_M_S2 = 9.81
# Half its length, its outline in square metres, and the share of its speed that a bounce keeps.
_DROPPED = {
    Activity.DROP_BOOK: (0.12, 0.04, 0.1),
    Activity.DROP_BOTTLE: (0.14, 0.02, 0.4),
    Activity.DROP_PAN: (0.18, 0.06, 0.3),
    Activity.DROP_BAG: (0.2, 0.14, 0.05),
}


def _share(action: Action, times_s: Vector) -> Vector:
    return np.clip((times_s - action.start_s) / max(action.duration_s, 0.05), 0, 1)


def _placed(action: Action, times_s: Vector, shape_m: Floats, along: Vector, m2: float) -> Track:
    """A shape [frames, points, 3] that faces along x, carried on the action's way."""
    way_m = np.subtract(action.end_m, action.start_m)
    points_m = turned(shape_m, math.atan2(way_m[1], way_m[0]) if way_m.any() else action.seed % 7)
    points_m[..., :2] += (action.start_m + np.outer(along, way_m))[:, None]
    rate_hz, count = round(1 / (times_s[1] - times_s[0])), shape_m.shape[1]
    return Track(float(times_s[0]), rate_hz, points_m, np.full(count, m2 / count))


def _pitched(shape_m: Floats, angle: Vector) -> Floats:
    """[frames, points, 3] from [points, 3], tipped forward about the y axis."""
    return turned(np.tile(shape_m[:, [2, 0, 1]], (len(angle), 1, 1)), angle)[..., [1, 2, 0]]


def _flight_m(times_s: Vector, *, lands_s: float, from_m: float, bounce: float) -> Vector:
    """The height of something that is let go, lands and bounces twice."""
    speed = math.sqrt(2 * GRAVITY_M_S2 * from_m)
    falling_s = np.maximum(0, times_s - lands_s + speed / GRAVITY_M_S2)
    height_m = np.maximum(0, from_m - GRAVITY_M_S2 / 2 * falling_s**2)
    for _ in range(2):
        speed *= bounce
        since_s = times_s - lands_s
        height_m += np.maximum(0, speed * since_s - GRAVITY_M_S2 / 2 * since_s**2)
        lands_s += 2 * speed / GRAVITY_M_S2
    return np.asarray(height_m)


def _drop(action: Action, rng: Generator) -> Track:
    half_m, area_m2, bounce = _DROPPED[action.activity]
    times_s = frame_times(min(action.start_s, action.end_s - 0.6), action.end_s + 0.8)
    from_m = rng.uniform(0.5, 1.5)
    height_m = _flight_m(times_s, lands_s=action.end_s, from_m=from_m, bounce=bounce)
    flown = np.cumsum((height_m > 0) & (height_m < from_m)) / RATE_HZ
    shape_m = _pitched(half_m * rng.uniform(-1, 1, (5, 3)), rng.normal(0, 3) * flown)
    shape_m[..., 2] = 0.5 * shape_m[..., 2] + half_m / 2 + height_m[:, None]
    return _placed(action, times_s, shape_m, 0.9 + 0.1 * flown / flown[-1], area_m2)


def _chair(rng: Generator) -> Floats:
    return rng.uniform([-0.4, -0.2, 0.1], [0, 0.2, 0.95], (8, 3))


def _topple(action: Action, rng: Generator) -> Track:
    times_s = frame_times(action.start_s, action.end_s + 0.6)
    lean = np.sinh(_share(action, times_s) * action.duration_s / 0.25) ** 2
    after_s = np.maximum(0, times_s - action.end_s)
    rattle = 0.12 * np.abs(np.sin(14 * after_s)) * np.exp(-after_s / 0.15)
    shape_m = _pitched(_chair(rng), np.pi / 2 * np.sqrt(lean / lean[-1]) - rattle)
    return _placed(action, times_s, shape_m, np.ones(len(times_s)), rng.uniform(0.1, 0.25))


def _drag(action: Action, rng: Generator) -> Track:
    times_s = frame_times(action.start_s, action.end_s)
    along = np.sin(np.pi / 2 * _share(action, times_s)) ** 2
    shape_m = _pitched(_chair(rng), 0.03 * np.sin(np.pi * along)) - [0.3, 0, 0]
    return _placed(action, times_s, shape_m, along, rng.uniform(0.1, 0.25))


def _door(action: Action, rng: Generator) -> Track:
    """The leaf swings out of the room's depth into the wall that runs along x."""
    times_s = frame_times(action.start_s, action.end_s + 0.1)
    share = _share(action, times_s)
    slams = action.activity is Activity.SLAM_DOOR
    shut = share ** rng.uniform(1.3, 2) if slams else np.sin(1.4 * share) ** 2 / np.sin(1.4) ** 2
    leaf_m = np.tile(rng.uniform([0.1, 0, 0.1], [0.85, 0, 2], (10, 3)), (len(share), 1, 1))
    open_by = min(rng.uniform(0.8, 1.6), 3 * action.duration_s)
    points_m = turned(leaf_m, -open_by * (1 - shut))
    points_m[..., :2] += np.subtract(action.end_m, (0.42, 0))
    # A flat leaf mirrors most of a wave elsewhere, so it counts for less than its 1.7 m2.
    return Track(float(times_s[0]), RATE_HZ, points_m, np.full(10, rng.uniform(0.02, 0.1)))


def _fan(action: Action, rng: Generator) -> Track:
    times_s = frame_times(action.start_s, action.end_s, 400)
    on_ceiling = rng.random() < 0.5
    radius_m, turns_hz = (0.55, rng.uniform(1, 3)) if on_ceiling else (0.17, rng.uniform(8, 18))
    running_s = np.minimum(times_s - action.start_s, action.end_s - times_s)
    angle = 2 * np.pi * turns_hz * np.cumsum(np.clip(running_s / 2, 0, 1)) / 400
    blades = 2 * np.pi * np.arange(6) / 3
    spokes_m = radius_m * np.repeat([0.45, 0.9], 3)
    rotor_m = np.stack([spokes_m * np.cos(blades), spokes_m * np.sin(blades), 0 * blades], axis=1)
    shape_m = turned(np.tile(rotor_m, (len(angle), 1, 1)), angle)
    shape_m = shape_m + np.array([0, 0, 2.2]) if on_ceiling else shape_m[..., ::-1] + [0, 0, 1]
    return _placed(action, times_s, shape_m, np.ones(len(angle)), rng.uniform(0.01, 0.06))


def _washing_machine(action: Action, rng: Generator) -> Track:
    times_s = frame_times(action.start_s, action.end_s, 200)
    spin = np.sin(np.pi * _share(action, times_s)) ** 0.5
    shake_m = rng.uniform(2e-4, 1e-3) * spin * np.sin(2 * np.pi * rng.uniform(8, 20) * times_s)
    shape_m = rng.uniform([-0.3, -0.3, 0.1], [0.3, 0.3, 0.85], (3, 3)) + shake_m[:, None, None]
    return _placed(action, times_s, shape_m, np.ones(len(spin)), 0.4)


def _pet(action: Action, rng: Generator) -> Track:
    """Four points of trunk and four of paws. A jump is from furniture down to the floor."""
    assert action.body is not None
    size_m = action.body.height_m
    times_s = frame_times(min(action.start_s, action.end_s - 0.6), action.end_s + 0.6)
    along = gaussian_filter1d(_share(action, times_s), 0.1 * RATE_HZ, mode="nearest")
    trunk = [[x, 0, 0.8] for x in (-0.6, -0.2, 0.2, 0.7)]
    paws = [[x, y, 0.2] for x in (-0.5, 0.5) for y in (-0.15, 0.15)]
    shape_m = np.tile(size_m * np.array([*trunk, *paws]), (len(times_s), 1, 1))
    if action.activity is Activity.PET_JUMP:
        from_m = rng.uniform(0.4, 1)
        height_m = _flight_m(times_s, lands_s=action.end_s, from_m=from_m, bounce=0)
        shape_m[..., 2] += gaussian_filter1d(height_m, 3, mode="nearest")[:, None]
    else:
        steps = along * math.dist(action.start_m, action.end_m) / action.body.step_m
        trot = np.pi * (steps[:, None] + [0, 1, 1, 0])
        shape_m[:, 4:, 0] += 0.35 * action.body.step_m * np.cos(trot)
    shape_m[..., 1] += 0.01 * wander(rng, times_s, 8, top_hz=1.5)
    areas_m2 = 0.022 * action.body.mass_kg ** (2 / 3) * np.repeat([0.2, 0.05], 4)
    track = _placed(action, times_s, shape_m, along, 1)
    return Track(track.start_s, track.rate_hz, track.points_m, areas_m2)


THINGS: dict[Activity, Callable[[Action, Generator], Track]] = {
    **dict.fromkeys(_DROPPED, _drop),
    Activity.TOPPLE_CHAIR: _topple,
    Activity.DRAG_CHAIR: _drag,
    Activity.CLOSE_DOOR: _door,
    Activity.SLAM_DOOR: _door,
    Activity.FAN: _fan,
    Activity.WASHING_MACHINE: _washing_machine,
    Activity.PET_WALK: _pet,
    Activity.PET_JUMP: _pet,
}
