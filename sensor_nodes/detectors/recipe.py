"""The four steps of a method, and the record that names them. `pipeline.py` runs them.

samples -> front end -> frames -> finder -> events -> features -> judge -> probability
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, Generic, TypeAlias, TypeVar

from sensor_nodes.detectors.model import Model
from sensor_nodes.detectors.plugin import Setup
from sensor_nodes.health import HEALTHY, Health
from sensor_nodes.observation import Observation
from sensor_nodes.stream import Block, Point, Recording, Vector

FramesT = TypeVar("FramesT")
CutT = TypeVar("CutT")

Judge: TypeAlias = Callable[[Any], float]
"""From an event's features, the probability of a fall."""


class Stop(Enum):
    """Why an unbroken run of signal is over."""

    GAP = auto()
    END = auto()


@dataclass(frozen=True, slots=True)
class Fix:
    """Where something happened, in metres, and whether that is not to be trusted."""

    position_m: Point | None = None
    uncertain: bool = False


@dataclass(frozen=True, slots=True)
class Event(Generic[CutT]):
    """A stretch of signal, cut out to be judged."""

    time_s: float
    """In the stream's time."""
    cut: CutT
    """What the features are made from. It need last only until the finder goes on."""
    strength: float = 1.0
    """Positive. In a training clip of a fall, the strongest event is taken to be the fall."""
    least_probability: float = 0.0
    """If judged lower it is noise, and not even an `impact`."""
    odds: float = 1.0
    """Multiplies the judge's odds, for what a calibration knows and the model does not."""
    locate: Callable[[], Fix] = Fix
    """Called only if the event is reported."""


class FrontEnd(ABC, Generic[FramesT]):
    """Samples to frames. One object serves a stream, through all of its runs."""

    def prime(self, clip: Recording) -> None:
        """As `Detector.prime`."""

    @abstractmethod
    def feed(self, block: Block) -> Iterable[FramesT | Stop]:
        """The frames that `block` completes, with `Stop.GAP` at a loss that no source marked."""

    def flush(self) -> Iterable[FramesT | Stop]:
        """The frames that are still held. The next block begins a new run."""
        return ()

    def health(self) -> Health:
        """As `Detector.health`."""
        return HEALTHY


class Finder(ABC, Generic[FramesT]):
    """Frames to events, in order of time, and to `step`, `walking` and `motion`."""

    decided_s = math.inf
    """Every event before this time has been given. Only `SameFall.burst_s` needs it."""

    @abstractmethod
    def feed(self, frames: FramesT) -> Iterable[Event[Any] | Observation]:
        """What these frames complete."""

    def stop(self, why: Stop) -> Iterable[Event[Any] | Observation]:
        """What is pending. The next frames begin a new run."""
        return ()

    def fell(self, time_s: float) -> None:
        """Told of each `fall` as it is reported, so that its limbs need not pass for steps."""

    def self_calibration(self) -> Mapping[str, Any] | None:
        """As `Detector.self_calibration`."""
        return None

    def health(self) -> Health:
        """As `Detector.health`."""
        return HEALTHY


@dataclass(frozen=True, slots=True)
class SameFall:
    """What makes one fall give one `fall`."""

    window_s: float = 3.0
    """Events this soon after a fall are part of it, and are not reported."""
    burst_s: float = 0.0
    """Of an event and those this soon after it, the likeliest speaks for all."""
    struggle_s: float = 0.0
    struggle_share: float = math.inf
    """For `struggle_s` after a fall, an event under this share of its strength is no new fall."""


def threshold_of(setup: Setup) -> float:
    """The setting `threshold`, or else the model's value of that name, or else a half."""
    return float(setup.options.get("threshold") or setup.model.values.get("threshold", 0.5))


@dataclass(frozen=True, slots=True, kw_only=True)
class Recipe:
    """One method of a detector."""

    name: str
    front_end: Callable[[Setup], FrontEnd[Any]]
    """Raises `InputError` for a stream that it cannot work on."""
    events: Callable[[Setup], Finder[Any]]
    features: Callable[[Any], Any]
    """Takes an event's `cut`, and gives what the judge takes: as a rule, a vector."""
    judge: Callable[[Model], Judge]
    threshold: Callable[[Setup], float] = threshold_of
    """The probability from which an event is a fall."""
    same_fall: SameFall = SameFall()
    bridge_s: float = 0.0
    """The longest gap that the front end fills by itself. Any other gap ends the run."""
    batch_s: float = 0.0
    """Short blocks are gathered up to this, where a call costs more than its samples do."""
    revision: int = 1
    """It runs the models of this `Model.revision`. New features are a new revision, beside the
    old one, which the models that users trained still need."""
    remembered: Callable[[Model, Any, Any], Vector] = lambda model, cut, features: features
    """What a node stores of an event to learn its home, and what a model's reference events hold.
    A new revision keeps these as they were, so that what a node has learnt still counts."""
