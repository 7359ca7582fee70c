"""Event to features, for the `envelope` recipe of both floor detectors."""

import numpy as np

from sensor_nodes.detectors.floor.events import Moment
from sensor_nodes.detectors.floor.features.contrast import contrast_features
from sensor_nodes.detectors.floor.features.envelope import envelope_features
from sensor_nodes.detectors.floor.features.texture import texture_features
from sensor_nodes.stream import Vector

GEOPHONE_1 = np.r_[:134]
"""The columns that a geophone's models of revision 1 take, and that its node remembers."""
ACCELEROMETER_1 = np.r_[:107, 134:198]
"""The same for an accelerometer."""


def floor_features(moment: Moment) -> Vector:
    """The last one says whether the sensor is an accelerometer."""
    integrated = moment.track.conditioning.integrate_above_hz is not None
    parts = (envelope_features(moment), texture_features(moment), contrast_features(moment))
    return np.concatenate([*parts, [integrated]], dtype=np.float32)
