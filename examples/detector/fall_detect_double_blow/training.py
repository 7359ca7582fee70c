"""Fits the judge's weights. A node never imports this."""

from collections.abc import Sequence

import numpy as np
from sklearn.linear_model import LogisticRegression

from fall_detect_double_blow import RECIPE, features
from sensor_nodes.detectors.model import Model
from sensor_nodes.detectors.pipeline import events_in
from sensor_nodes.detectors.plugin import Clip
from sensor_nodes.training.examples import Example, Table


class Trainer:
    def extract(self, clip: Clip) -> Example:
        strongest = sorted(events_in(RECIPE, clip.load()), key=lambda event: event.strength)[-1:]
        return Example.of(clip, [(features(event.cut), clip.is_fall) for event in strongest])

    def fit(self, examples: Sequence[Example]) -> Model:
        table = Table(examples)
        fitted = LogisticRegression().fit(table.features, table.is_fall)
        weights = np.append(fitted.coef_, fitted.intercept_)
        return Model("double-blow", "default", {"weights": weights, **table.references(seed=0)})


TRAINERS = {"default": lambda seed: Trainer()}
