"""Labelled events for training, from clips that are labelled only as a whole."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sensor_nodes.detectors.plugin import Clip
from sensor_nodes.detectors.wifi.event import Event
from sensor_nodes.dsp.grid import Mask
from sensor_nodes.errors import InputError
from sensor_nodes.stream import Floats, Vector

FALL_TIME_COLUMN = "simulated_fall_s"
"""Only simulated clips have this column. It is empty in those without a fall."""
SAME_EVENT_S = 1.5
OTHER_EVENT_S = 3.5
FOLDS = 5
FEWEST_OF_EACH = 5
REFERENCES = 300


@dataclass(frozen=True, slots=True)
class Example:
    """The events of one clip whose label is known."""

    clip: Clip
    events: tuple[tuple[Vector, bool], ...]
    copies: tuple[tuple[Vector, bool], ...] = ()
    """From altered copies of the clip: trained on, and never scored."""


def labelled(events: Sequence[Event], clip: Clip) -> tuple[tuple[Vector, bool], ...]:
    """Where the moment of a fall is not marked, the clip's other events are left out."""
    if not (clip.is_fall and events):
        return tuple((event.features, False) for event in events)
    if not (marked := clip.columns.get(FALL_TIME_COLUMN)):
        return ((max(events, key=lambda event: event.strength).features, True),)
    apart = [(event, abs(event.time_s - float(marked))) for event in events]
    return tuple(
        (e.features, s < SAME_EVENT_S) for e, s in apart if not SAME_EVENT_S <= s <= OTHER_EVENT_S
    )


class Table:
    """All events of some examples, one a row."""

    def __init__(self, examples: Sequence[Example]) -> None:
        rows = [
            (features, is_fall, index, copy)
            for index, example in enumerate(examples)
            for copy, events in ((False, example.events), (True, example.copies))
            for features, is_fall in events
        ]
        self._clips = [example.clip for example in examples]
        self.features: Floats = np.array([row[0] for row in rows], np.float32)
        self.is_fall: Mask = np.array([row[1] for row in rows], bool)
        self.clip: NDArray[np.intp] = np.array([row[2] for row in rows], np.intp)
        self.copy: Mask = np.array([row[3] for row in rows], bool)
        self._simulated_clips = np.array([FALL_TIME_COLUMN in c.columns for c in self._clips])
        self.simulated: Mask = self._simulated_clips[self.clip]
        counts = [len(set(self.clip[self.is_fall == label])) for label in (True, False)]
        if min(counts) < FEWEST_OF_EACH:
            raise InputError(
                f"Movement was found in {counts[0]} clips of falls and {counts[1]} others, and "
                f"training needs {FEWEST_OF_EACH} of each. Record more, nearer to the link."
            )

    def folds(self, seed: int) -> NDArray[np.intp]:
        """Each row's fold: by person where several have fallen, and else by clip."""
        people = [clip.columns.get("subject", "") for clip in self._clips]
        rng = np.random.default_rng(seed)
        order = np.argsort(rng.random(len(people)) + [clip.is_fall for clip in self._clips])
        order = order[np.isin(order, self.clip)]
        by_clip = np.zeros(len(people), np.intp)
        by_clip[order] = np.arange(len(order)) % FOLDS
        ranks = {person: rank for rank, person in enumerate(sorted(set(people) - {""}))}
        by_person = [
            ranks.get(name, fold) % FOLDS for name, fold in zip(people, by_clip, strict=True)
        ]
        folds = np.array(by_person)[self.clip]
        if all(len(set(folds[self.is_fall == label])) > 1 for label in (True, False)):
            return folds
        return by_clip[self.clip]

    def threshold(self, margins: Vector, *, specificity: float) -> float:
        """The lowest margin that lets this share of the real non-fall clips pass."""
        highest = np.full(len(self._clips), -np.inf)
        np.maximum.at(highest, self.clip[~self.copy], margins[~self.copy])
        others = np.array([not clip.is_fall for clip in self._clips])
        real = others & ~self._simulated_clips
        scores = highest[real if real.any() else others]
        return float(max(np.quantile(scores, specificity, method="higher"), margins.min()) + 1e-6)

    def references(self, seed: int) -> dict[str, NDArray[Any]]:
        """For the node's learning: real events first, with a third kept for simulated kinds."""
        rng, chosen = np.random.default_rng(seed), {}
        for name, label in (("reference_falls", True), ("reference_others", False)):
            rows = rng.permutation(np.flatnonzero((self.is_fall == label) & ~self.copy))
            real, simulated = rows[~self.simulated[rows]], rows[self.simulated[rows]]
            real = real[: REFERENCES - min(len(simulated), REFERENCES // 3)]
            chosen[name] = self.features[np.concatenate([real, simulated])[:REFERENCES]]
        return chosen
