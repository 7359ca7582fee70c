"""Trains the `paper` recipe: Zigel, Litvak and Gannot (2009)."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sensor_nodes.detectors.model import prefixed
from sensor_nodes.detectors.pipeline import events_in
from sensor_nodes.detectors.plugin import Clip
from sensor_nodes.detectors.vibration_sound import PAPER
from sensor_nodes.detectors.vibration_sound.front_end import MICROPHONE, VIBRATION
from sensor_nodes.detectors.vibration_sound.judge import Head
from sensor_nodes.detectors.vibration_sound.paper import (
    PAPER_FEATURES,
    VIBRATION_FEATURES,
    paper_features,
)
from sensor_nodes.stream import Recording
from sensor_nodes.training.examples import Example
from sensor_nodes.training.sound import paper as sound
from sensor_nodes.training.sound.labels import example_of, labelled, pooled, rounded_references
from sensor_nodes.training.sound.paper import fit_bayes
from sensor_nodes.training.vibration_sound.heads import (
    TwoChannelExample,
    TwoChannelTrainer,
    with_sound,
)

_FELT = len(VIBRATION_FEATURES)


class PaperTrainer(TwoChannelTrainer):
    def __init__(self, seed: int) -> None:
        super().__init__(PAPER, sound.PaperTrainer(seed))

    def _felt(self, clip: Clip, recording: Recording) -> tuple[Example, bool]:
        in_floor = (e for e in events_in(PAPER, recording) if e.cut[VIBRATION] is not None)
        cuts = labelled(clip, in_floor)
        has_sound = all(cut[MICROPHONE] is not None for cut in cuts)
        return example_of(clip, map(paper_features, cuts)), has_sound

    def _fit_floor(
        self, felt: Sequence[TwoChannelExample], everything: Sequence[TwoChannelExample]
    ) -> dict[str, NDArray[Any]]:
        features, clips, is_fall = pooled([example.felt for example in felt])
        falls = is_fall[clips]
        arrays = prefixed(Head.VIBRATION, fit_bayes(features, falls, candidates=np.arange(_FELT)))
        if (both := with_sound(felt)) is not None:
            features, falls = features[both[clips]], falls[both[clips]]
            everyone = np.arange(len(PAPER_FEATURES))
            arrays |= prefixed(Head.BOTH, fit_bayes(features, falls, candidates=everyone))
        if shocks := [example.floor.shock for example in felt if example.floor]:
            arrays["heel_drop"] = np.mean(shocks, axis=0)
        return {**arrays, **rounded_references(features, falls)}
