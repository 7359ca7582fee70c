"""What flows from a source to a detector."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Point: TypeAlias = tuple[float, float]
Floats: TypeAlias = NDArray[np.floating[Any]]
Vector: TypeAlias = Floats
"""One dimension."""
Samples: TypeAlias = Floats
"""[samples, channels]. For WiFi: amplitudes, [packets, streams]."""


class Signal(StrEnum):
    """What a detector's hardware measures."""

    FLOOR_VELOCITY = "floor-velocity"
    FLOOR_ACCELERATION = "floor-acceleration"
    SOUND = "sound"
    VIBRATION_AND_SOUND = "vibration-and-sound"
    """Channel 0 is an accelerometer, channel 1 a microphone."""
    ECHO = "echo"
    """A microphone that hears an ultrasound tone, and the room's ordinary sound."""
    CSI = "csi"


@dataclass(frozen=True, slots=True)
class StreamInfo:
    """The facts about a stream that hold from its first sample to its last."""

    rate_hz: float
    """Nominal where blocks carry their own `times_s`."""
    channels: int
    full_scale: float | None = None
    """The magnitude at which the converter clips, where known."""
    sensor_xy_m: tuple[Point, ...] | None = None
    carrier_hz: float | None = None
    """The tone that the source plays, where it plays one."""


@dataclass(frozen=True, slots=True)
class Block:
    """Consecutive samples. Times are seconds since the stream began, and never run backwards."""

    samples: Samples
    start_s: float
    gap: bool = False
    """Samples were lost or spoilt just before this block: the join is not a signal."""
    times_s: Vector | None = None
    """Each sample's time, where they arrive unevenly (WiFi packets)."""

    def end_s(self, rate_hz: float) -> float:
        """When the next sample is due."""
        if self.times_s is not None and len(self.times_s):
            return float(self.times_s[-1]) + 1 / rate_hz
        return self.start_s + len(self.samples) / rate_hz


@dataclass(frozen=True, slots=True)
class Recording:
    """A whole stream in memory."""

    info: StreamInfo
    samples: Samples
    times_s: Vector | None = None
    """Each sample's time from 0, where they are uneven."""

    @property
    def duration_s(self) -> float:
        """Up to when the sample after the last would be due."""
        return self.block(0, len(self.samples)).end_s(self.info.rate_hz)

    def block(self, start: int, stop: int) -> Block:
        """The samples from index `start` up to `stop`."""
        if self.times_s is None or start >= len(self.samples):
            return Block(self.samples[start:stop], start / self.info.rate_hz)
        times_s = self.times_s[start:stop]
        return Block(self.samples[start:stop], float(self.times_s[start]), times_s=times_s)

    def blocks(self, block_s: float = 1.0) -> Iterator[Block]:
        """The whole recording in blocks of about `block_s` seconds. They are views, not copies."""
        size = max(1, round(block_s * self.info.rate_hz))
        for start in range(0, len(self.samples), size):
            yield self.block(start, start + size)
