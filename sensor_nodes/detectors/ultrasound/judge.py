"""A small network that convolves the speed spectrum along time, and boosted trees, vote."""

from collections.abc import Callable

import numpy as np

from sensor_nodes.detectors.classifiers import Arrays, Trees, probability
from sensor_nodes.detectors.model import Model
from sensor_nodes.detectors.recipe import Judge
from sensor_nodes.detectors.ultrasound.events import BEFORE
from sensor_nodes.detectors.ultrasound.features import RANGE, SUMMARY, describe
from sensor_nodes.detectors.ultrasound.front_end.speeds import BANDS, DEAF
from sensor_nodes.stream import Floats, Vector

STEPS = 54
"""It sees so many pairs of frames, with the burst's peak in the middle."""
CONVOLUTIONS, WIDTH = 3, 72
SHAPES = (
    (4 * (2 * DEAF + 1), WIDTH),
    (4 * WIDTH, WIDTH),
    (4 * WIDTH, WIDTH),
    (5 * WIDTH, WIDTH),
    (WIDTH, 1),
)
_CORE = slice(STEPS // 2 - 8, STEPS // 2 + 8)


def inputs(steps: Floats) -> Floats:
    """[bursts, STEPS, ...]: each band's level over the noise, and against the peak."""
    ratio = steps[..., :DEAF]
    peak = ratio[:, _CORE].max(axis=(1, 2), keepdims=True) + 1
    over_noise = 0.4 * np.log(np.maximum(ratio / np.maximum(1, peak / RANGE), 1))
    of_peak = 2 * np.minimum(np.sqrt(ratio / peak), 2)
    return np.concatenate([over_noise, of_peak, steps[..., DEAF : DEAF + 1]], axis=2)


def mirrored(steps: Floats) -> Floats:
    """With toward and away changed over."""
    return np.concatenate([steps[..., BANDS:DEAF], steps[..., :BANDS], steps[..., DEAF:]], axis=-1)


def gathered(values: Floats, layer: int) -> Floats:
    """What each unit of a layer sees: four steps at a stride of two, or else everything."""
    if layer >= CONVOLUTIONS:
        return values.reshape(len(values), 1, -1)
    pairs = values.reshape(len(values), -1, 2 * values.shape[2])
    return np.concatenate([pairs[:, :-1], pairs[:, 1:]], axis=2)


def both_ways(bursts: Floats) -> Floats:
    """The inputs for [bursts, frames, columns], and then for their mirror images."""
    frames = bursts[:, BEFORE - STEPS : BEFORE + STEPS, : DEAF + 1].astype(np.float32)
    steps = (frames[:, ::2] + frames[:, 1::2]) / 2
    return inputs(np.concatenate([steps, mirrored(steps)]))


class Convolution:
    def __init__(self, arrays: Arrays) -> None:
        self._layers = [
            (arrays[f"weights{at}"], arrays[f"biases{at}"]) for at in range(len(SHAPES))
        ]

    def __call__(self, values: Floats) -> tuple[Floats, Floats]:
        """Of what `both_ways` gives: the log odds, and the last hidden layer.

        Both are the mean over a burst and its mirror image.
        """
        for layer, (weights, biases) in enumerate(self._layers[:-1]):
            seen = gathered(values, layer)
            flat = seen.reshape(-1, len(weights)) @ weights + biases
            values = np.maximum(0, flat).reshape(len(seen), -1, WIDTH)
        hidden = values.reshape(2, -1, WIDTH).mean(axis=0)
        weights, biases = self._layers[-1]
        return (hidden @ weights + biases)[:, 0], hidden


def burst_features(rows: Floats) -> tuple[Floats, Floats]:
    """Of one burst: the networks' inputs, and the trees' features as one row."""
    return both_ways(rows[None]), describe(rows)[None]


def vote(model: Model) -> Callable[[Floats, Floats], Vector]:
    """From the networks' inputs and the trees' features, each burst's log odds.

    The trees have a third of the say. A model holds one network or two.
    """
    trees = Trees(model.part("trees"))
    parts = [model.part("network0"), *filter(None, [model.part("network1")])]
    networks = [Convolution(part) for part in parts]
    return lambda values, described: (
        (2 / len(networks) * sum(each(values)[0] for each in networks) + trees.log_odds(described))
        / 3
    )


def kinematic_judge(model: Model) -> Judge:
    scores, platt = vote(model), model.arrays["platt"]
    return lambda features: probability(scores(*features)[0], platt)


def short_list(model: Model, values: Floats, described: Floats) -> Floats:
    """What a node learns from: each burst's summary, and the first network's last hidden layer."""
    return np.hstack([described[:, :SUMMARY], Convolution(model.part("network0"))(values)[1]])
