"""Turns labelled clips into labelled events, through the node's own front end."""

import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sensor_nodes.detectors.floor.events import Event, Method
from sensor_nodes.detectors.floor.scanner import find_events
from sensor_nodes.detectors.floor.track import FRAME_HZ
from sensor_nodes.detectors.floor.variations import varied
from sensor_nodes.detectors.plugin import Clip
from sensor_nodes.stream import Floats, Vector

REFERENCE_EVENTS = 300
VALUES = {"threshold": 0.5}
_GROUP_COLUMNS = ("series", "group", "subject", "room")
_SAME_FALL_S = 3.0
_NEAR_IMPACT_S = 1.0


@dataclass(frozen=True, slots=True)
class Example:
    """The events of one clip, and of its variations."""

    is_fall: bool
    group: str
    simulated: bool
    features: list[Vector]
    labels: list[bool]
    versions: list[int]
    """0 for the clip as it is."""


def extract(clip: Clip, method: Callable[[], Method], *, variations: int, seed: int) -> Example:
    """A fall clip's fall is its loudest event: near the column `impact_s`, where there is one."""
    take = clip.load()
    rng = np.random.default_rng([seed, zlib.crc32(clip.name.encode())])
    group = next((clip.columns[c] for c in _GROUP_COLUMNS if clip.columns.get(c)), clip.name)
    example = Example(clip.is_fall, group, clip.simulated, [], [], [])
    marked = bool(clip.columns.get("impact_s"))
    impact_s = float(clip.columns["impact_s"]) if marked else 0.0
    for version in range(1 + variations):
        heard, at_s = varied(take, rng, at_s=impact_s) if version else (take, impact_s)
        events = find_events(heard, method())
        labelled = _label_fall(events, at_s if marked else None) if clip.is_fall else None
        for event, label in [(e, False) for e in events] if labelled is None else labelled:
            example.features.append(event.features)
            example.labels.append(label)
            example.versions.append(version)
    return example


def _label_fall(events: list[Event], at_s: float | None) -> list[tuple[Event, bool]]:
    near = [e for e in events if at_s is None or abs(e.frame / FRAME_HZ - at_s) <= _NEAR_IMPACT_S]
    if not near:
        return []
    fall = max(near, key=lambda event: event.level_db)
    apart = [e for e in events if abs(e.frame - fall.frame) > _SAME_FALL_S * FRAME_HZ]
    return [(fall, True), *((event, False) for event in apart)]


@dataclass(frozen=True, slots=True)
class Table:
    """One row for each event of many examples."""

    features: Floats
    is_fall: NDArray[np.bool_]
    clip: NDArray[np.int_]
    original: NDArray[np.bool_]
    simulated: NDArray[np.bool_]

    @classmethod
    def of(cls, examples: Sequence[Example]) -> "Table":
        labels = np.array([label for example in examples for label in example.labels], bool)
        if labels.all() or not labels.any():
            raise ValueError("nothing in the clips of one label stands out from the noise")
        clip = np.repeat(np.arange(len(examples)), [len(e.labels) for e in examples])
        return cls(
            np.array([row for example in examples for row in example.features]),
            labels,
            clip,
            np.array([version == 0 for example in examples for version in example.versions]),
            np.array([example.simulated for example in examples])[clip],
        )

    def references(self, seed: int) -> dict[str, NDArray[np.float32]]:
        """Events for a node to learn beside: real ones first, with a third simulated if any are."""
        order = np.random.default_rng(seed).permutation(np.flatnonzero(self.original))
        found = {}
        for name, label in (("reference_falls", True), ("reference_others", False)):
            rows = order[self.is_fall[order] == label]
            real, simulated = rows[~self.simulated[rows]], rows[self.simulated[rows]]
            real = real[: REFERENCE_EVENTS - min(len(simulated), REFERENCE_EVENTS // 3)]
            chosen = np.concatenate([real, simulated])[:REFERENCE_EVENTS]
            found[name] = self.features[chosen].astype(np.float32)
        return found


def inner_folds(examples: Sequence[Example], count: int, seed: int) -> NDArray[np.int_]:
    """A fold for each example. Groups stay whole unless a label has too few of them."""
    rng = np.random.default_rng(seed)
    keys = [example.group for example in examples]
    if any(len({e.group for e in examples if e.is_fall == y}) < count for y in (True, False)):
        keys = [str(index) for index in range(len(examples))]
    kinds = {
        key: (e.simulated, e.is_fall) for key, e in zip(keys[::-1], examples[::-1], strict=True)
    }
    shuffled = sorted(rng.permutation(sorted(kinds)), key=lambda key: kinds[key])
    fold_of = {key: index % count for index, key in enumerate(shuffled)}
    return np.array([fold_of[key] for key in keys])


def operating_score(
    examples: Sequence[Example], table: Table, scores: Vector, *, specificity: float
) -> float:
    """The score that this share of the other clips stay under, by real clips where there are any.

    Where the labels lie well apart, it moves up into the gap between them.
    """
    tops = np.full(len(examples), scores.min())
    np.maximum.at(tops, table.clip[table.original], scores[table.original])
    is_fall = np.array([example.is_fall for example in examples])
    counted = np.array([not example.simulated for example in examples])
    if len(set(is_fall[counted])) < 2:
        counted[:] = True
    others = float(np.quantile(tops[counted & ~is_fall], specificity))
    falls = float(np.quantile(tops[counted & is_fall], 1 - specificity))
    return max(others, (others + falls) / 2)


def even_at(score: float, platt: Vector) -> Vector:
    """The same curve for the share of falls at which `score` means even odds.

    That share differs in every home, and a room counts an event as a fall from 0.5.
    """
    return np.array([platt[0], -platt[0] * score])
