"""Source `pretend`: a quiet floor, and a button that thumps it."""

import threading
import time
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import voluptuous as vol

from sensor_nodes.sources.plugin import Control, Source, SourcePlugin
from sensor_nodes.stream import Block, Signal, StreamInfo

RATE_HZ = 500
BLOCK_SAMPLES = 50


class PretendSource(Source):
    def __init__(self, options: Mapping[str, Any]) -> None:
        self._noise = options["noise"]
        self._rng = np.random.default_rng(0)
        # `control` is called on another thread than `read`.
        self._pressed = threading.Event()

    def open(self) -> StreamInfo:
        # A real source opens its device here, and raises SourceError with the cause and the fix.
        self._opened_s, self._count = time.monotonic(), 0
        return StreamInfo(RATE_HZ, channels=1, full_scale=1.0)

    def read(self, timeout_s: float) -> Block | None:
        wait_s = self._opened_s + (self._count + BLOCK_SAMPLES) / RATE_HZ - time.monotonic()
        time.sleep(max(0, min(wait_s, timeout_s)))
        if wait_s > timeout_s:
            return None
        level = self._noise
        if self._pressed.is_set():
            self._pressed.clear()
            level *= 100
        block = Block(self._rng.normal(0, level, (BLOCK_SAMPLES, 1)), self._count / RATE_HZ)
        self._count += BLOCK_SAMPLES
        return block

    def close(self) -> None:
        pass

    def controls(self) -> Sequence[Control]:
        return [Control("thump", "Thump")]

    def control(self, control_id: str, on: bool | None) -> None:
        if control_id != "thump":
            super().control(control_id, on)
        self._pressed.set()


PLUGIN = SourcePlugin(
    summary="A pretend floor sensor with a button",
    schema=vol.Schema(
        {
            vol.Optional("noise", default=0.001, description="Of full scale."): vol.All(
                vol.Coerce(float), vol.Range(min=1e-6, max=0.01)
            )
        }
    ),
    create=PretendSource,
    signals=(Signal.FLOOR_VELOCITY,),
)
