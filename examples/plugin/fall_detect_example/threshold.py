"""Detector `threshold`: whatever is far stronger than the background is a fall."""

from collections import deque
from collections.abc import Iterator

import numpy as np
import voluptuous as vol

from sensor_nodes.detectors.plugin import Detector, DetectorPlugin, Setup
from sensor_nodes.observation import Kind, Observation
from sensor_nodes.stream import Block, Signal, Vector

FRAME_S = 0.1
BACKGROUND_FRAMES = 50
LEAST_FRAMES = 5
ONE_FALL_S = 3.0


class ThresholdDetector(Detector):
    def __init__(self, setup: Setup) -> None:
        self._rate_hz = setup.info.rate_hz
        self._ratio = setup.options["ratio"]
        self._frame = max(2, round(FRAME_S * self._rate_hz))
        self._held: Vector = np.empty(0)
        self._levels: deque[float] = deque(maxlen=BACKGROUND_FRAMES)
        self._fell_s = -ONE_FALL_S

    def feed(self, block: Block) -> Iterator[Observation]:
        # Frames are cut from the stream, not from the block, so block size changes nothing.
        held = self._held[:0] if block.gap else self._held
        first_s = block.start_s - len(held) / self._rate_hz
        samples = np.concatenate([held, block.samples[:, 0]])
        whole = len(samples) // self._frame * self._frame
        self._held = samples[whole:]
        for index, level in enumerate(samples[:whole].reshape(-1, self._frame).std(axis=1)):
            time_s = first_s + index * self._frame / self._rate_hz
            if self._stands_out(level) and time_s - self._fell_s >= ONE_FALL_S:
                self._fell_s = time_s
                # A real detector gives a calibrated probability here.
                yield Observation(Kind.FALL, time_s, confidence=0.9)
            if level > 0:
                self._levels.append(level)

    def flush(self) -> Iterator[Observation]:
        return iter(())

    def _stands_out(self, level: float) -> bool:
        if len(self._levels) < LEAST_FRAMES:
            return False
        return bool(level > self._ratio * np.median(self._levels))


PLUGIN = DetectorPlugin(
    name="threshold",
    summary="An example that calls every hard thump a fall",
    signal=Signal.FLOOR_VELOCITY,
    schema=vol.Schema(
        {
            vol.Optional(
                "ratio", default=30, description="How many times the background a fall is."
            ): vol.All(vol.Coerce(float), vol.Range(min=2))
        }
    ),
    create=ThresholdDetector,
)
