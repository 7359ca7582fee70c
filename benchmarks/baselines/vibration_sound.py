"""Zigel, Litvak and Gannot (2009), streamed the plain way. Only its time counts."""

import numpy as np

from benchmarks.baselines import sound
from sensor_nodes.detectors.vibration_sound.paper import NATURAL_HZ
from sensor_nodes.dsp.shock import shock_response
from sensor_nodes.stream import Vector


class Baseline(sound.Baseline):
    features = 17

    def describe(self, segments: list[Vector]) -> Vector:
        vibration = segments[0] - segments[0].mean()
        response = shock_response(vibration, sound.RATE_HZ, NATURAL_HZ)
        temporal = (len(vibration) / sound.RATE_HZ, vibration @ vibration)
        return np.concatenate([temporal, super().describe(segments), response])
