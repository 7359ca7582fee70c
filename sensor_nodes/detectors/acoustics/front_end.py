"""Sound as band powers, fifty frames a second."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from sensor_nodes.detectors.recipe import FrontEnd
from sensor_nodes.dsp.band_power import BandPower, Bands
from sensor_nodes.errors import InputError
from sensor_nodes.stream import Block, Floats, Samples, StreamInfo

LEAST_RATE_HZ = 8000

FRAME_S = 0.02
_PARTS = (1, 1, 1, 2, 2, 3, 3, 3, 3, 3, 2, 2, 2, 2, 1, 1)
BANDS = sum(_PARTS)
COARSE = np.repeat(np.eye(len(_PARTS), dtype=np.float32), _PARTS, axis=0)
"""[BANDS, 16]: adds the bands up into coarse ones of about half an octave."""


def divided(window_s: float, edges_hz: Sequence[float], *, first: int = 0) -> Bands:
    """The coarse bands from number `first` on, each in its parts. Voices and notes get the most."""
    parts = zip(edges_hz, edges_hz[1:], _PARTS[first:], strict=False)
    inner = (hz for low, high, count in parts for hz in np.geomspace(low, high, count + 1)[1:])
    return Bands(window_s, (edges_hz[0], *map(float, inner)))


SOUND_BANDS = (
    divided(
        0.04,
        (38, 63, 88, 125, 175, 240, 330, 450, 620, 850, 1150, 1600, 2200, 3000, 4000, 5300, 7000),
    ),
)


def need_audio_rate(rate_hz: float) -> None:
    if rate_hz < LEAST_RATE_HZ:
        raise InputError(
            f"{rate_hz:g} samples a second are too few for sound, which needs {LEAST_RATE_HZ}. "
            "Record at 16000 or more."
        )


class Frames(NamedTuple):
    origin_s: float
    """When the run began. Frames are counted from there."""
    values: Any


class AudioFrontEnd(FrontEnd[Frames]):
    """Each run goes through a fresh streaming transform of [samples, channels]."""

    def __init__(self, info: StreamInfo, transform: Callable[[], Callable[[Samples], Any]]) -> None:
        need_audio_rate(info.rate_hz)
        self._transform = transform
        self._run: tuple[float, Callable[[Samples], Any]] | None = None

    def feed(self, block: Block) -> Iterable[Frames]:
        origin_s, transform = self._run = self._run or (block.start_s, self._transform())
        return [Frames(origin_s, transform(block.samples))]

    def flush(self) -> Iterable[Frames]:
        self._run = None
        return ()


def band_powers(
    rate_hz: float, channel: int, bands: Sequence[Bands] = SOUND_BANDS, *, span_s: float = 0
) -> Callable[[Samples], Floats]:
    """A streaming transform from one channel to [frames, BANDS]."""
    power = BandPower(rate_hz, FRAME_S, bands, span_s=span_s)
    return lambda samples: power(samples[:, channel])
