"""What both recipes' trainers do: fit a classifier for each set of channels that the clips hold."""

import json
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sensor_nodes.detectors.model import Model, prefixed
from sensor_nodes.detectors.plugin import Clip, Trainer
from sensor_nodes.detectors.recipe import Recipe
from sensor_nodes.detectors.vibration_sound.calibration import HeelDrop, floor_of
from sensor_nodes.detectors.vibration_sound.front_end import MICROPHONE, VIBRATION
from sensor_nodes.detectors.vibration_sound.judge import Head
from sensor_nodes.errors import InputError
from sensor_nodes.stream import Recording
from sensor_nodes.training.examples import Example
from sensor_nodes.training.sound.labels import enough


@dataclass(frozen=True, slots=True)
class TwoChannelExample:
    felt: Example
    """The events in the floor, each with its sound."""
    has_sound: bool
    heard: Example
    """The events that the microphone finds by itself."""
    accelerometer_flat: bool
    floor: HeelDrop | None


class TwoChannelTrainer(ABC):
    """A clip with one flat channel teaches the other's classifier, so real sets can be mixed in."""

    def __init__(self, recipe: Recipe, sound: Trainer) -> None:
        self._recipe = recipe
        self._sound = sound

    def extract(self, clip: Clip) -> TwoChannelExample:
        recording = clip.load()
        felt, has_sound = self._felt(clip, recording)
        sound = Recording(replace(recording.info, channels=1), recording.samples[:, [MICROPHONE]])
        heard = self._sound.extract(replace(clip, load=lambda: sound))
        flat = not np.ptp(recording.samples[:, VIBRATION]) > 0
        return TwoChannelExample(felt, has_sound, heard, flat, floor_of_clip(clip))

    def fit(self, examples: Sequence[TwoChannelExample], *, sound: Model | None = None) -> Model:
        """`sound` is a finished model of the detector `sound`, to use for the microphone alone."""
        arrays = self._fit_floor([e for e in examples if e.felt.features], examples)
        if sound is None and enough(heard := [example.heard for example in examples]):
            sound = self._sound.fit(heard)
        if sound is not None:
            arrays |= prefixed(Head.SOUND, sound.part("sound"))
        return Model("vibration-sound", self._recipe.name, arrays, revision=self._recipe.revision)

    @abstractmethod
    def _felt(self, clip: Clip, recording: Recording) -> tuple[Example, bool]:
        """The clip's labelled events in the floor, and whether all of them have a sound."""

    @abstractmethod
    def _fit_floor(
        self, felt: Sequence[TwoChannelExample], everything: Sequence[TwoChannelExample]
    ) -> dict[str, NDArray[Any]]:
        """The classifiers that use the floor, and the references."""


def with_sound(felt: Sequence[TwoChannelExample]) -> NDArray[np.bool_] | None:
    """Which clips have both channels. None where too few do to fit a classifier."""
    if not enough([example.felt for example in felt if example.has_sound]):
        return None
    return np.array([example.has_sound for example in felt])


def floor_of_clip(clip: Clip) -> HeelDrop | None:
    """An index may hold the values of each clip's floor, as JSON in a column `calibration`."""
    try:
        return floor_of(json.loads(clip.columns.get("calibration") or "{}"))
    except ValueError as error:
        raise InputError("The column calibration is not JSON. Mend it or empty it.") from error
