"""A movement as overlapping changes of pose."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import betainc

from sensor_nodes.simulation.motion.pose import ANGLES, Pose
from sensor_nodes.stream import Floats, Vector

Ease = tuple[float, float]
"""The speed within a change follows a beta distribution with these parameters."""
SMOOTH: Ease = (3, 3)
"""The least jerk, as in a controlled reach."""
STEADY: Ease = (2, 2)
DROP: Ease = (2, 1)
"""Constant acceleration until something is hit."""
RISE: Ease = (1, 2)


class Change(NamedTuple):
    start_s: float
    stop_s: float
    to: Pose
    ease: Ease = SMOOTH


@dataclass(frozen=True, slots=True)
class Move:
    """Times count from the action's start."""

    first: Pose
    changes: tuple[Change, ...]
    reach_m: float = 0.0
    """How far it carries the pelvis, where the action itself names no way."""
    facing: float = 0.0
    """Degrees between the way that it goes and the way that the body faces."""
    rebound_m: float = 0.0
    """How high the body springs back from the impact at the action's end."""


def perform(move: Move, times_s: Vector, rng: np.random.Generator) -> Floats:
    """Poses [times, fields]. Nobody hits a pose exactly, and limbs lead or lag the trunk."""
    before = np.array(move.first, float)
    poses = np.tile(before, (len(times_s), 1))
    slack = np.array([5, 7, 7, 7, 7, 18, 18, 22, 22, 8, 3.0])
    arms = np.array([name.endswith(("arm", "spread")) for name in Pose._fields])
    for change in move.changes:
        after = np.array(change.to, float)
        length_s = max(change.stop_s - change.start_s, 0.05)
        after[:ANGLES] += slack * min(1, length_s) * rng.normal(size=ANGLES)
        share = (times_s - change.start_s) / length_s
        poses += np.outer(_eased(share, change.ease), (after - before) * ~arms)
        swing = (times_s - change.start_s) / max(length_s, 0.4) - rng.uniform(-0.1, 0.15)
        poses += np.outer(_eased(swing, STEADY), (after - before) * arms)
        before = after
    return poses


def _eased(share: Vector, ease: Ease) -> Vector:
    done = np.clip(share, 0, 1)
    moving = (done > 0) & (done < 1)
    done[moving] = betainc(*ease, done[moving])
    return done
