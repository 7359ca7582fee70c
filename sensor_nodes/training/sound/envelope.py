"""Trains the `envelope` recipe."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from sensor_nodes.detectors.acoustics.events import stands_out
from sensor_nodes.detectors.acoustics.features import scene_features
from sensor_nodes.detectors.acoustics.features.shape import SHAPE
from sensor_nodes.detectors.model import Model, prefixed
from sensor_nodes.detectors.pipeline import events_in
from sensor_nodes.detectors.plugin import SIMULATED, Clip
from sensor_nodes.detectors.sound import ENVELOPE
from sensor_nodes.stream import Floats
from sensor_nodes.training.examples import Example, Table
from sensor_nodes.training.sound.committee import (
    BATCH,
    Varied,
    fit_committee,
    joined,
    lessons,
    likeness,
)
from sensor_nodes.training.sound.labels import labelled, need_enough, rounded_references
from sensor_nodes.training.sound.variations import Company, glitches, vary

HOME, RADIO = "home", "radio"
_RADIO_SETS = ("music", "speech")
_SHARES = {
    (True, HOME): 0.25,
    (True, SIMULATED): 0.13,
    (False, HOME): 0.33,
    (False, SIMULATED): 0.08,
    (False, RADIO): 0.21,
}
_VARIATIONS_PER_CLIP = 20
_MOST_VARIATIONS = 80_000
_GLITCH_SHARE = 0.015


@dataclass(frozen=True, slots=True)
class Heard(Example):
    scenes: list[Floats] = field(default_factory=list)
    """What each event's features were made from."""
    set_name: str = ""
    """From the optional column `set`."""
    beside: Sequence[Floats | None] = ()
    """For an event in the floor, the scene that a microphone heard with it."""

    @property
    def kind(self) -> str:
        if self.simulated:
            return SIMULATED
        return RADIO if self.set_name in _RADIO_SETS and not self.is_fall else HOME


class EnvelopeTrainer:
    def __init__(self, seed: int) -> None:
        self._seed = seed

    def extract(self, clip: Clip) -> Heard:
        return heard_in(clip, labelled(clip, events_in(ENVELOPE, clip.load()), most=None))

    def fit(self, examples: Sequence[Heard]) -> Model:
        need_enough(examples)
        rng = np.random.default_rng(self._seed)
        table = Table(examples)
        scenes = [scene for heard in examples for scene in heard.scenes]
        kinds = np.array([heard.kind for heard in examples])[table.clip]
        others = np.flatnonzero(~table.is_fall)
        company = Company(
            [scenes[row] for row in others if kinds[row] != RADIO],
            [scenes[row] for row in others if kinds[row] == RADIO],
        )
        sets = np.array([heard.set_name for heard in examples])[table.clip]
        _, which, sizes = np.unique(sets, return_inverse=True, return_counts=True)
        weights = likeness(table)
        # Where a clip was cut gives its label away, so only unbroken sound is learnt as it is.
        as_recorded = np.flatnonzero((kinds == RADIO) & (rng.random(len(kinds)) < 8 * weights))
        parts = [Varied(table.features[as_recorded], as_recorded)]
        turns = weights / np.sqrt(sizes[which])  # A small set still has a room of its own to show.
        count = min(_MOST_VARIATIONS, _VARIATIONS_PER_CLIP * len(examples))
        for rows, falls, widely in lessons(table.is_fall, kinds, _SHARES, turns, count, rng):
            chosen = np.array([scenes[row] for row in rows])
            near = replace(company, radio=()) if kinds[rows[0]] == RADIO else company
            varied = vary(chosen, near, rng, falls=falls, widely=widely)
            audible = stands_out(varied)
            parts.append(Varied(scene_features(varied)[audible], rows[audible]))
        for _ in range(1 + round(_GLITCH_SHARE * count / BATCH)):
            parts.append(Varied(scene_features(glitches(BATCH, rng)), rng.choice(others, BATCH)))
        judge = fit_committee(table, joined(parts), sets=sets, seed=self._seed)
        usual = kinds != RADIO
        shown = rounded_references(table.features[usual, :SHAPE], table.is_fall[usual])
        arrays = {**prefixed("sound", judge), **shown}
        return Model("sound", "envelope", arrays, revision=ENVELOPE.revision)


def heard_in(clip: Clip, scenes: Sequence[Floats]) -> Heard:
    rows = np.array(scenes, np.float32)
    features, labels = list(scene_features(rows)) if scenes else [], [clip.is_fall] * len(rows)
    facts = clip.is_fall, Example.of(clip).group, clip.simulated
    return Heard(*facts, features, labels, [0] * len(rows), list(rows), clip.columns.get("set", ""))
