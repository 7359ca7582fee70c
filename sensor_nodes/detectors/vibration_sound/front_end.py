"""The accelerometer and the microphone, side by side, and whether each is flat."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np

from sensor_nodes.detectors.acoustics.front_end import AudioFrontEnd, Frames, band_powers, divided
from sensor_nodes.detectors.plugin import Setup
from sensor_nodes.detectors.vibration_sound.judge import channel_health
from sensor_nodes.errors import InputError
from sensor_nodes.health import Health
from sensor_nodes.stream import Block, Floats, Samples

VIBRATION, MICROPHONE = 0, 1
FLAT_S = 2.0

_SLOW_WINDOW_S = 0.16
VIBRATION_BANDS = (
    divided(_SLOW_WINDOW_S, (9.4, 15.6, 22, 28, 38)),
    divided(0.04, (38, 63, 88, 125, 175, 240, 330, 450, 620, 850, 1150, 1500, 2000), first=4),
)


def paired_band_powers(rate_hz: float) -> Callable[[Samples], tuple[Floats, Floats]]:
    """Streams [frames, BANDS] of the floor and of the air, in step."""
    felt = band_powers(rate_hz, VIBRATION, VIBRATION_BANDS)
    heard = band_powers(rate_hz, MICROPHONE, span_s=_SLOW_WINDOW_S)
    return lambda samples: (felt(samples), heard(samples))


class TwoChannels(AudioFrontEnd):
    def __init__(
        self, setup: Setup, transform: Callable[[float], Callable[[Samples], Any]]
    ) -> None:
        """`transform` takes the sample rate."""
        info = setup.info
        if info.channels != 2:
            raise InputError(
                f"vibration-sound needs 2 channels, the accelerometer and then the microphone, and "
                f"this has {info.channels}. For one alone, use the detector accelerometer or sound."
            )
        super().__init__(info, partial(transform, info.rate_hz))
        self._model, self._rate_hz = setup.model, info.rate_hz
        self._last = np.full(2, np.nan)
        self._flat_s = np.zeros(2)

    def feed(self, block: Block) -> Iterable[Frames]:
        if count := len(block.samples):
            for channel, samples in enumerate(block.samples.T):
                low, high, last = (
                    np.fmin.reduce(samples),
                    np.fmax.reduce(samples),
                    self._last[channel],
                )
                moved = low < high or low < last or low > last
                self._flat_s[channel] = (
                    0 if moved else self._flat_s[channel] + count / self._rate_hz
                )
            self._last = block.samples[-1].copy()
        return super().feed(block)

    def health(self) -> Health:
        felt, heard = (self._flat_s < FLAT_S).tolist()
        return channel_health(self._model, felt=felt, heard=heard)
