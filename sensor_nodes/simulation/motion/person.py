"""The procedural body: the joints of a person through one action and the stillness after it."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from sensor_nodes.simulation.motion import everyday, falls
from sensor_nodes.simulation.motion.gait import walking
from sensor_nodes.simulation.motion.moves import Move, perform
from sensor_nodes.simulation.motion.pose import ANGLES, Pose, joints
from sensor_nodes.simulation.motion.skeleton import CHEST
from sensor_nodes.simulation.motion.track import RATE_HZ, wander
from sensor_nodes.simulation.story import Action, Activity
from sensor_nodes.stream import Floats, Vector

_MOVES: dict[Activity, Callable[[float, np.random.Generator, Pose | None], Move]] = {
    Activity.TRIP: falls.trip,
    Activity.SLIP: falls.slip,
    Activity.FALL_SIDEWAYS: falls.fall_sideways,
    Activity.FALL_FROM_CHAIR: falls.fall_from_chair,
    Activity.FALL_FROM_BED: falls.fall_from_bed,
    Activity.SLUMP: falls.slump,
    Activity.STRUGGLE: falls.struggle,
    Activity.GET_UP: falls.get_up,
    Activity.SIT_DOWN: everyday.sit_down,
    Activity.SIT_DOWN_HARD: everyday.sit_down_hard,
    Activity.STAND_UP: everyday.stand_up,
    Activity.SIT_ON_FLOOR: everyday.sit_on_floor,
    Activity.DROP_ONTO_SOFA: everyday.drop_onto_sofa,
    Activity.DROP_ONTO_BED: everyday.drop_onto_bed,
    Activity.PICK_UP: everyday.pick_up,
    Activity.JUMP: everyday.jump,
    Activity.STAMP: everyday.stamp,
    Activity.HEEL_DROP: everyday.heel_drop,
}
_ALONG, _AIR = Pose._fields.index("along"), Pose._fields.index("air_m")


class Acted(NamedTuple):
    joints_m: Floats
    """[times, 18, 3]."""
    pose: Pose
    """The one that it leaves."""


def act(action: Action, times_s: Vector, held: Pose | None = None) -> Acted:
    """The person of `action` at the story's times, which are `RATE_HZ` apart."""
    assert action.body is not None
    rng = np.random.default_rng([action.seed, 1])
    since_s = times_s - action.start_s
    way_m = np.subtract(action.end_m, action.start_m)
    going = math.hypot(*way_m) > 0.05
    heading = math.atan2(way_m[1], way_m[0]) if going else rng.uniform(0, 2 * np.pi)
    if action.activity in (Activity.WALK, Activity.DRAG_CHAIR):
        poses = walking(action, times_s, rng)
    else:
        move = _MOVES.get(action.activity, everyday.handle)(action.duration_s, rng, held)
        poses = perform(move, since_s, rng)
        poses[:, _AIR] += move.rebound_m * _rebound(since_s - action.duration_s, rng)
        if not going:
            way_m = move.reach_m * np.array([math.cos(heading), math.sin(heading)])
        heading += math.radians(move.facing)
    left = Pose(*poses[-1])
    poses[:, :ANGLES] += rng.uniform(0.1, 0.5) * wander(rng, times_s, ANGLES, top_hz=0.5)
    joints_m = joints(poses, height_m=action.body.height_m, heading=heading)
    joints_m[..., :2] += (action.end_m + np.outer(poses[:, _ALONG] - 1, way_m))[:, None]
    breath_m = 0.003 * np.sin(2 * np.pi * rng.uniform(0.2, 0.35) * times_s)
    joints_m[:, CHEST] += breath_m[:, None]
    # Flesh and clothes take some tens of milliseconds to stop.
    softness = rng.uniform(0.015, 0.04) * RATE_HZ
    return Acted(gaussian_filter1d(joints_m, softness, axis=0, mode="nearest", truncate=3), left)


def _rebound(after_s: Vector, rng: np.random.Generator) -> Vector:
    after_s = np.maximum(after_s, 0)
    return np.asarray(-np.sin(2 * np.pi * rng.uniform(2, 3.5) * after_s) * np.exp(-after_s / 0.25))
