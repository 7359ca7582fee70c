"""The `envelope` recipe: the shape of a thud in the floor and in the air, judged together."""

from collections.abc import Mapping

import numpy as np

from sensor_nodes.detectors.sound.detector import Verdict
from sensor_nodes.detectors.sound.envelope import LEAST_PROBABILITY
from sensor_nodes.detectors.sound.judge import Judge
from sensor_nodes.detectors.sound.shape import FEATURES, shape_features
from sensor_nodes.detectors.sound.thuds import FRAME_S
from sensor_nodes.detectors.vibration_sound.calibration import LEVELS, Floor, broad_levels
from sensor_nodes.detectors.vibration_sound.channels import Head, choose_head
from sensor_nodes.detectors.vibration_sound.numbness import Numbness
from sensor_nodes.detectors.vibration_sound.pairs import Pair, PairFinder
from sensor_nodes.stream import Floats, Samples

FELT = FEATURES + LEVELS
COLUMNS = {Head.BOTH: slice(None), Head.VIBRATION: slice(FELT), Head.SOUND: slice(FELT, None)}
UNCALIBRATED = -6.0
"""Stands for the strength where no heel drop is known. No thud is that much weaker than one."""


def strengths(patches: Floats, floor: Floor | None) -> Floats:
    """How much harder than a heel drop each thud is: the only features that gain would change."""
    if floor is None:
        return np.full((len(patches), LEVELS), UNCALIBRATED)
    return broad_levels(patches) - floor.levels


class EnvelopeListener:
    def __init__(
        self, rate_hz: float, judges: Mapping[Head, Judge], floor: Floor | None, numbness: Numbness
    ) -> None:
        self._finder = PairFinder(rate_hz, numbness)
        self._judges = judges
        self._floor = floor

    @property
    def decided_s(self) -> float:
        return self._finder.decided * FRAME_S

    def feed(self, samples: Samples) -> list[Verdict]:
        return self._examine(self._finder.feed(samples))

    def flush(self) -> list[Verdict]:
        return self._examine(self._finder.flush())

    def _examine(self, pairs: list[Pair]) -> list[Verdict]:
        verdicts = []
        for pair in pairs:
            head = choose_head(
                self._judges, felt=pair.felt is not None, heard=pair.heard is not None
            )
            if head is None:
                continue
            features = np.zeros(FELT + FEATURES, np.float32)
            if pair.felt is not None:
                features[:FEATURES] = shape_features(pair.felt[None])
                features[FEATURES:FELT] = strengths(pair.felt[None], self._floor)
            if pair.heard is not None:
                features[FELT:] = shape_features(pair.heard[None])
            probability = self._judges[head](features[COLUMNS[head]])
            # Speech does not shake the floor, so whatever shook it is an impact.
            if pair.shook or probability >= LEAST_PROBABILITY:
                verdicts.append(Verdict(pair.frame * FRAME_S, probability, features, pair.power))
        return verdicts
