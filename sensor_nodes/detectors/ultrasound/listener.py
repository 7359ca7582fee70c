"""From samples to the speed spectrum, with an eye on the tone. Training runs the same code."""

from collections import deque
from collections.abc import Iterator
from itertools import islice

from sensor_nodes.detectors.ultrasound.receiver import Chunk, Receiver
from sensor_nodes.detectors.ultrasound.speeds import SpeedSpectrum
from sensor_nodes.health import HEALTHY, Health, State
from sensor_nodes.stream import Block, Floats, Recording, StreamInfo

_PRIMING_S = 6
_FIRST_TONE_S = 0.5
_PATIENCE_S = 3.0
"""Longer than the pause of a source that idles."""
_DEGRADED_DB, _FAILED_DB = 50.0, 42.0
"""Carrier over noise. At the lower, a walk 1.5 m away is lost in the noise."""


class Listener:
    def __init__(self, info: StreamInfo) -> None:
        self._info = info
        self._receiver = Receiver(info)
        self.baseband_hz = self._receiver.baseband_hz
        self._spectrum = SpeedSpectrum(self.baseband_hz)
        self._ratios_db: deque[float] = deque(maxlen=20)
        self._best_db = 0.0
        self._due_s: float | None = None
        self.now_s = 0.0

    def prime(self, clip: Recording) -> list[Chunk]:
        """Learn each band's level in the quietest fifth of the first seconds, and return those."""
        receiver, spectrum = Receiver(self._info), SpeedSpectrum(self.baseband_hz)
        blocks = islice(clip.blocks(1.0), _PRIMING_S)
        chunks = [chunk for block in blocks for chunk in receiver.feed(block)]
        for chunk in chunks:
            spectrum(chunk)
        self._spectrum.background = spectrum.background
        return chunks

    def feed(self, block: Block | None) -> Iterator[tuple[Chunk, Floats]]:
        """Each chunk with the tone in it, and its rows of the spectrum. None ends the stream."""
        if block is not None and self._due_s is None:
            self._due_s = block.start_s + _FIRST_TONE_S
        for chunk in self._receiver.flush() if block is None else self._receiver.feed(block):
            rows = self._spectrum(chunk)
            if len(rows):
                self._ratios_db.append(self._spectrum.carrier_to_noise_db)
                self._best_db = max(self._ratios_db)
                self._due_s = chunk.start_s + _PATIENCE_S
            yield chunk, rows
        if block is not None:
            self.now_s = block.end_s(self._info.rate_hz)

    def hear(self, clip: Recording) -> Iterator[tuple[Chunk, Floats]]:
        """A whole recording."""
        for block in (*clip.blocks(), None):
            yield from self.feed(block)

    def health(self) -> Health:
        if self._due_s is not None and self.now_s > self._due_s:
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
