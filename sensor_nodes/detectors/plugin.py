"""The contract between the node and a detector."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, Protocol, TypeAlias

import voluptuous as vol

from sensor_nodes.detectors.model import Model, load_model
from sensor_nodes.errors import InputError
from sensor_nodes.health import HEALTHY, Health
from sensor_nodes.observation import Observation
from sensor_nodes.registry import Registry, nearest
from sensor_nodes.stream import Block, Point, Recording, Signal, StreamInfo, Vector


class Detector(ABC):
    """Turns one stream into observations: in bounded memory, and alike for any block size."""

    def prime(self, clip: Recording) -> None:  # noqa: B027
        """Learn the noise floor from the quietest stretch of `clip`, and nothing else from it.

        Only for recordings, which may be too short to learn it by streaming. A node never calls it.
        """

    @abstractmethod
    def feed(self, block: Block) -> Iterator[Observation]:
        """Take the next samples. A gap causes no fall, and loses none that came before it."""

    @abstractmethod
    def flush(self) -> Iterator[Observation]:
        """Decide what is pending, because the input has ended."""

    def health(self) -> Health:
        """What only the detector can know, such as a missing tone."""
        return HEALTHY

    def self_calibration(self) -> Mapping[str, Any] | None:
        """The latest calibration that it has made by itself, as plain JSON values.

        A node stores it for `Setup.calibration`, unless a person has calibrated the sensor.
        """
        return None


@dataclass(frozen=True, slots=True)
class Setup:
    """All that a detector is made from."""

    info: StreamInfo
    model: Model
    options: Mapping[str, Any]
    calibration: Mapping[str, Any] = field(default_factory=dict)
    """The `values` of the stored calibration, or empty."""


SIMULATED = "simulated"
"""A value of the optional column `origin`. Such clips set no threshold where real ones can."""


@dataclass(frozen=True, slots=True)
class Clip:
    """One labelled recording of a data set."""

    name: str
    is_fall: bool
    load: Callable[[], Recording]
    columns: Mapping[str, str] = field(default_factory=dict)
    """Its row of the index: `activity`, `subject` and so on."""

    @property
    def simulated(self) -> bool:
        """Whether its column `origin` says so."""
        return self.columns.get("origin") == SIMULATED


class Trainer(Protocol):
    """Two steps, so that leaving out each group in turn extracts each clip only once."""

    def extract(self, clip: Clip) -> Any:
        """Whatever `fit` needs of one clip. It depends on no other clip."""

    def fit(self, examples: Sequence[Any]) -> Model:
        """Choose features, weights and thresholds from these examples alone."""


@dataclass(frozen=True, slots=True)
class Drops:
    """The signal while someone made a few heel drops at one known spot."""

    spot_m: Point
    recording: Recording


@dataclass(frozen=True, slots=True)
class Calibration:
    """What heel drops have measured. A node stores `values`, and shows `summary`."""

    values: Mapping[str, Any]
    """Plain JSON values."""
    error_m: float | None
    """The position error that it leaves, where the sensor gives positions."""
    summary: str


Rejudge: TypeAlias = Callable[[Observation], Observation]
"""Takes a detector's observation, and gives it with its kind and confidence for this room."""
LearnRoutine: TypeAlias = Callable[
    [Model, Mapping[str, Any], Sequence[Vector], Sequence[Vector]], Rejudge | None
]
"""Takes the settings, and the features of the room's other events and of its confirmed falls."""


@dataclass(frozen=True, slots=True)
class DetectorPlugin:
    """What an entry point in the group `fall_detect.detectors` names."""

    name: str
    summary: str
    signal: Signal
    schema: vol.Schema
    """Its settings, each with a default. A marker's `description` explains it."""
    create: Callable[[Setup], Detector]
    """Raises `InputError` for a stream that it cannot work on."""
    models: Path | None = None
    """The folder of shipped models, `<recipe>.npz`. None for a detector that needs no model."""
    recipes: tuple[str, ...] = ("default",)
    """The first is the default."""
    trainer: Callable[[str, int], Trainer] | None = None
    """Takes the recipe and a seed. Left out, it is found in the group `fall_detect.trainers`,
    where the detector's name gives a dict from each recipe to a function of the seed."""
    calibrate: Callable[[Sequence[Drops]], Calibration] | None = None
    """Raises `InputError`, with the reason, to refuse a poor calibration."""
    locates: bool = False
    """Gives positions when three or more channels have known places."""
    needs_agreement: bool = False
    """Errs so often in a home that a room wants a second sensor's word, where it has one."""
    weak: bool = False
    """Also misses so many falls that its word counts for little beside another sensor's."""
    learn_routine: LearnRoutine | None = None
    """A node calls it, off its main thread, as the room's unlabelled events come in."""

    def __post_init__(self) -> None:
        if self.trainer is None and self.name in _TRAINERS.names():
            object.__setattr__(self, "trainer", self._registered_trainer)

    def _registered_trainer(self, recipe: str, seed: int) -> Trainer:
        """Loaded only now, so that a node never imports the fitting libraries."""
        trainers: dict[str, Callable[[int], Trainer]] = _TRAINERS.load(self.name)
        if recipe not in trainers:
            raise InputError(f"{self.name} cannot train '{recipe}'. {nearest(recipe, trainers)}")
        return trainers[recipe](seed)

    def recipe(self, name: str | None) -> str:
        """`name`, or the default for None. Raises `InputError` for a recipe that it lacks."""
        if name is not None and name not in self.recipes:
            raise InputError(f"{self.name} has no recipe '{name}'. {nearest(name, self.recipes)}")
        return name or self.recipes[0]

    def model(self, *, recipe: str | None = None, path: Path | None = None) -> Model:
        """The model at `path`, or else the shipped one of `recipe`."""
        if path is None:
            if self.models is None:
                return Model(self.name, self.recipe(recipe), {})
            return _shipped(self.models / f"{self.recipe(recipe)}.npz")
        model = load_model(path)
        if model.detector != self.name:
            raise InputError(
                f"{path} is a model for {model.detector}, not {self.name}. "
                "Choose that detector or another model."
            )
        self.recipe(model.recipe)
        return model

    def start(
        self,
        info: StreamInfo,
        *,
        model: Model | None = None,
        options: Mapping[str, Any] | None = None,
        calibration: Mapping[str, Any] | None = None,
    ) -> Detector:
        """A fresh detector for one stream."""
        settings = self.schema(dict(options or {}))
        return self.create(Setup(info, model or self.model(), settings, calibration or {}))


def observe(detector: Detector, clip: Recording, *, block_s: float = 1.0) -> list[Observation]:
    """Run a fresh detector over a whole recording."""
    detector.prime(clip)
    found = [seen for block in clip.blocks(block_s) for seen in detector.feed(block)]
    return [*found, *detector.flush()]


_shipped = cache(load_model)
_TRAINERS = Registry("trainer", dict)

DETECTORS = Registry("detector", DetectorPlugin)
