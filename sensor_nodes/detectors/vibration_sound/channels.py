"""Which of the two channels are alive, and what that means for the sensor's health."""

from collections.abc import Callable, Collection, Iterator
from enum import StrEnum

import numpy as np

from sensor_nodes.detectors.sound.detector import BurstDetector, Listener
from sensor_nodes.detectors.vibration_sound.numbness import Numbness
from sensor_nodes.health import HEALTHY, Health, State
from sensor_nodes.observation import Observation
from sensor_nodes.stream import Block

VIBRATION, MICROPHONE = 0, 1
FLAT_S = 2.0


class Head(StrEnum):
    """A model holds one classifier for each set of living channels that it had data for."""

    BOTH = "both"
    VIBRATION = "vibration"
    SOUND = "sound"


def choose_head(heads: Collection[Head], *, felt: bool, heard: bool) -> Head | None:
    usable = ((Head.BOTH, felt and heard), (Head.VIBRATION, felt), (Head.SOUND, heard))
    return next((head for head, alive in usable if alive and head in heads), None)


class TwoChannelDetector(BurstDetector):
    def __init__(
        self,
        listen: Callable[[], Listener],
        heads: Collection[Head],
        numbness: Numbness,
        *,
        rate_hz: float,
        threshold: float,
    ) -> None:
        super().__init__(listen, rate_hz=rate_hz, threshold=threshold)
        self._heads = heads
        self._numbness = numbness
        self._rate_hz = rate_hz
        self._last = np.full(2, np.nan)
        self._flat_s = np.zeros(2)

    def feed(self, block: Block) -> Iterator[Observation]:
        if len(block.samples):
            for channel in (VIBRATION, MICROPHONE):
                samples = block.samples[:, channel]
                low, high, last = (
                    np.fmin.reduce(samples),
                    np.fmax.reduce(samples),
                    self._last[channel],
                )
                moved = low < high or low < last or low > last
                self._flat_s[channel] = (
                    0 if moved else self._flat_s[channel] + len(samples) / self._rate_hz
                )
            self._last = block.samples[-1].copy()
        return super().feed(block)

    def health(self) -> Health:
        felt, heard = (bool(flat_s < FLAT_S) for flat_s in self._flat_s)
        numb = felt and heard and self._numbness.numb
        felt = felt and not numb
        if felt and heard:
            return HEALTHY
        if not felt and not heard:
            detail = "Neither channel carries a signal. Check both sensors' cables and power."
            return Health(State.FAILED, "flat", detail)
        dead, other = ("microphone", "accelerometer") if felt else ("accelerometer", "microphone")
        state, outcome = State.DEGRADED, f"so the {other} works alone and errs more often"
        if choose_head(self._heads, felt=felt, heard=heard) is None:
            state, outcome = State.FAILED, f"and this model cannot use the {other} alone"
        if numb:
            detail = f"The {dead} has felt nothing for hours, {outcome}. Check its cable and mount."
            return Health(state, "accelerometer_numb", detail)
        detail = f"The {dead} carries no signal, {outcome}. Check its cable and power."
        return Health(state, f"{dead}_flat", detail)
