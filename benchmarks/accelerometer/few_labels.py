"""Fits many models to the same clips, with a share of their labels."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from sensor_nodes.detectors.accelerometer import PLUGIN
from sensor_nodes.detectors.accelerometer.paper import vote_judge
from sensor_nodes.detectors.floor.judge import ensemble_judge
from sensor_nodes.detectors.model import Model
from sensor_nodes.detectors.plugin import Clip
from sensor_nodes.training.fitting import trainer_of
from sensor_nodes.training.floor.unlabelled import without_label

Indexes = NDArray[np.int_]


class Study:
    """Each clip goes through the node's streaming front end once, and its events are kept."""

    def __init__(self, recipe: str, clips: Sequence[Clip]) -> None:
        self._trainer = trainer_of(PLUGIN, recipe, 0)
        self._judge = vote_judge if recipe == "paper" else ensemble_judge
        self.is_fall = np.array([clip.is_fall for clip in clips])
        self._unlabelled = [self._trainer.extract(without_label(clip)) for clip in clips]
        self._labelled = [
            self._trainer.extract(clip) if clip.is_fall else plain.example
            for clip, plain in zip(clips, self._unlabelled, strict=True)
        ]

    def fit(self, labelled: Iterable[int], unlabelled: Iterable[int] = ()) -> Model:
        return self._trainer.fit(
            [*(self._labelled[i] for i in labelled), *(self._unlabelled[i] for i in unlabelled)]
        )

    def called(self, model: Model, tested: Iterable[int]) -> NDArray[np.bool_]:
        """Whether any event of each clip, as it was recorded, is called a fall."""
        judge, threshold = self._judge(model), model.values["threshold"]
        return np.array(
            [
                any(
                    judge(features) >= threshold
                    for features, version in zip(example.features, example.versions, strict=True)
                    if version == 0
                )
                for example in (self._unlabelled[index].example for index in tested)
            ]
        )


def draw_share(indexes: Indexes, share: float, *, seed: int) -> tuple[Indexes, Indexes]:
    """That share of them at random, and the rest."""
    shuffled = np.random.default_rng(seed).permutation(indexes)
    count = round(share * len(shuffled))
    return np.sort(shuffled[:count]), np.sort(shuffled[count:])
