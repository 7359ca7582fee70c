"""The two ends of the way through a room, as the capture process sees them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from sensor_nodes.health import Health
from sensor_nodes.sources.capture.binding import Binding
from sensor_nodes.stream import Samples, Vector

LATENCY_S = 0.3
SERVER_PREFIX = "pulse:"
"""Begins the selector of one of the sound server's devices."""
SERVER_NAMES = ("pulse", "pipewire")
"""These select the sound server's default device."""

Record = Callable[[Samples, bool, bool], None]
"""Takes all channels, whether samples were lost before them, and whether they are made up."""
Play = Callable[[int, int, bool], Vector]
"""Takes the rate, a number of frames and whether the speaker ran dry, and gives those frames."""


@dataclass(frozen=True, slots=True)
class Wanted:
    name: str
    """As in the settings."""
    bound: Binding | None
    rate_hz: int
    inputs: tuple[int, ...] = (0,)
    """From 0."""
    beside: "End | None" = None
    """For a speaker without a name: the microphone, whose own output is taken where it has one."""
    any_rate: bool = False


class End(Protocol):
    """An open microphone or speaker."""

    binding: Binding | None
    """None for what must not be remembered."""
    card: int | None
    latency_s: float
    rates_hz: dict[str, int]
    """Those on the way that the stream is converted from or to: the `device`'s, the `server`'s."""

    def start(self) -> None: ...

    def check(self) -> Health:
        """Raises `SourceError` once the stream has ended."""
