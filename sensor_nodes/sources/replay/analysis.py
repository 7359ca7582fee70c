"""Takes a background apart: its stillest stretch, its steady tones, and how it would go on.

Frequencies are in cycles per sample. Phasors are [tones, channels], at the first sample.
"""

from typing import TypeAlias

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.ndimage import median_filter

from sensor_nodes.dsp.filters import recurse
from sensor_nodes.stream import Samples, Vector

Phasors: TypeAlias = NDArray[np.complex128]

_FRAME_S = 0.05
_STRETCH_FRAMES = (2, 4, 8, 16, 32)
_NOISE_SPREAD = 3.0
_MAX_TONES = 12
_TONE_OVER_NOISE = 30.0
_PREDICTOR_ORDER = 32


def finite(samples: Samples) -> Samples:
    """In double precision, with each channel's mean for its missing values."""
    known = np.isfinite(samples)
    means = np.where(known, samples, 0).sum(axis=0, dtype=float) / np.maximum(1, known.sum(axis=0))
    return np.where(known, samples, means)


def stillest(samples: Samples, rate_hz: float) -> slice:
    """The longest stretch in which nothing happens.

    Each frequency is weighed against its own usual power, so that a loud steady tone hides no
    faint movement. Digital silence is padding, not background.
    """
    size = max(16, round(_FRAME_S * rate_hz))
    frames = samples[: len(samples) // size * size].reshape(-1, size, samples.shape[1])
    alive = (np.ptp(frames, axis=1) > 0).any(axis=1)
    if alive.sum() < _STRETCH_FRAMES[0]:
        return slice(0, size * _STRETCH_FRAMES[-1])
    # Less the level of the frame before, so that a slow drift counts too.
    levels = frames.mean(axis=1, keepdims=True)
    centred = np.nan_to_num(frames - np.concatenate([levels[:1], levels[:-1]]), posinf=0, neginf=0)
    spectra = np.fft.rfft(centred * np.blackman(size)[:, None], axis=1)
    power = (np.abs(spectra) ** 2).sum(axis=2)
    usual = np.percentile(power[alive], 25, axis=0) + np.finfo(float).tiny
    unrest = np.where(alive, (power / usual).mean(axis=1), np.inf)
    best, least = slice(0, size), np.inf
    for span in (span for span in _STRETCH_FRAMES if span <= len(unrest)):
        worst = sliding_window_view(unrest, span).max(axis=1)
        least = min(least, worst.min())
        if worst.min() <= _NOISE_SPREAD * least:
            start = int(worst.argmin())
            best = slice(start * size, (start + span) * size)
    return best


def find_tones(samples: Samples, *, apart: float) -> Vector:
    """The steady tones, strongest first, no nearer than `apart` to each other or to the ends."""
    window = np.blackman(len(samples))[:, None]
    bins = np.fft.rfftfreq(len(samples))
    free = (bins > apart) & (bins < 0.5 - apart / 2)
    found: list[float] = []
    rest = samples - samples.mean(axis=0)
    while len(found) < _MAX_TONES:
        power = (np.abs(np.fft.rfft(rest * window, axis=0)) ** 2).sum(axis=1)
        stands_out = free & (power > _TONE_OVER_NOISE * median_filter(power, 63, mode="mirror"))
        if not stands_out.any():
            break
        found.append(_refined(rest * window, bins[np.argmax(power * stands_out)]))
        free &= np.abs(bins - found[-1]) > apart
        newest = np.array(found[-1:])
        rest = rest - tones(fit_tones(rest, newest)[1], newest, len(rest))
    return np.array(found)


def _refined(windowed: Samples, cycles: float) -> float:
    turns = -2j * np.pi * np.arange(len(windowed))

    def log_strength(at: float) -> float:
        return float(np.log(np.linalg.norm(np.exp(turns * at) @ windowed)))

    # The window's main lobe is nearly a parabola in logarithms, so each round gains many digits.
    for step_bins in (0.5, 0.1, 0.01):
        step = step_bins / len(windowed)
        below, here, above = (log_strength(cycles + side * step) for side in (-1, 0, 1))
        if (curvature := below - 2 * here + above) < 0:
            cycles += step * float(np.clip((below - above) / (2 * curvature), -2, 2))
    return cycles


def fit_tones(samples: Samples, cycles: Vector) -> tuple[Vector, Phasors]:
    """Each channel's level, and the phasors, by least squares."""
    angles = 2 * np.pi * np.outer(np.arange(len(samples)), cycles)
    basis = np.column_stack([np.ones(len(samples)), np.cos(angles), -np.sin(angles)])
    weights = np.linalg.lstsq(basis, samples, rcond=1e-3)[0]
    return weights[0], weights[1 : 1 + len(cycles)] + 1j * weights[1 + len(cycles) :]


def tones(phasors: Phasors, cycles: Vector, count: int) -> Samples:
    return np.asarray((np.exp(2j * np.pi * np.outer(np.arange(count), cycles)) @ phasors).real)


def predict(samples: Samples, count: int) -> Samples:
    """The next `count` samples by linear prediction. Burg's method keeps it stable."""
    forward, backward = samples[1:], samples[:-1]
    poles = np.ones((1, samples.shape[1]))
    for _ in range(min(_PREDICTOR_ORDER, len(samples) // 8)):
        energy = (forward**2 + backward**2).sum(axis=0) + np.finfo(float).tiny
        reflection = -2 * (forward * backward).sum(axis=0) / energy
        poles = np.pad(poles, ((0, 1), (0, 0)))
        poles = poles + reflection * poles[::-1]
        forward, backward = forward + reflection * backward, backward + reflection * forward
        forward, backward = forward[1:], backward[:-1]
    if len(poles) == 1:
        return np.zeros((count, samples.shape[1]))
    order = len(poles) - 1
    continued = []
    for a, past in zip(poles.T, samples[-order:].T, strict=True):
        # Drive that reproduces the last samples, and then none.
        driven = np.pad(np.convolve(a, past)[:order], (0, count))
        continued.append(recurse(a, driven[:, None])[order:])
    return np.hstack(continued)
