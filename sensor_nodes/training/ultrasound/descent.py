"""Fits the network. scikit-learn has no convolution, and PyTorch would add gigabytes to `train`.

A test checks the gradients against the loss.
"""

from typing import Any

import autograd.numpy as anp
import numpy as np
from autograd import grad
from numpy.random import Generator
from numpy.typing import NDArray

from sensor_nodes.detectors.classifiers import Arrays
from sensor_nodes.detectors.ultrasound.events import BEFORE
from sensor_nodes.detectors.ultrasound.front_end.speeds import BANDS, DEAF, SPEEDS_M_S, WIDTHS_M_S
from sensor_nodes.detectors.ultrasound.judge import (
    CONVOLUTIONS,
    SHAPES,
    STEPS,
    inputs,
    mirrored,
)
from sensor_nodes.stream import Floats, Vector

_BATCH = 128
_MATRIX_RATE, _RATE, _DECAY, _DROPOUT = 0.02, 2e-3, 0.08, 0.1


class Variations:
    """Bursts shifted, stretched, quickened, weakened and mirrored: there are few real fallers."""

    def __init__(self, bursts: Floats, rng: Generator) -> None:
        self._bursts, self._rng = bursts, rng
        looks = np.tile(1 + 10 * WIDTHS_M_S, 2)
        self._noise = rng.gamma(looks, 0.9 / looks, (500, STEPS, DEAF)).astype(np.float32)
        self._scalings = np.array(
            [
                [np.interp(SPEEDS_M_S / scale, SPEEDS_M_S, band) for band in np.eye(BANDS)]
                for scale in np.geomspace(0.88, 1.14, 9)
            ],
            np.float32,
        )

    def __call__(self, chosen: NDArray[Any]) -> Floats:
        rng, count = self._rng, len(chosen)
        stretched = (2 * np.arange(STEPS) - STEPS) * np.exp(rng.uniform(-0.17, 0.17, (count, 1)))
        frames = (BEFORE + rng.uniform(-6, 6, (count, 1)) + stretched).round().astype(int)
        frames, rows = frames.clip(0, self._bursts.shape[1] - 2), chosen[:, None]
        steps = (self._bursts[rows, frames] + self._bursts[rows, frames + 1]) / 2
        scalings = self._scalings[rng.integers(len(self._scalings), size=count)]
        ratio = (steps[..., :DEAF].reshape(count, -1, BANDS) @ scalings).reshape(count, STEPS, DEAF)
        least = np.minimum(1, 25 / (ratio[:, STEPS // 2 - 8 : STEPS // 2 + 8].max(axis=(1, 2)) + 1))
        gain = np.clip(np.exp(rng.uniform(-2.5, 1.7, count)), least, 1).astype(np.float32)
        noise = self._noise[rng.integers(len(self._noise), size=count)]
        steps[..., :DEAF] = noise + gain[:, None, None] * (ratio - noise)
        steps[::2] = mirrored(steps[::2])
        return np.asarray(steps)


def _loss(parameters: list[Floats], values: Floats, is_fall: NDArray[Any], rng: Generator) -> Any:
    """The mean cross-entropy, under dropout. `parameters` alternates weights and biases."""
    for layer in range(len(SHAPES)):
        weights, biases = parameters[2 * layer : 2 * layer + 2]
        if layer < CONVOLUTIONS:  # As `gathered`, in operations that autograd can follow.
            pairs = values.reshape(len(values), -1, 2 * values.shape[2])
            values = anp.concatenate([pairs[:, :-1], pairs[:, 1:]], axis=2)
        flat = anp.dot(values.reshape(-1, len(weights)), weights) + biases
        values = flat.reshape(len(is_fall), -1, len(biases))
        if layer < len(SHAPES) - 1:
            gate = (values > 0).astype(np.float32)
            if layer >= CONVOLUTIONS - 1:
                gate *= (rng.random(gate.shape, np.float32) > _DROPOUT) / np.float32(1 - _DROPOUT)
            values = values * gate
    odds = values.ravel()
    return anp.mean(anp.logaddexp(np.float32(0), odds) - is_fall * odds)


gradients = grad(_loss)


def _orthogonal(matrix: Floats) -> Floats:
    """With every singular value brought near 1, by Newton-Schulz steps. It is taller than wide."""
    wide = matrix.T / (np.linalg.norm(matrix) + 1e-12)
    for _ in range(4):
        gram = wide @ wide.T
        wide = 3.4445 * wide + (2.0315 * gram @ gram - 4.775 * gram) @ wide
    return np.asarray(wide.T)


def fit_convolution(
    bursts: Floats, is_fall: NDArray[Any], chances: Vector, *, batches: int, rng: Generator
) -> Arrays:
    """`bursts` is [bursts, frames, columns] of float32, each drawn by its share of `chances`.

    The hidden layers' weights follow Muon (Jordan et al., 2024), and the rest AdamW.
    """
    parameters: list[Floats] = []
    for shape in SHAPES:
        weights = rng.normal(0, np.sqrt(1.5 / shape[0]), shape)
        parameters += [weights.astype(np.float32), np.zeros(shape[1], np.float32)]
    moments = [(np.zeros_like(each), np.zeros_like(each)) for each in parameters]
    vary = Variations(bursts, rng)
    drawn = rng.choice(len(bursts), (batches, _BATCH), p=chances / chances.sum())
    for batch, chosen in enumerate(drawn):
        slopes = gradients(parameters, inputs(vary(chosen)), is_fall[chosen], rng)
        pace = min(1, (batch + 1) / 100) * (1 - batch / batches)
        for parameter, slope, (mean, square) in zip(parameters, slopes, moments, strict=True):
            if parameter.ndim == 2 and parameter.shape[1] > 1:
                mean[:] += 0.05 * (slope - mean)
                rate, way = _MATRIX_RATE, _orthogonal(0.95 * mean + 0.05 * slope)
            else:
                mean[:] += 0.1 * (slope - mean)
                square[:] += 0.01 * (slope * slope - square)
                rate, way = _RATE, mean / (np.sqrt(square) + 1e-7)
            parameter[:] -= pace * rate * (way + _DECAY * parameter)
    names = (f"{name}{at}" for at in range(len(SHAPES)) for name in ("weights", "biases"))
    return dict(zip(names, parameters, strict=True))
