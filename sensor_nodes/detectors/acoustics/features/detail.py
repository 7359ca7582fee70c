"""What tells a body from a voice, a note or a cupboard: fine spectra, tones, each band's timing."""

import numpy as np

from sensor_nodes.detectors.acoustics.events import BEFORE, PATCH
from sensor_nodes.detectors.acoustics.front_end import BANDS, COARSE
from sensor_nodes.stream import Floats

DETAIL = 172

_PARTS = COARSE @ COARSE.sum(axis=0)
_EIGHTHS = np.repeat(np.eye(8, dtype=np.float32), BANDS // 8, axis=0)
THIRDS = np.repeat(np.eye(3, dtype=np.float32), 10, axis=0) / 10
"""Averages a ripple over low, middle and high pitches."""
_SPECTRA = ((-1, 3), (3, 9), (-25, -4), (9, 20), (20, 50))
_TONES = ((-60, -10), (-3, 4), (4, 14), (14, 60))
"""Both in frames from the peak."""
_EVENT = np.arange(-15, 25)


def detail_features(power: Floats) -> Floats:
    """[events, PATCH, BANDS] with no NaN and a peak of 1 in all, to [events, DETAIL]."""
    spectra = level(_means(power, _SPECTRA) * _PARTS)
    ripples = ripple(power)
    depth = _means(ripples**2 @ THIRDS, _TONES)
    lasting = _means((ripples[:, 2:] * ripples[:, :-2]) @ THIRDS, _TONES)
    parts = [
        spectra[:, :2],
        (spectra[:, 1:] - spectra[:, :1]) @ _EIGHTHS / 4,
        np.sqrt(depth),
        lasting / (depth + 0.005),
        *_timing(level(power @ _EIGHTHS)),
    ]
    return np.hstack([part.reshape(len(power), -1) for part in parts])


def level(power: Floats) -> Floats:
    """In tens of decibels, down to where a recorder's own noise begins."""
    levels: Floats = np.log10(power + np.float32(4e-6))
    return levels


def ripple(power: Floats) -> Floats:
    """How far each band stands above its two neighbours. A tone's ripple lasts; a noise's not."""
    density = level(power * _PARTS)
    above: Floats = density[..., 1:-1] - (density[..., 2:] + density[..., :-2]) / 2
    return above


def _means(values: Floats, spans: tuple[tuple[int, int], ...]) -> Floats:
    return np.stack([values[:, BEFORE + a : BEFORE + b].mean(axis=1) for a, b in spans], axis=1)


def _timing(levels: Floats) -> list[Floats]:
    """When each band sounds and for how long, how it stands out, and if bands rise together."""
    event = levels[:, BEFORE + _EVENT]
    peak, frames = event.max(axis=1), _EVENT.astype(np.float32)
    shares = np.exp(np.float32(np.log(10)) * (event - peak[:, None]))
    shares /= shares.sum(axis=1, keepdims=True)
    centre = frames @ shares
    steps = np.diff(event, axis=1)
    steps /= np.sqrt((steps**2).sum(axis=1, keepdims=True) + 1e-3)
    return [
        centre / 5,
        np.log1p(frames**2 @ shares - centre**2),
        (event[:, 2:] - event[:, :-2]).max(axis=1),
        peak - np.sort(levels, axis=1)[:, PATCH // 2],
        peak - np.delete(levels, BEFORE + _EVENT, axis=1).max(axis=1),
        (steps[..., 1:] * steps[..., :-1]).sum(axis=1),
        (steps[..., 3:] * steps[..., 1:2]).sum(axis=1),
    ]
