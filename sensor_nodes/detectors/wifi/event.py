"""What each recipe finds in a stream, before it is classified."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

from sensor_nodes.detectors.wifi.packets import Batch, Stop
from sensor_nodes.stream import Vector


@dataclass(frozen=True, slots=True)
class Event:
    time_s: float
    strength: float
    """In a training clip of a fall, the strongest event is taken to be the fall."""
    features: Vector


class Finder(Protocol):
    """Finds the events of one unbroken run of packets."""

    def feed(self, batch: Batch) -> Iterator[Event]: ...

    def stop(self, why: Stop) -> Iterator[Event]: ...
