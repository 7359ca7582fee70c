"""Simulated events that every training starts from, so that a few labels are enough.

They travel in the shipped model. None is real, so they leak nothing into an evaluation.
"""

from collections.abc import Sequence

import numpy as np

from sensor_nodes.detectors.classifiers import Arrays
from sensor_nodes.detectors.floor.examples import Example, Table

_EVENTS = 1500
_LOUDEST_DB = 38.0
_PEAK_LEVEL = 0
"""The feature that is the peak's level above the noise."""


def draw_primer(simulated: Sequence[Example], seed: int) -> Arrays:
    """Faint events, which are the hardest to learn from a few examples."""
    table = Table.of(simulated)
    faint = np.flatnonzero(table.features[:, _PEAK_LEVEL] < _LOUDEST_DB)
    rows = np.random.default_rng(seed).permutation(faint)[:_EVENTS]
    return {"features": table.features[rows].astype(np.float16), "is_fall": table.is_fall[rows]}
