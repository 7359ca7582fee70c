"""What every trainer makes of a labelled clip, and all of their events as one table."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from sensor_nodes.detectors.plugin import Clip
from sensor_nodes.dsp.grid import Mask
from sensor_nodes.errors import InputError
from sensor_nodes.stream import Floats, Vector
from sensor_nodes.training.folds import assign_folds

REFERENCE_EVENTS = 300
_FEWEST_GROUPS = 3
_GROUP_COLUMNS = ("series", "group", "subject", "room")


@dataclass(frozen=True, slots=True)
class Example:
    """The labelled events of one clip, and of its variations."""

    is_fall: bool
    group: str
    """Clips of one group are never split between folds."""
    simulated: bool
    features: list[Floats] = field(default_factory=list)
    """Of each event: its features, or the cut that a trainer makes them from."""
    labels: list[bool] = field(default_factory=list)
    versions: list[int] = field(default_factory=list)
    """0 for the clip as it is."""

    @classmethod
    def of(cls, clip: Clip, events: Iterable[tuple[Floats, bool]] = ()) -> "Example":
        group = next((clip.columns[c] for c in _GROUP_COLUMNS if clip.columns.get(c)), clip.name)
        example = cls(clip.is_fall, group, clip.simulated)
        example.add(events)
        return example

    def add(self, events: Iterable[tuple[Floats, bool]], *, version: int = 0) -> None:
        """Each event's features, and whether it is the fall."""
        for features, label in events:
            self.features.append(features)
            self.labels.append(label)
            self.versions.append(version)


def marked_s(clip: Clip, column: str) -> float | None:
    """The moment of the fall, where the index gives it in this optional column."""
    text = clip.columns.get(column)
    try:
        return float(text) if text else None
    except ValueError:
        raise InputError(
            f"{clip.name} has '{text}' under {column}. Give seconds, or leave it empty."
        ) from None


class Table:
    """One row for each event of many examples."""

    def __init__(self, examples: Sequence[Example]) -> None:
        self.examples = examples
        self.features: Floats = np.array([row for e in examples for row in e.features])
        self.is_fall: Mask = np.array([label for e in examples for label in e.labels], bool)
        if self.is_fall.all() or not self.is_fall.any():
            raise ValueError("nothing in the clips of one label stands out from the noise")
        self.clip = np.repeat(np.arange(len(examples)), [len(e.labels) for e in examples])
        self.original: Mask = np.array([version == 0 for e in examples for version in e.versions])
        self.simulated: Mask = np.array([e.simulated for e in examples])[self.clip]

    def folds(self, count: int, seed: int) -> NDArray[np.intp]:
        """Each row's fold. Groups stay whole unless a label has too few of them, clips always."""
        clips, rows = np.unique(self.clip, return_inverse=True)
        kept = [self.examples[clip] for clip in clips]
        fewest = min(len({e.group for e in kept if any(e.labels) == y}) for y in (True, False))
        groups = [example.group for example in kept] if fewest >= _FEWEST_GROUPS else None
        strata = [2 * example.simulated + any(example.labels) for example in kept]
        folds: NDArray[np.intp] = assign_folds(strata, count, groups=groups, seed=seed)[rows]
        if any(len(set(self.is_fall[folds != fold])) < 2 for fold in np.unique(folds)):
            raise ValueError("too few clips to leave some out")
        return folds

    def clip_scores(self, scores: Vector) -> tuple[Vector, Vector]:
        """The highest score in each fall's clip and in each other's: real clips, if both exist."""
        tops = np.full(len(self.examples), scores.min())
        np.maximum.at(tops, self.clip[self.original], scores[self.original])
        is_fall = np.array([example.is_fall for example in self.examples])
        counted = np.array([not example.simulated for example in self.examples])
        counted |= len(set(is_fall[counted])) < 2
        return tops[counted & is_fall], tops[counted & ~is_fall]

    def references(self, seed: int) -> dict[str, Floats]:
        rows = self.original
        return references(self.features[rows], self.is_fall[rows], self.simulated[rows], seed=seed)


def references(
    features: Floats, is_fall: Mask, simulated: Mask | None = None, *, seed: int = 0
) -> dict[str, Floats]:
    """Events for a node to learn beside: real ones first, with a third simulated if any are."""
    order = np.random.default_rng(seed).permutation(len(is_fall))
    simulated = np.zeros_like(is_fall) if simulated is None else simulated
    found: dict[str, Floats] = {}
    for name, label in (("reference_falls", True), ("reference_others", False)):
        rows = order[is_fall[order] == label]
        real, made = rows[~simulated[rows]], rows[simulated[rows]]
        real = real[: REFERENCE_EVENTS - min(len(made), REFERENCE_EVENTS // 3)]
        found[name] = features[np.concatenate([real, made])[:REFERENCE_EVENTS]].astype(np.float32)
    return found
