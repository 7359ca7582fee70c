"""The shape of a thud in the floor and in the air, and how hard it was."""

import numpy as np

from sensor_nodes.detectors.acoustics.features import FEATURES, shape_features
from sensor_nodes.detectors.vibration_sound.calibration import LEVELS, HeelDrop, broad_levels
from sensor_nodes.detectors.vibration_sound.events import Pair
from sensor_nodes.stream import Floats, Vector

FELT = FEATURES + LEVELS
UNCALIBRATED = -6.0
"""Stands for the strength where no heel drop is known. No thud is that much weaker than one."""


def strengths(patches: Floats, floor: HeelDrop | None) -> Floats:
    """How much harder than a heel drop each thud is: the only features that gain would change."""
    if floor is None:
        return np.full((len(patches), LEVELS), UNCALIBRATED)
    return broad_levels(patches) - floor.levels


def pair_features(pair: Pair) -> Vector:
    """`FELT` of the floor, and then those of the sound. A flat channel's are zero."""
    features = np.zeros(FELT + FEATURES, np.float32)
    if pair.felt is not None:
        features[:FEATURES] = shape_features(pair.felt[None])
        features[FEATURES:FELT] = strengths(pair.felt[None], pair.floor)
    if pair.heard is not None:
        features[FELT:] = shape_features(pair.heard[None])
    return features
