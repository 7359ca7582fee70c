"""The contract between the node and a source."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import voluptuous as vol

from sensor_nodes.errors import InputError
from sensor_nodes.health import HEALTHY, Health
from sensor_nodes.registry import Registry
from sensor_nodes.stream import Block, Signal, StreamInfo


@dataclass(frozen=True, slots=True)
class Control:
    """A switch or a button that Home Assistant shows for a source."""

    id: str
    name: str
    on: bool | None = None
    """A switch's state. None makes it a button."""


@dataclass(frozen=True, slots=True)
class Device:
    """Attached hardware that a source could open."""

    name: str
    options: Mapping[str, Any]
    """The settings that select it."""


class Memory:
    """What a source keeps, as JSON values. The one that a node gives it outlasts a restart."""

    def __init__(self) -> None:
        self._facts: Mapping[str, Any] = {}

    def recall(self) -> Mapping[str, Any]:
        """All that has been kept, by key."""
        return self._facts

    def keep(self, key: str, value: Any) -> None:
        """Set one value, in place of any earlier one of that key."""
        self._facts = {**self._facts, key: value}


class Source(ABC):
    """Yields blocks of samples. Making one touches no device.

    One thread calls `open`, `read` and `close`, and opens the same object again after a
    `SourceError` or a stall. `health`, `controls` and `control` are called from another.
    """

    live: bool = True
    """False where samples wait for the reader, so that their pace says nothing about health."""

    @abstractmethod
    def open(self) -> StreamInfo:
        """Start a stream at time 0, or raise `SourceError`."""

    @abstractmethod
    def read(self, timeout_s: float) -> Block | None:
        """The next samples, None if none came in time, or raise `SourceError`."""

    @abstractmethod
    def close(self) -> None:
        """Release the device. Safe to call at any time, and twice."""

    def use_memory(self, memory: Memory) -> None:  # noqa: B027
        """Called before the first `open`. A source that chooses its device keeps the choice."""

    def health(self) -> Health:
        """What only the source can know. The node itself watches rate, flatness and clipping."""
        return HEALTHY

    def health_for(self, signal: Signal) -> Health:
        """The health for one of the sensors that share this source."""
        return self.health()

    def proved_age_s(self) -> float | None:
        """How long ago its microphone last heard its own speaker. None: never, or it has none."""
        return None

    def vouches(self) -> bool:
        """Asked while channel 0 sounds like hiss alone: whether it has just been proved to hear."""
        return False

    def controls(self) -> Sequence[Control]:
        """Its switches and buttons, as they stand now."""
        return ()

    def control(self, control_id: str, on: bool | None) -> None:
        """Set a switch or press a button."""
        raise InputError(f"This source has no control '{control_id}'.")

    def stirred(self) -> None:  # noqa: B027
        """A detector on this source has observed something: a source that idles wakes up."""


@dataclass(frozen=True, slots=True)
class SourcePlugin:
    """What an entry point in the group `fall_detect.sources` names."""

    summary: str
    schema: vol.Schema
    """Its settings. A marker's `description` is the comment that `fall-node setup` writes."""
    create: Callable[[Mapping[str, Any]], Source]
    """Takes the validated settings."""
    signals: tuple[Signal, ...] = tuple(Signal)
    """What it can deliver."""
    find_devices: Callable[[], Sequence[Device]] = tuple


SOURCES = Registry("source", SourcePlugin)
