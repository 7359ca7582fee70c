"""A body's pose as a few angles, and the joints that follow from them."""

from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from sensor_nodes.simulation.motion.skeleton import CHEST, HEAD, JOINTS, NECK, SIDES
from sensor_nodes.simulation.motion.track import turned
from sensor_nodes.stream import Floats


class Pose(NamedTuple):
    """Angles in degrees. Limbs count from hanging down and the trunk from upright, forward."""

    trunk: float = 0
    left_thigh: float = 0
    right_thigh: float = 0
    left_shin: float = 0
    right_shin: float = 0
    left_arm: float = 0
    right_arm: float = 0
    left_forearm: float = 10
    right_forearm: float = 10
    spread: float = 6
    """Of the arms, away from the sides."""
    roll: float = 0
    """Of the whole body, onto its side."""
    yaw: float = 0
    seat_m: float = 0
    """Furniture holds the pelvis at least this high."""
    air_m: float = 0
    """Of the whole body, above whatever would hold it."""
    along: float = 0
    """The share of its way that the pelvis has come."""


ANGLES = Pose._fields.index("roll") + 1
"""The first so many fields shape the body; the rest place it."""


def pose(
    trunk: float, thigh: float, shin: float, arm: float, forearm: float, **rest: float
) -> Pose:
    """A pose that is alike on both sides."""
    return Pose(trunk, thigh, thigh, shin, shin, arm, arm, forearm, forearm, **rest)


STANDING = Pose()
SEATED = pose(-5, 85, -5, 5, 70, seat_m=0.55)
CROUCHED = pose(45, 75, -35, 25, 35)
KNEELING = pose(15, 10, -88, 15, 30)
ALL_FOURS = pose(80, 5, -88, 5, 5)
FLOOR_SEATED = pose(-5, 110, 60, -20, -10)
PRONE = pose(88, -86, -94, -60, 90, spread=55)
SUPINE = pose(-88, 96, 84, 85, 95, spread=30)
ON_SIDE = pose(15, 35, -15, 45, 80, roll=86)

_GROUND_SOFTNESS_M = 0.02


def joints(poses: Floats, *, height_m: float, heading: float) -> Floats:
    """[frames, 18, 3] from poses [frames, fields], with the pelvis above the origin.

    Lengths are the usual shares of stature. The body rests on its lowest joint, so
    bending the knees or toppling lowers it as it would a real one.
    """
    field = dict(zip(Pose._fields, poses.T, strict=True))
    sin = dict(zip(Pose._fields, np.sin(np.radians(poses.T)), strict=True))
    cos = dict(zip(Pose._fields, np.cos(np.radians(poses.T)), strict=True))
    zero = np.zeros(len(poses))
    spine = np.array([sin["trunk"], zero, cos["trunk"]])
    body = np.zeros((len(JOINTS), 3, len(poses)))
    body[CHEST], body[NECK], body[HEAD] = 0.16 * spine, 0.31 * spine, 0.43 * spine
    for side, sign in zip(SIDES, (1, -1), strict=True):
        at = JOINTS.index(f"{side}_shoulder")
        body[at] = 0.29 * spine + [[0], [0.11 * sign], [0]]
        for step, (name, length) in enumerate([(f"{side}_arm", 0.18), (f"{side}_forearm", 0.19)]):
            limb = [sin[name] * cos["spread"], sign * sin["spread"], -cos[name] * cos["spread"]]
            body[at + step + 1] = body[at + step] + length * np.array(limb)
        at, thigh, shin = JOINTS.index(f"{side}_hip"), f"{side}_thigh", f"{side}_shin"
        body[at, 1] = 0.055 * sign
        body[at + 1] = body[at] + 0.245 * np.array([sin[thigh], zero, -cos[thigh]])
        body[at + 2] = body[at + 1] + 0.246 * np.array([sin[shin], zero, -cos[shin]])
        body[at + 3] = body[at + 2] + 0.08 * np.array([np.abs(cos[shin]), zero, zero])
    x, y, z = height_m * body.transpose(1, 0, 2)
    y, z = y * cos["roll"] - z * sin["roll"], y * sin["roll"] + z * cos["roll"]
    # Arms fold rather than lift the body, so only the trunk and the legs hold it up.
    holding = [at for at, name in enumerate(JOINTS) if not name.endswith(("elbow", "wrist"))]
    supports_m = np.vstack([0.05 - z[holding], field["seat_m"]])
    pelvis_m = _GROUND_SOFTNESS_M * logsumexp(supports_m / _GROUND_SOFTNESS_M, axis=0)
    z = np.maximum(z + pelvis_m + field["air_m"], 0.03)
    return turned(np.stack([x.T, y.T, z.T], axis=-1), heading + np.radians(field["yaw"]))
