"""The shape of a thud in the floor and in the air, and how hard it was."""

from collections.abc import Callable

import numpy as np

from sensor_nodes.detectors.acoustics.features import FEATURES, scene_features
from sensor_nodes.detectors.acoustics.features.shape import SHAPE
from sensor_nodes.detectors.vibration_sound.calibration import LEVELS, HeelDrop, broad_levels
from sensor_nodes.detectors.vibration_sound.events import Pair
from sensor_nodes.stream import Floats, Vector

FELT = FEATURES + LEVELS
REMEMBERED = np.r_[:SHAPE, FEATURES : FELT + SHAPE]
"""The columns that a node may store: both shapes, and the strengths."""
UNCALIBRATED = -6.0
"""Stands for the strength where no heel drop is known. No thud is that much weaker than one."""


def strengths(scenes: Floats, floor: HeelDrop | None) -> Floats:
    """How much harder than a heel drop each thud is: the only features that gain would change."""
    if floor is None:
        return np.full((len(scenes), LEVELS), UNCALIBRATED)
    return broad_levels(scenes) - floor.levels


def pair_features(
    pair: Pair, describe: Callable[[Floats], Floats] = scene_features, width: int = FEATURES
) -> Vector:
    """The floor's `width`, its strengths, and the sound's `width`. A flat channel's are zero."""
    features = np.zeros(2 * width + LEVELS, np.float32)
    if pair.felt is not None:
        features[:width] = describe(pair.felt[None])
        features[width:-width] = strengths(pair.felt[None], pair.floor)
    if pair.heard is not None:
        features[-width:] = describe(pair.heard[None])
    return features
