"""Trains the `envelope` recipe."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from sensor_nodes.detectors.acoustics.events import stands_out
from sensor_nodes.detectors.acoustics.features import FEATURES, scene_features
from sensor_nodes.detectors.model import prefixed
from sensor_nodes.detectors.pipeline import events_in
from sensor_nodes.detectors.plugin import SIMULATED, Clip
from sensor_nodes.detectors.vibration_sound import ENVELOPE
from sensor_nodes.detectors.vibration_sound.calibration import LEVELS
from sensor_nodes.detectors.vibration_sound.features import (
    FELT,
    REMEMBERED,
    UNCALIBRATED,
    strengths,
)
from sensor_nodes.detectors.vibration_sound.judge import Head
from sensor_nodes.stream import Floats, Recording
from sensor_nodes.training.examples import Example, Table
from sensor_nodes.training.sound import envelope as sound
from sensor_nodes.training.sound.committee import (
    BATCH,
    Varied,
    fit_committee,
    joined,
    lessons,
    likeness,
)
from sensor_nodes.training.sound.envelope import HOME, Heard, heard_in
from sensor_nodes.training.sound.labels import enough, labelled, need_enough, rounded_references
from sensor_nodes.training.sound.variations import Company, glitches, vary
from sensor_nodes.training.vibration_sound.heads import (
    TwoChannelExample,
    TwoChannelTrainer,
    with_sound,
)

_SHARES = {(True, HOME): 0.14, (True, SIMULATED): 0.26, (False, HOME): 0.3, (False, SIMULATED): 0.3}
_VARIATIONS_PER_CLIP = 12
_MOST_VARIATIONS = 30_000
_UNITS = 48
_BORROWED_SHARE = 0.5
_HEEL_SPREAD = 0.25
"""In tens of decibels: how much one person's heel drop differs from another's."""


class EnvelopeTrainer(TwoChannelTrainer):
    def __init__(self, seed: int) -> None:
        super().__init__(ENVELOPE, sound.EnvelopeTrainer(seed))
        self._seed = seed

    def _felt(self, clip: Clip, recording: Recording) -> tuple[Example, bool]:
        in_floor = (event for event in events_in(ENVELOPE, recording) if event.cut.felt is not None)
        pairs = labelled(clip, in_floor, most=12)
        sounds = [None if pair.heard is None else pair.heard.astype(np.float32) for pair in pairs]
        felt = heard_in(clip, [pair.felt for pair in pairs])
        return replace(felt, beside=sounds), all(scene is not None for scene in sounds)

    def _fit_floor(
        self, felt: Sequence[TwoChannelExample], everything: Sequence[TwoChannelExample]
    ) -> dict[str, NDArray[Any]]:
        need_enough([example.felt for example in felt])
        rng, lent = np.random.default_rng(self._seed), _lone_sounds(everything)
        table, varied = _lessons(felt, rng)
        judge = fit_committee(table, varied, units=_UNITS, seed=self._seed)
        arrays = prefixed(Head.VIBRATION, judge)
        if (both := with_sound(felt)) is not None:
            paired = [e for e, has_sound in zip(felt, both, strict=True) if has_sound or lent]
            table, varied = _lessons(paired, rng, lent)
            judge = fit_committee(table, varied, units=_UNITS, seed=self._seed)
            arrays |= prefixed(Head.BOTH, judge)
        shown = np.pad(table.features, ((0, 0), (0, FELT + FEATURES - table.features.shape[1])))
        return {**arrays, **rounded_references(shown[:, REMEMBERED], table.is_fall)}


def _lessons(
    examples: Sequence[TwoChannelExample],
    rng: Generator,
    lent: dict[bool, list[Floats]] | None = None,
) -> tuple[Table, Varied]:
    """The events as recorded, and their variations. Without `lent`, of the floor alone."""
    floors, sounds, rows = [], [], []
    for example in examples:
        felt = example.felt
        assert isinstance(felt, Heard)
        floors += felt.scenes
        parts = [np.array(felt.features), strengths(np.array(felt.scenes), example.floor)]
        if lent is not None:
            own = [_one_of(lent[felt.is_fall], rng) if s is None else s for s in felt.beside]
            sounds += own
            parts.append(scene_features(np.array(own)))
        made_up = felt.simulated or (lent is not None and not example.has_sound)
        rows.append(replace(felt, simulated=made_up, features=list(np.hstack(parts, dtype="f"))))
    table = Table(rows)
    kinds = np.array([SIMULATED if e.felt.simulated else HOME for e in examples])[table.clip]
    levels = table.features[:, FEATURES:FELT].copy()
    table.features[:, FEATURES:FELT] = _sometimes(levels, rng)
    others = np.flatnonzero(~table.is_fall)
    in_floor, in_air = (Company([s[row] for row in others if s]) for s in (floors, sounds))
    count = min(_MOST_VARIATIONS, _VARIATIONS_PER_CLIP * len(examples))

    def batches() -> Iterator[Varied]:
        weights = likeness(table)
        for events, falls, widely in lessons(table.is_fall, kinds, _SHARES, weights, count, rng):
            chosen = np.array([floors[row] for row in events])
            felt = vary(chosen, in_floor, rng, falls=falls, widely=widely and rng.random() < 0.5)
            parts = [scene_features(felt), _sometimes(levels[events], rng)]
            if sounds:
                swaps = rng.random(len(events)) < _BORROWED_SHARE * widely
                heard = [
                    _one_of(lent[falls], rng) if lent and swap else sounds[row]
                    for row, swap in zip(events, swaps, strict=True)
                ]
                parts.append(
                    scene_features(vary(np.array(heard), in_air, rng, falls=falls, widely=widely))
                )
            audible = stands_out(felt)
            yield Varied(np.hstack(parts, dtype="f")[audible], events[audible])
        for _ in range(1 + count // 50 // BATCH):
            clicks = [scene_features(glitches(BATCH, rng)) for _ in range(2 if sounds else 1)]
            clicks.insert(1, _sometimes(rng.choice(levels, BATCH), rng))
            yield Varied(np.hstack(clicks, dtype="f"), rng.choice(others, BATCH))

    return table, joined(batches())


def _one_of(scenes: Sequence[Floats], rng: Generator) -> Floats:
    return scenes[int(rng.integers(len(scenes)))]


def _sometimes(levels: Floats, rng: Generator) -> Floats:
    """Half of the time as on a floor that nobody has calibrated."""
    known = (rng.random((len(levels), 1)) < 0.5) & (levels != UNCALIBRATED)
    error = rng.normal(0, _HEEL_SPREAD, (len(levels), 1)) + rng.normal(
        0, 0.1, (len(levels), LEVELS)
    )
    return np.where(known, levels + error, UNCALIBRATED)


def _lone_sounds(examples: Sequence[TwoChannelExample]) -> dict[bool, list[Floats]]:
    """By label, the sounds of clips with a flat accelerometer.

    No real recording has both channels. Lent to other clips' vibration, real and simulated, they
    keep the joint classifier from knowing only the simulator.
    """
    lone = [e.heard for e in examples if e.accelerometer_flat and isinstance(e.heard, Heard)]
    if not enough(lone):
        return {}
    return {y: [s for e in lone if e.is_fall == y for s in e.scenes] for y in (True, False)}
