"""From samples to the speed spectrum, with an eye on the tone."""

from collections import deque
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from sensor_nodes.detectors.recipe import FrontEnd
from sensor_nodes.detectors.ultrasound.front_end.receiver import Chunk, Receiver
from sensor_nodes.detectors.ultrasound.front_end.speeds import SpeedSpectrum
from sensor_nodes.health import HEALTHY, Health, State
from sensor_nodes.stream import Block, Floats, Recording, StreamInfo

_OVERDUE_S = 1.0
"""Any moment has been handed on by this long after it, unless it was not heard."""

_PRIMING_S = 6
_FIRST_TONE_S = 0.5
_PATIENCE_S = 3.0
"""Longer than the pause of a source that idles."""
_DEGRADED_DB, _FAILED_DB = 50.0, 42.0
"""Carrier over noise. At the lower, a walk 1.5 m away is lost in the noise."""


class Echo(NamedTuple):
    """A chunk with the tone in it, and the rows of the speed spectrum that it completed."""

    chunk: Chunk
    rows: Floats
    curves: Floats = np.empty(0)
    """The paper's, from its own front end."""


class Unheard(NamedTuple):
    """No further echo will come from before this time."""

    until_s: float


class EchoFrontEnd(FrontEnd[Echo | Unheard]):
    """It bridges any gap: what was not heard counts as deaf."""

    def __init__(self, info: StreamInfo) -> None:
        self._info = info
        self._receiver = Receiver(info)
        self.baseband_hz = self._receiver.baseband_hz
        self._spectrum = SpeedSpectrum(self.baseband_hz)
        self._ratios_db: deque[float] = deque(maxlen=20)
        self._best_db = 0.0
        self._due_s: float | None = None
        self._now_s = 0.0

    def prime(self, clip: Recording) -> None:
        """Learn each band's level in the quietest fifth of the first seconds."""
        receiver = Receiver(self._info)
        blocks = islice(clip.blocks(1.0), _PRIMING_S)
        self._prime([chunk for block in blocks for chunk in receiver.feed(block)])

    def feed(self, block: Block) -> Iterator[Echo | Unheard]:
        if self._due_s is None:
            self._due_s = block.start_s + _FIRST_TONE_S
        yield from map(self._echo, self._receiver.feed(block))
        self._now_s = block.end_s(self._info.rate_hz)
        yield Unheard(self._now_s - _OVERDUE_S)

    def flush(self) -> Iterator[Echo]:
        return map(self._echo, self._receiver.flush())

    def _prime(self, chunks: list[Chunk]) -> None:
        spectrum = SpeedSpectrum(self.baseband_hz)
        for chunk in chunks:
            spectrum(chunk)
        self._spectrum.background = spectrum.background

    def _echo(self, chunk: Chunk) -> Echo:
        rows = self._spectrum(chunk)
        if len(rows):
            self._ratios_db.append(self._spectrum.carrier_to_noise_db)
            self._best_db = max(self._ratios_db)
            self._due_s = chunk.start_s + _PATIENCE_S
        return Echo(chunk, rows)

    def health(self) -> Health:
        if self._due_s is not None and self._now_s > self._due_s:
            hint_hz = self._info.carrier_hz
            tone = f"The {hint_hz:.0f} Hz tone is not" if hint_hz else "No ultrasound tone is"
            return Health(
                State.FAILED,
                "tone_missing",
                f"{tone} heard, so no fall can be sensed. Check that the speaker is on and not "
                "muted, and that no echo cancelling or resampling takes the tone out.",
            )
        if not self._ratios_db or self._best_db >= _DEGRADED_DB:
            return HEALTHY
        return Health(
            State.FAILED if self._best_db < _FAILED_DB else State.DEGRADED,
            "tone_weak",
            "The tone is too weak against the noise for echoes from across the room. "
            "Turn the speaker up, or move it and the microphone away from what hisses.",
        )
