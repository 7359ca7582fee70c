"""Trains the `envelope` recipe."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from sensor_nodes.detectors.acoustics.events import PATCH, stands_out
from sensor_nodes.detectors.acoustics.features import FEATURES, shape_features
from sensor_nodes.detectors.acoustics.front_end import BANDS
from sensor_nodes.detectors.model import prefixed
from sensor_nodes.detectors.pipeline import events_in
from sensor_nodes.detectors.plugin import Clip
from sensor_nodes.detectors.vibration_sound import ENVELOPE
from sensor_nodes.detectors.vibration_sound.calibration import LEVELS
from sensor_nodes.detectors.vibration_sound.features import FELT, UNCALIBRATED, strengths
from sensor_nodes.detectors.vibration_sound.judge import Head, columns
from sensor_nodes.stream import Floats, Recording
from sensor_nodes.training.examples import Example
from sensor_nodes.training.sound import envelope as sound
from sensor_nodes.training.sound.envelope import Rows, fit_judge, joined
from sensor_nodes.training.sound.labels import (
    enough,
    example_of,
    labelled,
    pooled,
    rounded_references,
)
from sensor_nodes.training.sound.variations import glitches, vary_slightly, vary_widely
from sensor_nodes.training.vibration_sound.heads import (
    TwoChannelExample,
    TwoChannelTrainer,
    with_sound,
)

_VARIATIONS_PER_CLIP = 10
_MOST_VARIATIONS = 20_000
_BORROWED_SHARE = 0.5
_HEEL_SPREAD = 0.25
"""In tens of decibels: how much one person's heel drop differs from another's."""


class EnvelopeTrainer(TwoChannelTrainer):
    def __init__(self, seed: int) -> None:
        super().__init__("envelope", sound.EnvelopeTrainer(seed))
        self._seed = seed

    def _felt(self, clip: Clip, recording: Recording) -> tuple[Example, bool]:
        in_floor = (event for event in events_in(ENVELOPE, recording) if event.cut.felt is not None)
        pairs, silence = labelled(clip, in_floor), np.full((PATCH, BANDS), np.nan)
        patches = (np.hstack([p.felt, silence if p.heard is None else p.heard]) for p in pairs)
        return example_of(clip, patches), all(pair.heard is not None for pair in pairs)

    def _fit_floor(
        self, felt: Sequence[TwoChannelExample], everything: Sequence[TwoChannelExample]
    ) -> dict[str, NDArray[Any]]:
        rng = np.random.default_rng(self._seed)
        patches, clips, is_fall = pooled([example.felt for example in felt])
        events = _Events(
            in_floor=patches[..., :BANDS],
            in_air=patches[..., BANDS:],
            has_sound=np.array([example.has_sound for example in felt])[clips],
            levels=np.vstack([strengths(np.array(e.felt.features), e.floor) for e in felt]),
            clip=clips,
            is_fall=is_fall[clips],
        )
        heard = _as_recorded(events, rng)
        count = min(_MOST_VARIATIONS, _VARIATIONS_PER_CLIP * len(is_fall))
        parts = list(_variations(events, heard, _lone_sounds(everything), count, rng))
        hosts = rng.choice(np.flatnonzero(~is_fall), max(60, count // 50))
        clicks = [shape_features(glitches(len(hosts), rng)) for _ in range(2)]
        levels = _sometimes(rng.choice(events.levels, len(hosts)), rng)
        varied = joined([*parts, Rows(np.hstack([clicks[0], levels, clicks[1]]), hosts)])

        arrays: dict[str, NDArray[Any]] = {}
        both = with_sound(felt)
        for head, wanted in ((Head.VIBRATION, np.ones(len(felt), bool)), (Head.BOTH, both)):
            if wanted is not None:
                rows = _part(heard, wanted, head), _part(varied, wanted, head)
                arrays |= prefixed(head, fit_judge(*rows, is_fall[wanted], seed=self._seed))
        shown = slice(None) if both is None else events.has_sound
        return {**arrays, **rounded_references(heard.features[shown], events.is_fall[shown])}


@dataclass(frozen=True, slots=True)
class _Events:
    """Each array has one row for each event."""

    in_floor: Floats
    in_air: Floats
    has_sound: NDArray[np.bool_]
    levels: Floats
    clip: NDArray[np.intp]
    is_fall: NDArray[np.bool_]


def _as_recorded(events: _Events, rng: Generator) -> Rows:
    features = np.zeros((len(events.clip), FELT + FEATURES), np.float32)
    features[:, :FELT] = np.hstack([sound.shapes(events.in_floor), _sometimes(events.levels, rng)])
    if events.has_sound.any():
        features[events.has_sound, FELT:] = sound.shapes(events.in_air[events.has_sound])
    return Rows(features, events.clip)


def _variations(
    events: _Events, heard: Rows, borrowed: dict[bool, Floats], count: int, rng: Generator
) -> Iterator[Rows]:
    others = events.in_floor[~events.is_fall]
    other_sounds = events.in_air[~events.is_fall & events.has_sound]
    shapes = heard.features[:, :FEATURES]
    for chosen, falls, widely in sound.lessons(shapes, events.is_fall, count, rng):
        varied = vary_slightly(events.in_floor[chosen], others, rng)
        rows = np.zeros((len(chosen), FELT + FEATURES), np.float32)
        rows[:, :FELT] = np.hstack([shape_features(varied), _sometimes(events.levels[chosen], rng)])
        if (paired := events.has_sound[chosen]).any() and len(other_sounds):
            sounds = events.in_air[chosen[paired]]
            if widely and borrowed:
                swap = rng.random(len(sounds)) < _BORROWED_SHARE
                sounds[swap] = rng.choice(borrowed[falls], swap.sum())
            vary = partial(vary_widely, falls=False) if widely else vary_slightly
            rows[paired, FELT:] = shape_features(vary(sounds, other_sounds, rng))
        audible = stands_out(varied)
        yield Rows(rows[audible], events.clip[chosen][audible])


def _part(rows: Rows, wanted: NDArray[np.bool_], head: Head) -> Rows:
    """One head's columns of the wanted clips, which are numbered afresh."""
    kept = wanted[rows.clip]
    return Rows(rows.features[kept, columns(head, FELT)], (np.cumsum(wanted) - 1)[rows.clip[kept]])


def _sometimes(levels: Floats, rng: Generator) -> Floats:
    """Half of the time as on a floor that nobody has calibrated."""
    known = (rng.random((len(levels), 1)) < 0.5) & (levels != UNCALIBRATED)
    error = rng.normal(0, _HEEL_SPREAD, (len(levels), 1)) + rng.normal(
        0, 0.1, (len(levels), LEVELS)
    )
    return np.where(known, levels + error, UNCALIBRATED)


def _lone_sounds(examples: Sequence[TwoChannelExample]) -> dict[bool, Floats]:
    """By label, the sounds of clips with a flat accelerometer.

    Real falls have been recorded only so. Lent to other clips' vibration, they keep the joint
    classifier from knowing only simulated sound.
    """
    lone = [e.heard for e in examples if e.accelerometer_flat]
    if not enough(lone):
        return {}
    patches, clips, is_fall = pooled(lone)
    return {label: patches[is_fall[clips] == label] for label in (True, False)}
