"""Which events of a clip bear its label."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from sensor_nodes.detectors.classifiers import Arrays
from sensor_nodes.detectors.plugin import Clip
from sensor_nodes.detectors.recipe import CutT, Event
from sensor_nodes.dsp.grid import Mask
from sensor_nodes.errors import InputError
from sensor_nodes.stream import Floats
from sensor_nodes.training.examples import Example, marked_s, references

_NEAR_FALL_S = 0.6
_MOST_PER_CLIP = 8
_LEAST_CLIPS = 3


def labelled(
    clip: Clip, events: Iterable[Event[CutT]], *, most: int | None = _MOST_PER_CLIP
) -> list[CutT]:
    """The cuts of the strongest events. Of a fall's clip only one: the rest may be anything.

    Where the index has a column `fall_s`, the fall is the strongest event near that time.
    """
    order = sorted(events, key=lambda event: -event.strength)
    if clip.is_fall and (fall_s := marked_s(clip, "fall_s")) is not None:
        order = [event for event in order if abs(event.time_s - fall_s) < _NEAR_FALL_S]
    return [event.cut for event in order[: 1 if clip.is_fall else most]]


def example_of(clip: Clip, rows: Iterable[Floats]) -> Example:
    """Every row bears the clip's label."""
    return Example.of(clip, ((row.astype(np.float32), clip.is_fall) for row in rows))


def enough(examples: Sequence[Example]) -> bool:
    return min(_usable(examples, True), _usable(examples, False)) >= _LEAST_CLIPS


def _usable(examples: Sequence[Example], is_fall: bool) -> int:
    return sum(len(example.features) > 0 for example in examples if example.is_fall == is_fall)


def need_enough(examples: Sequence[Example]) -> None:
    for is_fall, label in ((True, "fall"), (False, "other")):
        if (usable := _usable(examples, is_fall)) < _LEAST_CLIPS:
            raise InputError(
                f"Only {usable} clips labelled {label} hold an event above their background, and "
                f"training needs {_LEAST_CLIPS}. Add more clips, or louder ones."
            )


def pooled(examples: Sequence[Example]) -> tuple[Floats, NDArray[np.intp], NDArray[np.bool_]]:
    """All events, the clip of each, and each clip's label."""
    need_enough(examples)
    kept = [example for example in examples if len(example.features)]
    clips = np.repeat(np.arange(len(kept)), [len(example.features) for example in kept])
    return np.concatenate([e.features for e in kept]), clips, np.array([e.is_fall for e in kept])


def rounded_references(features: Floats, is_fall: Mask) -> Arrays:
    """So that the model file packs well."""
    return references(np.round(features * 64) / 64, is_fall)
