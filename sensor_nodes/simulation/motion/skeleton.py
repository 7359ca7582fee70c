"""The 18 joints that recorded and procedural bodies share, and the flesh between them."""

import numpy as np

from sensor_nodes.simulation.motion.track import Track
from sensor_nodes.stream import Floats

_ARM = ("shoulder", "elbow", "wrist")
_LEG = ("hip", "knee", "ankle", "foot")
SIDES = ("left", "right")
JOINTS = (
    *("pelvis", "chest", "neck", "head"),
    *(f"{side}_{joint}" for side in SIDES for joint in _ARM),
    *(f"{side}_{joint}" for side in SIDES for joint in _LEG),
)
PELVIS, CHEST, NECK, HEAD = range(4)

# Joint, joint, the outline between them in square metres (0.65 in all), its radius in metres.
_SEGMENTS = (
    ("pelvis", "chest", 0.12, 0.11),
    ("chest", "neck", 0.11, 0.11),
    ("neck", "head", 0.04, 0.07),
    *(
        (f"{side}_{upper}", f"{side}_{lower}", area_m2, radius_m)
        for side in SIDES
        for upper, lower, area_m2, radius_m in (
            ("shoulder", "elbow", 0.030, 0.04),
            ("elbow", "wrist", 0.028, 0.03),
            ("hip", "knee", 0.070, 0.07),
            ("knee", "ankle", 0.047, 0.05),
            ("ankle", "foot", 0.015, 0.03),
        )
    ),
)
_UPPER = np.array([JOINTS.index(segment[0]) for segment in _SEGMENTS])
_LOWER = np.array([JOINTS.index(segment[1]) for segment in _SEGMENTS])
_AREAS_M2 = np.array([segment[2] for segment in _SEGMENTS])
_RADII_M = np.array([segment[3] for segment in _SEGMENTS])


def flesh(
    joints_m: Floats, rng: np.random.Generator, *, start_s: float, rate_hz: float, points: int = 26
) -> Track:
    """Spread about `points` reflecting points over joints [frames, 18, 3]: one a segment at least.

    Points lie off the bone, across the shoulders, so a body that turns on the spot is seen to move.
    """
    counts = np.maximum(1, np.round(_AREAS_M2 / _AREAS_M2.sum() * points).astype(int))
    segment = np.repeat(np.arange(len(counts)), counts)
    rank = np.concatenate([np.arange(count) for count in counts])
    along = (rank + rng.uniform(0.1, 1, len(rank))) / counts[segment]
    aside = _RADII_M[segment] * rng.uniform(-1, 1, len(rank)) / 0.36
    columns = np.arange(len(rank))
    mix = np.zeros((len(rank), len(JOINTS)), np.float32)
    mix[columns, _UPPER[segment]] += 1 - along
    mix[columns, _LOWER[segment]] += along
    mix[:, JOINTS.index("left_shoulder")] += aside
    mix[:, JOINTS.index("right_shoulder")] -= aside
    joints_m = joints_m.astype(np.float32)
    bones = joints_m[:, _LOWER] - joints_m[:, _UPPER]
    bones /= np.sqrt(np.einsum("fsk,fsk->fs", bones, bones) + 1e-6)[..., None]
    return Track(start_s, rate_hz, mix @ joints_m, (_AREAS_M2 / counts)[segment], bones[:, segment])
