"""A thud against the nine seconds before it. A beat or a step has been heard before; a fall not."""

import numpy as np

from sensor_nodes.detectors.acoustics.events import PAST, PEAK, STRIDE, strided, thud_power
from sensor_nodes.detectors.acoustics.features.detail import THIRDS, level, ripple
from sensor_nodes.detectors.acoustics.front_end import BANDS, COARSE
from sensor_nodes.stream import Floats

CONTEXT = 62

_BROAD = np.column_stack(
    [thud_power(np.eye(BANDS, dtype=np.float32)), COARSE @ np.repeat(np.eye(4), 4, axis=0)]
).astype(np.float32)
_RECENT = 8 * STRIDE
"""Frames of the patch that count as past. The rest may hold the fall's first blows."""
_ROWS_A_BEAT = 4
_LOUDEST, _NEAREST = [-1, -2, -4, -7, -12], [0, 2, 6]


def context_features(power: Floats) -> Floats:
    """[events, SCENE, BANDS] with no NaN and a peak of 1 in all, to [events, CONTEXT]."""
    past = np.concatenate([power[:, :PAST], strided(power[:, PAST : PAST + _RECENT])], axis=1)
    lead, _, now = np.split(strided(power[:, PEAK - 11 : PEAK + 4]), 3, axis=1)
    after = level(strided(power[:, PEAK + 20 :]) @ _BROAD) - level(now @ _BROAD)
    broad = level(past @ _BROAD) - level(now @ _BROAD)
    beats = broad.reshape(len(power), -1, _ROWS_A_BEAT, broad.shape[2]).max(axis=2)
    parts = [
        np.sort(beats, axis=1)[:, _LOUDEST],
        np.sort(broad, axis=1)[:, [8, 44]],
        np.sort(after, axis=1)[:, [0, 4]],
        *_repeats(*(level(rows @ COARSE) for rows in (past, lead, now))),
        *_melody(past, now),
    ]
    return np.hstack([part.reshape(len(power), -1) for part in parts])


def _repeats(past: Floats, lead: Floats, now: Floats) -> list[Floats]:
    """How closely earlier moments match this one: in spectrum, and in how it rose as well."""
    spectrum = np.abs(past - now).mean(axis=2)
    rise = np.abs(past[:, 2:] - past[:, :-2] - (now - lead)).mean(axis=2)
    return [np.sort(apart, axis=1)[:, _NEAREST] for apart in (spectrum, spectrum[:, 2:] + rise)]


def _melody(past: Floats, now: Floats) -> list[Floats]:
    """Notes last for a while and then change, unlike a hum. Is this one of those notes?"""
    notes, tone = ripple(past), ripple(now)
    notes -= notes.mean(axis=1, keepdims=True)
    depth = (notes**2).mean(axis=1) @ THIRDS
    lasting = (notes[:, 1:] * notes[:, :-1]).mean(axis=1) @ THIRDS
    shared = np.sort((notes @ tone.transpose(0, 2, 1))[..., 0], axis=1)[:, [-1, -8]]
    scale = np.sqrt((tone**2).sum(axis=2) * 10 * depth.sum(axis=1, keepdims=True) + 0.01)
    return [
        np.sqrt(depth),
        lasting / (depth + 0.002),
        shared / scale,
        np.sqrt((tone**2)[:, 0] @ THIRDS),
    ]
