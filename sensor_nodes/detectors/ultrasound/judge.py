"""What the two recipes have in common."""

from collections.abc import Iterator
from typing import Any, NamedTuple, Protocol

from sensor_nodes.detectors.ultrasound.receiver import Chunk
from sensor_nodes.stream import Floats


class Verdict(NamedTuple):
    time_s: float
    probability: float
    features: Any


class Judge(Protocol):
    """Finds movements, and gives each one's probability of being a fall."""

    def prime(self, chunks: list[Chunk]) -> None:
        """Learn the background of a clip."""

    def feed(self, chunk: Chunk, rows: Floats) -> Iterator[Verdict]:
        """Take a chunk, and the rows of the speed spectrum that it completed."""

    def skip_to(self, time_s: float) -> Iterator[Verdict]:
        """Nothing has been heard before `time_s`, which is infinite at the stream's end."""
