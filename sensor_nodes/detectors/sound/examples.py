"""What the trainers share: which events of a clip bear its label, and a model's references."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sensor_nodes.detectors.classifiers import Arrays
from sensor_nodes.detectors.plugin import Clip
from sensor_nodes.errors import InputError
from sensor_nodes.stream import Floats

_NEAR_FALL_S = 0.6
_MOST_PER_CLIP = 8
_LEAST_CLIPS = 3
_MOST_REFERENCES = 300


@dataclass(frozen=True, slots=True)
class Example:
    events: Floats
    """One row or patch for each event."""
    is_fall: bool
    simulated: bool = False


def labelled(clip: Clip, times_s: Sequence[float], strengths: Sequence[float]) -> list[int]:
    """The strongest events of a clip. Of a fall's clip only one: the rest may be anything.

    Where the index has a column `fall_s`, the fall is the strongest event near that time.
    """
    order = sorted(range(len(times_s)), key=lambda event: -strengths[event])
    if not clip.is_fall:
        return order[:_MOST_PER_CLIP]
    if told := clip.columns.get("fall_s"):
        try:
            order = [event for event in order if abs(times_s[event] - float(told)) < _NEAR_FALL_S]
        except ValueError as error:
            raise InputError(f"fall_s is '{told}'. Give seconds, or leave it empty.") from error
    return order[:1]


def enough(examples: Sequence[Example]) -> bool:
    return min(_usable(examples, True), _usable(examples, False)) >= _LEAST_CLIPS


def _usable(examples: Sequence[Example], is_fall: bool) -> int:
    return sum(len(example.events) > 0 for example in examples if example.is_fall == is_fall)


def pooled(examples: Sequence[Example]) -> tuple[Floats, NDArray[np.intp], NDArray[np.bool_]]:
    """All events, the clip of each, and each clip's label."""
    for is_fall, label in ((True, "fall"), (False, "other")):
        if (usable := _usable(examples, is_fall)) < _LEAST_CLIPS:
            raise InputError(
                f"Only {usable} clips labelled {label} hold an event above their background, and "
                f"training needs {_LEAST_CLIPS}. Add more clips, or louder ones."
            )
    kept = [example for example in examples if len(example.events)]
    clips = np.repeat(np.arange(len(kept)), [len(example.events) for example in kept])
    return np.concatenate([e.events for e in kept]), clips, np.array([e.is_fall for e in kept])


def references(features: Floats, is_fall: NDArray[np.bool_]) -> Arrays:
    """An even spread of each label's events, rounded so that the model file packs well."""
    chosen = {}
    for name, rows in (("falls", features[is_fall]), ("others", features[~is_fall])):
        spread = np.linspace(0, len(rows) - 1, min(len(rows), _MOST_REFERENCES)).astype(int)
        chosen[f"reference_{name}"] = (np.round(rows[spread] * 64) / 64).astype(np.float32)
    return chosen
