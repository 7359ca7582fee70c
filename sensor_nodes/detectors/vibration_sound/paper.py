"""The paper's 110 features (Zigel, Litvak and Gannot, 2009, table I)."""

from dataclasses import replace
from typing import Any

import numpy as np

from sensor_nodes.detectors.acoustics.paper import (
    RATE_HZ,
    SOUND_FEATURES,
    Segmenter,
    length_and_energy,
    sound_features,
)
from sensor_nodes.detectors.model import Model
from sensor_nodes.detectors.recipe import Event
from sensor_nodes.detectors.vibration_sound.judge import Head, columns
from sensor_nodes.dsp.shock import shock_response
from sensor_nodes.stream import Vector

NATURAL_HZ = 2048 * 2 ** (np.arange(-92, 1) / 12)
"""93 points from 10.1 to 2048 Hz. Only twelfths of an octave give that; the text names sixths."""

VIBRATION_FEATURES = ("L1", "E1", *(f"S{n}" for n in range(1, len(NATURAL_HZ) + 1)))
PAPER_FEATURES = (*VIBRATION_FEATURES, *SOUND_FEATURES)


def vibration_features(segment: Vector | None) -> Vector:
    """Logarithms of the length, the energy and the shock response. Zeros for a flat channel."""
    if segment is None:
        return np.zeros(len(VIBRATION_FEATURES))
    response = shock_response(segment, RATE_HZ, NATURAL_HZ)
    return np.concatenate([length_and_energy(segment), np.log(response + 1e-15)])


class ShockFinder(Segmenter):
    """An event's cut is its segments, and the floor correction of section VI."""

    def __init__(self, model: Model, heel_drop: Vector | None) -> None:
        super().__init__()
        # The training floors' transmission over this floor's. In logarithms it is a difference.
        self._correction = np.zeros(len(VIBRATION_FEATURES))
        if heel_drop is not None and "heel_drop" in model.arrays:
            self._correction = model.arrays["heel_drop"] - heel_drop

    def _search(self, until: int) -> list[Event[Any]]:
        return [replace(e, cut=(*e.cut, self._correction)) for e in super()._search(until)]


def paper_features(cut: tuple[Vector | None, Vector | None, Vector]) -> Vector:
    felt, heard, correction = cut
    features = np.concatenate([vibration_features(felt), sound_features(heard)], dtype=np.float32)
    features[: len(correction)] += correction * (felt is not None)
    return features


def selected_features(model: Model, head: Head) -> list[str]:
    names = PAPER_FEATURES[columns(head, len(VIBRATION_FEATURES))]
    return [names[index] for index in model.part(head)["selected"]]
