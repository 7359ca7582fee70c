"""Trains the `envelope` recipe."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from sensor_nodes.detectors.classifiers import Arrays
from sensor_nodes.detectors.model import prefixed
from sensor_nodes.detectors.plugin import Clip
from sensor_nodes.detectors.sound import envelope_training as sound
from sensor_nodes.detectors.sound.augment import glitches, vary_slightly, vary_widely
from sensor_nodes.detectors.sound.examples import Example, enough, pooled, references
from sensor_nodes.detectors.sound.judge import Rows, fit_judge, joined
from sensor_nodes.detectors.sound.shape import FEATURES, shape_features
from sensor_nodes.detectors.sound.thuds import BANDS, PATCH, Thud, stands_out
from sensor_nodes.detectors.vibration_sound.calibration import LEVELS
from sensor_nodes.detectors.vibration_sound.channels import Head
from sensor_nodes.detectors.vibration_sound.envelope import FELT, UNCALIBRATED, strengths
from sensor_nodes.detectors.vibration_sound.pairs import PairFinder
from sensor_nodes.detectors.vibration_sound.training import (
    TwoChannelExample,
    TwoChannelTrainer,
    with_sound,
)
from sensor_nodes.stream import Floats, Recording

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
        finder = PairFinder(recording.info.rate_hz)
        pairs = [pair for block in recording.blocks(10) for pair in finder.feed(block.samples)]
        silence = np.full((PATCH, BANDS), np.nan)
        thuds = [
            Thud(pair.frame, np.hstack([pair.felt, silence if pair.heard is None else pair.heard]))
            for pair in pairs + finder.flush()
            if pair.felt is not None
        ]
        example = sound.example_of(clip, thuds)
        return example, not any(np.isnan(patch[:, BANDS]).all() for patch in example.events)

    def _fit_floor(
        self, felt: Sequence[TwoChannelExample], everything: Sequence[TwoChannelExample]
    ) -> dict[str, NDArray[Any]]:
        rng = np.random.default_rng(self._seed)
        patches, clips, is_fall = pooled([example.felt for example in felt])
        in_floor, in_air = patches[..., :BANDS], patches[..., BANDS:]
        sounding = np.array([example.has_sound for example in felt])[clips]
        levels = np.vstack([strengths(e.felt.events, e.floor) for e in felt])
        features = np.zeros((len(clips), FELT + FEATURES), np.float32)
        features[:, :FELT] = np.hstack([sound.shapes(in_floor), _sometimes(levels, rng)])
        if sounding.any():
            features[sounding, FELT:] = sound.shapes(in_air[sounding])

        count = min(_MOST_VARIATIONS, _VARIATIONS_PER_CLIP * len(is_fall))
        others, other_sounds = in_floor[~is_fall[clips]], in_air[~is_fall[clips] & sounding]
        borrowed = _lone_sounds(everything)
        parts = []
        for events, falls, widely in sound.lessons(
            features[:, :FEATURES], is_fall[clips], count, rng
        ):
            varied = vary_slightly(in_floor[events], others, rng)
            rows = np.zeros((len(events), FELT + FEATURES), np.float32)
            rows[:, :FELT] = np.hstack([shape_features(varied), _sometimes(levels[events], rng)])
            if (paired := sounding[events]).any() and len(other_sounds):
                sounds = in_air[events[paired]]
                if widely and borrowed:
                    swap = rng.random(len(sounds)) < _BORROWED_SHARE
                    sounds[swap] = rng.choice(borrowed[falls], swap.sum())
                if widely:
                    sounds = vary_widely(sounds, other_sounds, rng, falls=False)
                else:
                    sounds = vary_slightly(sounds, other_sounds, rng)
                rows[paired, FELT:] = shape_features(sounds)
            audible = stands_out(varied)
            parts.append(Rows(rows[audible], clips[events][audible]))
        hosts = rng.choice(np.flatnonzero(~is_fall), max(60, count // 50))
        clicks = [shape_features(glitches(len(hosts), rng)) for _ in range(2)]
        parts.append(
            Rows(
                np.hstack([clicks[0], _sometimes(rng.choice(levels, len(hosts)), rng), clicks[1]]),
                hosts,
            )
        )

        heard, varied_rows = Rows(features, clips), joined(parts)

        def fit(wanted: NDArray[np.bool_], columns: int) -> Arrays:
            place = np.cumsum(wanted) - 1
            a, b = (
                Rows(
                    rows.features[wanted[rows.clip], :columns], place[rows.clip[wanted[rows.clip]]]
                )
                for rows in (heard, varied_rows)
            )
            return fit_judge(a, b, is_fall[wanted], seed=self._seed)

        arrays = prefixed(Head.VIBRATION, fit(np.ones(len(felt), bool), FELT))
        shown = np.ones(len(clips), bool)
        if (both := with_sound(felt)) is not None:
            arrays |= prefixed(Head.BOTH, fit(both, FELT + FEATURES))
            shown = sounding
        return {**arrays, **references(features[shown], is_fall[clips][shown])}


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
