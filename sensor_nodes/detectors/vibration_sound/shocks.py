"""The paper's 110 features (Zigel, Litvak and Gannot, 2009, table I)."""

import numpy as np

from sensor_nodes.detectors.sound.paper import SOUND_FEATURES, length_and_energy
from sensor_nodes.detectors.sound.segments import RATE_HZ
from sensor_nodes.dsp.shock import shock_response
from sensor_nodes.stream import Vector

NATURAL_HZ = 2048 * 2 ** (np.arange(-92, 1) / 12)
"""93 points from 10.1 to 2048 Hz. Only twelfths of an octave give that; the text names sixths."""

VIBRATION_FEATURES = ("L1", "E1", *(f"S{n}" for n in range(1, len(NATURAL_HZ) + 1)))
FEATURES = (*VIBRATION_FEATURES, *SOUND_FEATURES)


def vibration_features(segment: Vector | None) -> Vector:
    """Logarithms of the length, the energy and the shock response. Zeros for a flat channel."""
    if segment is None:
        return np.zeros(len(VIBRATION_FEATURES))
    response = shock_response(segment, RATE_HZ, NATURAL_HZ)
    return np.concatenate([length_and_energy(segment), np.log(response + 1e-15)])
