"""Fits the `paper` and `paper-robust` recipes."""

from collections.abc import Sequence

import numpy as np

from sensor_nodes.detectors.classifiers.probability import fit_platt
from sensor_nodes.detectors.model import Model, prefixed
from sensor_nodes.detectors.plugin import Clip
from sensor_nodes.detectors.wifi.examples import Example, Table, labelled
from sensor_nodes.detectors.wifi.paper.features import ORIGINAL, ROBUST
from sensor_nodes.detectors.wifi.paper.selection import Search
from sensor_nodes.detectors.wifi.recipes import PAPER, finder_of
from sensor_nodes.detectors.wifi.sensing import events_in


class PaperTrainer:
    def __init__(self, recipe: str, seed: int) -> None:
        self._recipe, self._seed = recipe, seed

    def extract(self, clip: Clip) -> Example:
        recording = clip.load()
        events = events_in(recording, finder_of(self._recipe, recording.info))
        return Example(clip, labelled(events, clip))

    def fit(self, examples: Sequence[Example]) -> Model:
        table = Table(examples)
        search = Search(table.features, table.is_fall, table.folds(self._seed), seed=self._seed)
        robust = [ORIGINAL.index(name) for name in ROBUST]
        settings = search.tuned(search.forward() if self._recipe == PAPER else robust)
        balance = 1 / np.where(table.is_fall, table.is_fall.mean(), 1 - table.is_fall.mean())
        arrays = {
            **prefixed("svm", search.fit(settings)),
            **table.references(self._seed),
            "chosen": np.array(settings.columns),
            "platt": fit_platt(search.margins(settings), table.is_fall, weights=balance),
        }
        values = {"threshold": 0.0, "features": [ORIGINAL[n] for n in settings.columns]}
        return Model("wifi", self._recipe, arrays, values)
