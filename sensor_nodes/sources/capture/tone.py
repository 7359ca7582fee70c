"""A sine wave whose level never jumps: a jump is an audible click, and looks like movement."""

import numpy as np

from sensor_nodes.stream import Vector

FADE_S = 0.5


class Fader:
    """Moves to each new level along a curve whose slope and bend start and end at zero."""

    def __init__(self, rate_hz: float, level: float = 0.0) -> None:
        self.level = level
        self._from = self._to = level
        self._fade_frames = self._done = round(FADE_S * rate_hz)

    def levels(self, wanted: float, frames: int) -> Vector:
        """The level of each of the next samples. A fade that has begun is finished first."""
        if self._done >= self._fade_frames:
            if wanted == self._to:
                return np.full(frames, self._to)
            self._from, self._to, self._done = self._to, wanted, 0
        along = np.minimum((self._done + 1 + np.arange(frames)) / self._fade_frames, 1.0)
        self._done += frames
        levels: Vector = self._from + (self._to - self._from) * (
            along - np.sin(2 * np.pi * along) / (2 * np.pi)
        )
        self.level = self._to if self._done >= self._fade_frames else float(levels[-1])
        return levels


class Tone:
    def __init__(self, carrier_hz: float, rate_hz: float) -> None:
        self.wanted = 0.0
        """The amplitude to fade to, where 1 is full scale."""
        self._fader = Fader(rate_hz)
        self._turns_per_sample = carrier_hz / rate_hz
        self._turns = 0.0

    @property
    def level(self) -> float:
        return self._fader.level

    def next(self, frames: int) -> Vector:
        turns: Vector = self._turns + self._turns_per_sample * np.arange(frames)
        self._turns = (self._turns + self._turns_per_sample * frames) % 1
        return np.asarray(self._fader.levels(self.wanted, frames) * np.sin(2 * np.pi * turns))
