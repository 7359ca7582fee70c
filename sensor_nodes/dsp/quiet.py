"""Finds the background noise in a recording."""

import numpy as np

from sensor_nodes.stream import Samples

_FRAMES_PER_STRETCH = 10


def quietest(samples: Samples, *, length: int) -> slice:
    """The `length` rows of [samples, channels] that vary least.

    Digital silence is padding, not noise, and loses.
    """
    frame = max(2, length // _FRAMES_PER_STRETCH)
    frames = len(samples) // frame
    span = -(-length // frame)
    if frames <= span:
        return slice(0, min(length, len(samples)))
    framed = samples[: frames * frame].reshape(frames, frame, -1)
    power = np.nan_to_num(framed.var(axis=1, dtype=np.float64).sum(axis=1))
    silent = np.ptp(framed, axis=1).max(axis=1) == 0
    power[silent] = power.max()
    start = frame * int(np.argmin(np.convolve(power, np.ones(span), "valid")))
    return slice(start, start + length)
