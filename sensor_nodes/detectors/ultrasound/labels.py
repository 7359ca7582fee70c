"""What both trainers need to know of labelled clips."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sensor_nodes.detectors.plugin import Clip
from sensor_nodes.errors import InputError
from sensor_nodes.stream import Floats

_MOST_REFERENCES = 300


def landing_of(clip: Clip) -> float | None:
    """The index's optional `fall_s`. Without it, a fall clip's fastest movement is the fall."""
    text = clip.columns.get("fall_s")
    try:
        return float(text) if text else None
    except ValueError:
        raise InputError(
            f"{clip.name} has '{text}' under fall_s. Give the time of the landing in seconds."
        ) from None


def references(features: Floats, is_fall: NDArray[Any]) -> dict[str, Floats]:
    """Events of each label, spread evenly, for a node to learn against."""
    parts = {"reference_falls": features[is_fall], "reference_others": features[~is_fall]}
    return {
        name: rows[:: -(-len(rows) // _MOST_REFERENCES)].astype(np.float32)
        for name, rows in parts.items()
    }
