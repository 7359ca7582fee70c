"""The `paper` recipe: Zigel, Litvak and Gannot (2009)."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sensor_nodes.detectors.model import Model, prefixed
from sensor_nodes.detectors.plugin import Clip
from sensor_nodes.detectors.sound import paper as sound
from sensor_nodes.detectors.sound.bayes import Bayes, fit_bayes
from sensor_nodes.detectors.sound.detector import Verdict
from sensor_nodes.detectors.sound.examples import Example, pooled, references
from sensor_nodes.detectors.sound.segments import Event
from sensor_nodes.detectors.vibration_sound.calibration import Floor
from sensor_nodes.detectors.vibration_sound.channels import MICROPHONE, VIBRATION, Head, choose_head
from sensor_nodes.detectors.vibration_sound.shocks import (
    FEATURES,
    VIBRATION_FEATURES,
    vibration_features,
)
from sensor_nodes.detectors.vibration_sound.training import (
    TwoChannelExample,
    TwoChannelTrainer,
    with_sound,
)
from sensor_nodes.stream import Recording, Vector

_FELT = len(VIBRATION_FEATURES)


def paper_features(event: Event) -> Vector:
    felt, heard = event.segments
    return np.concatenate([vibration_features(felt), sound.sound_features(heard)])


def selected_features(model: Model, head: Head) -> list[str]:
    names = FEATURES[_FELT:] if head is Head.SOUND else FEATURES
    return [names[index] for index in model.part(head)["selected"]]


class Examiner:
    def __init__(self, model: Model, heads: Sequence[Head], floor: Floor | None) -> None:
        self._classifiers = {head: Bayes(model.part(head)) for head in heads}
        # The training floors' transmission over this floor's. In logarithms it is a difference.
        self._correction = np.zeros(_FELT)
        if floor is not None and "heel_drop" in model.arrays:
            self._correction = model.arrays["heel_drop"] - floor.shock

    def __call__(self, event: Event) -> Verdict:
        felt, heard = (event.segments[channel] is not None for channel in (VIBRATION, MICROPHONE))
        features = paper_features(event).astype(np.float32)
        features[:_FELT] += self._correction * felt
        head = choose_head(self._classifiers, felt=felt, heard=heard)
        if head is None:
            return Verdict(event.time_s, 0.0, features, event.peak_energy)
        seen = features[_FELT:] if head is Head.SOUND else features
        return Verdict(event.time_s, self._classifiers[head](seen), features, event.peak_energy)


class PaperTrainer(TwoChannelTrainer):
    def __init__(self) -> None:
        super().__init__("paper", sound.PaperTrainer())

    def _felt(self, clip: Clip, recording: Recording) -> tuple[Example, bool]:
        found = sound.events_in(recording.samples, recording.info.rate_hz)
        events = sound.labelled_events(clip, [event for event in found if event.lead == VIBRATION])
        example = Example(np.array([paper_features(event) for event in events]), clip.is_fall)
        return example, all(event.segments[MICROPHONE] is not None for event in events)

    def _fit_floor(
        self, felt: Sequence[TwoChannelExample], everything: Sequence[TwoChannelExample]
    ) -> dict[str, NDArray[Any]]:
        features, clips, is_fall = pooled([example.felt for example in felt])
        falls = is_fall[clips]
        arrays = prefixed(Head.VIBRATION, fit_bayes(features, falls, candidates=np.arange(_FELT)))
        if (both := with_sound(felt)) is not None:
            features, falls = features[both[clips]], falls[both[clips]]
            everyone = np.arange(len(FEATURES))
            arrays |= prefixed(Head.BOTH, fit_bayes(features, falls, candidates=everyone))
        if shocks := [example.floor.shock for example in felt if example.floor]:
            arrays["heel_drop"] = np.mean(shocks, axis=0)
        return {**arrays, **references(features, falls)}
