"""Both recipes follow the floor's velocity, in which a heavy body outweighs a hard, light object.

It also makes a wide-band sensor look like the 21 Hz one that recorded the real falls.
"""

import numpy as np

from sensor_nodes.detectors.floor.track import Conditioning, Track
from sensor_nodes.stream import Samples

CORNER_HZ = 20.0
CONDITIONING = Conditioning(rate_hz=600, highpass_hz=3, integrate_above_hz=CORNER_HZ)


def acceleration(track: Track, start: int, stop: int) -> Samples:
    """These frames with the integration undone, up to about 200 Hz."""
    wave = track.wave(start, stop)
    slope = np.diff(wave, axis=0) / (2 * np.tan(np.pi * CORNER_HZ / track.rate_hz))
    return np.asarray((wave[1:] + wave[:-1]) / 2 + slope)
