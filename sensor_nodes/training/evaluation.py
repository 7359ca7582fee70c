"""Runs labelled clips through the node's own streaming code."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sensor_nodes.detectors.model import Model
from sensor_nodes.detectors.plugin import Clip, DetectorPlugin, observe
from sensor_nodes.errors import InputError
from sensor_nodes.observation import Kind, Observation
from sensor_nodes.stream import Recording
from sensor_nodes.training import fitting
from sensor_nodes.training.dataset import column_of
from sensor_nodes.training.fitting import check_suits
from sensor_nodes.training.progress import progress

MAX_DEFAULT_FOLDS = 10

Transform = Callable[[Recording], Recording]


@dataclass(frozen=True, slots=True)
class Outcome:
    """What a detector made of one clip."""

    clip: Clip
    duration_s: float
    observations: tuple[Observation, ...]
    trouble: str = ""
    """What hindered the detector, such as a missing tone."""

    @property
    def falls(self) -> int:
        return sum(seen.kind is Kind.FALL for seen in self.observations)

    @property
    def correct(self) -> bool:
        return self.clip.is_fall == (self.falls > 0)

    @property
    def score(self) -> float:
        """The highest probability of a fall; 0 where nothing was examined."""
        examined = (s for s in self.observations if s.kind in (Kind.FALL, Kind.IMPACT))
        return float(max((seen.confidence for seen in examined), default=0.0))


def evaluate(
    plugin: DetectorPlugin,
    clips: Sequence[Clip],
    *,
    model: Model | None = None,
    transform: Transform | None = None,
    options: Mapping[str, Any] | None = None,
) -> list[Outcome]:
    """One outcome for each clip, in order. Without `model`, the shipped default is used."""
    outcomes = []
    for clip in progress(clips, "Detecting", "clip"):
        with fitting.naming(clip.name):
            recording = transform(clip.load()) if transform else clip.load()
            check_suits(plugin, recording)
            detector = plugin.start(recording.info, model=model, options=options)
            found = observe(detector, recording)
        kept = tuple(replace(seen, features=None) for seen in found)
        outcomes.append(Outcome(clip, recording.duration_s, kept, detector.health().detail))
    return outcomes


def cross_validate(
    plugin: DetectorPlugin,
    clips: Sequence[Clip],
    *,
    leave_out: str,
    folds: int | None = None,
    recipe: str | None = None,
    seed: int = 0,
    extra: Sequence[Clip] = (),
    transform: Transform | None = None,
    options: Mapping[str, Any] | None = None,
) -> list[Outcome]:
    """One outcome for each clip, in order, from a model that saw no clip of its group.

    `extra` clips are always trained on and never tested. `transform` changes only tested clips.
    """
    outcomes: dict[int, Outcome] = {}
    for model, tested in fold_models(
        plugin, clips, leave_out=leave_out, folds=folds, recipe=recipe, seed=seed, extra=extra
    ):
        held_out = [clips[index] for index in tested]
        found = evaluate(plugin, held_out, model=model, transform=transform, options=options)
        outcomes.update(zip(tested, found, strict=True))
    return [outcomes[index] for index in range(len(clips))]


def fold_models(
    plugin: DetectorPlugin,
    clips: Sequence[Clip],
    *,
    leave_out: str,
    folds: int | None = None,
    recipe: str | None = None,
    seed: int = 0,
    extra: Sequence[Clip] = (),
) -> Iterator[tuple[Model, list[int]]]:
    """Each fold's model, with the indexes of the clips that it did not see."""
    fitting.need_both_labels([*clips, *extra], "The data")
    parts = grouped_folds(clips, leave_out, folds=folds, seed=seed)
    rests = [sorted(set(range(len(clips))) - set(part)) for part in parts]
    for part, rest in zip(parts, rests, strict=True):
        subject = f"Without {leave_out} '{column_of(clips, leave_out)[part[0]]}', the data"
        fitting.need_both_labels([*(clips[index] for index in rest), *extra], subject)
    fitting.check_first(plugin, clips)
    trainer = fitting.trainer_of(plugin, recipe, seed)
    examples = fitting.extract(trainer, [*clips, *extra])
    for part, rest in progress(list(zip(parts, rests, strict=True)), "Leaving out", "fold"):
        yield fitting.fit(trainer, [*(examples[i] for i in rest), *examples[len(clips) :]]), part


def grouped_folds(
    clips: Sequence[Clip], column: str, *, folds: int | None = None, seed: int = 0
) -> list[list[int]]:
    """Indexes of clips. No group is split, and each label is spread as evenly as that allows."""
    values = column_of(clips, column)
    if len(set(values)) < 2:
        raise InputError(
            f"Every clip has the same {column}, so none can be left out. Choose another column."
        )
    if folds is not None and folds < 2:
        raise InputError("Leaving out needs at least 2 folds. Ask for more.")
    with fitting.libraries():
        from sensor_nodes.training.folds import assign_folds
    labels = [clip.is_fall for clip in clips]
    assigned = assign_folds(labels, folds or MAX_DEFAULT_FOLDS, groups=values, seed=seed)
    return [np.flatnonzero(assigned == fold).tolist() for fold in np.unique(assigned)]
