"""What the judge sees of a thud. Every level is relative to its peak, so gain changes nothing."""

import numpy as np

from sensor_nodes.detectors.acoustics.events import PAST, PEAK, filled
from sensor_nodes.detectors.acoustics.features.context import CONTEXT, context_features
from sensor_nodes.detectors.acoustics.features.detail import DETAIL, detail_features
from sensor_nodes.detectors.acoustics.features.shape import SHAPE, shape_features
from sensor_nodes.stream import Floats

FEATURES = SHAPE + DETAIL + CONTEXT


def scene_features(scenes: Floats) -> Floats:
    """[events, SCENE, BANDS] of power to [events, FEATURES]. A node stores only the first SHAPE."""
    power = filled(scenes)
    power /= power[:, PEAK].sum(axis=1)[:, None, None]
    parts = [shape_features(scenes), detail_features(power[:, PAST:]), context_features(power)]
    return np.hstack(parts, dtype=np.float32)
