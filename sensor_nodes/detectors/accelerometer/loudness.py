"""The same take nearer to the sensor or farther from it, to train on."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from sensor_nodes.stream import Recording

_RANGE_DB = (-8.0, 10.0)
_CLICK_S = 0.036
_STRETCH_S = 0.5


def rescaled(take: Recording, rng: np.random.Generator) -> Recording:
    """What stands out grows louder or fainter, over a background that stays as it was."""
    samples = np.nan_to_num(take.samples - np.nanmedian(take.samples, axis=0)).astype(np.float64)
    power, background = (
        uniform_filter1d(samples**2, round(span_s * take.info.rate_hz), axis=0)
        for span_s in (_CLICK_S, _STRETCH_S)
    )
    noise = np.maximum(np.quantile(background, 0.15, axis=0), 0)
    gain = 10 ** (rng.uniform(*_RANGE_DB) / 20)
    if gain < 1:
        made_up = rng.normal(size=samples.shape) * np.sqrt(noise * (1 - gain**2))
        return replace(take, samples=gain * samples + made_up)
    stands_out = power**2 / (power**2 + (5 * noise) ** 2 + 1e-300)
    return replace(take, samples=samples * (1 + (gain - 1) * stands_out))
