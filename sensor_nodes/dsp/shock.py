"""The shock response spectrum (Irvine, "An introduction to the shock response spectrum")."""

import numpy as np

from sensor_nodes.stream import Vector


def shock_response(
    acceleration: Vector, rate_hz: float, natural_hz: Vector, *, damping: float = 0.05
) -> Vector:
    """The peak absolute acceleration of a mass on a spring of each natural frequency.

    Each spring is Smallwood's ramp-invariant filter. The base then rests for one period, since a
    slow spring peaks after a short shock has ended. The result has one value for each of
    `natural_hz`, in the unit of `acceleration`.
    """
    from scipy.signal import lfilter  # Late, so that only a recipe that needs it pays its memory.

    turn = 2 * np.pi * natural_hz / rate_hz
    decay = np.exp(-damping * turn)
    damped = turn * np.sqrt(1 - damping**2)
    cosine, sine = decay * np.cos(damped), decay * np.sin(damped) / damped
    forward = np.column_stack([1 - sine, 2 * (sine - cosine), decay**2 - sine])
    back = np.column_stack([np.ones_like(turn), -2 * cosine, decay**2])
    periods = np.ceil(rate_hz / natural_hz).astype(int)
    padded = np.pad(acceleration, (0, periods.max()))
    return np.array(
        [
            np.abs(lfilter(b, a, padded[: len(acceleration) + period])).max()
            for b, a, period in zip(forward, back, periods, strict=True)
        ]
    )
