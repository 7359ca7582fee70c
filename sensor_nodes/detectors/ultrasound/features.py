"""What the default recipe sees of a burst: speeds, their order in time, and the stillness after.

Levels count only against the burst's own peak and the noise, so that a near echo and a far one,
or a loud speaker and a quiet one, look alike.
"""

import numpy as np

from sensor_nodes.detectors.ultrasound.events import AFTER, BEFORE
from sensor_nodes.detectors.ultrasound.front_end.speeds import (
    BANDS,
    DEAF,
    EDGES_M_S,
    FRAME_S,
    SPEEDS_M_S,
    WIDTHS_M_S,
    ratios,
)
from sensor_nodes.stream import Floats, Vector

SUMMARY = 43
"""The first so many features sum the burst up; the rest follow it through time."""
RANGE = 300.0
"""What is this much weaker than the peak is ignored, even where the noise would let it be seen."""
_CORE = slice(BEFORE - 12, BEFORE + 12)
_STRETCHES = BEFORE + np.array([-60, -42, -30, -21, -15, -10, -6, -2, 2, 6, 10, 15, 21, 30, 42, 60])
_GROUPS = np.array([0, 1, 2, 4, 6, 8, 10, 12, BANDS])
_CLEAR = 1 + 0.7 / np.sqrt(WIDTHS_M_S)
_FRAMES = np.arange(BEFORE + AFTER)
_SMOOTH = np.maximum(0, 2.5 - np.abs(_FRAMES[:, None] - _FRAMES))
_SMOOTH /= _SMOOTH.sum(axis=1, keepdims=True)


def _means(edges: Vector) -> Floats:
    """A matrix that averages between each two edges."""
    at = np.arange(edges[-1])
    inside = (at >= edges[:-1, None]) & (at < edges[1:, None])
    return np.asarray(inside / inside.sum(axis=1, keepdims=True))


_OVER_TIME, _OVER_SPEED = _means(_STRETCHES), _means(_GROUPS).T


def describe(rows: Floats) -> Vector:
    """The features of the rows around one burst."""
    ratio = ratios(_SMOOTH @ rows)
    echo = np.maximum(0, ratio - _CLEAR)
    peak = echo[_CORE].max() + 0.1
    unit = max(1.0, peak / RANGE)
    echo = np.maximum(0, echo / unit - (1 - 1 / unit))
    picture = np.log1p(echo) / np.log1p(peak / unit)
    # A fall toward the device mirrors one away from it, so the faster side comes first.
    toward, away = picture[_CORE].sum(axis=0) @ (WIDTHS_M_S * SPEEDS_M_S)
    if away > toward:
        echo, picture, ratio = echo[:, ::-1], picture[:, ::-1], ratio[:, ::-1]

    power = echo * WIDTHS_M_S
    sides = power.sum(axis=2)
    total = sides.sum(axis=1)
    trust = total / (total + 0.15)
    level = np.log10(np.maximum(total / (total[_CORE].max() + 1e-3), 1e-3))
    moments = power @ SPEEDS_M_S / (total + 0.15)[:, None]
    onward, pace = moments[:, 0] - moments[:, 1], moments.sum(axis=1)
    breadth = np.minimum(echo, 1) @ WIDTHS_M_S
    reach = (np.cumsum(power, axis=2) < 0.93 * sides[..., None]).sum(axis=2)
    top = EDGES_M_S[reach + 1] * sides / (sides + 0.15)
    curves = np.column_stack([level, onward, pace, breadth, top, rows[:, DEAF]])

    near = slice(BEFORE - 25, BEFORE + 25)
    fast = np.maximum(breadth[:, 0], breadth[:, 1])
    wide = fast[_CORE].max() + 1e-3
    travel_m = np.cumsum(onward[near]) * FRAME_S
    # Averaged over the whole burst, an echo shows at speeds where no single frame holds it.
    faint = np.maximum(0, ratio[BEFORE - 7 : BEFORE + 7].mean(axis=0) - 1)
    summary = [
        np.log10(min(peak, 10 * RANGE)),
        np.sign(toward - away),
        min(toward, away) / (max(toward, away) + 1e-3),
        *curves[_CORE, 1:7].max(axis=0),
        onward[near].min(),
        travel_m[-1],
        np.ptp(travel_m),
        *(FRAME_S * top[near].sum(axis=0)),
        *(FRAME_S * breadth[near].sum(axis=0)),
        FRAME_S * pace[near].sum(),
        *(FRAME_S * (fast[near] > share * wide).sum() for share in (0.25, 0.5, 0.75)),
        *(FRAME_S * (top[near].max(axis=1) > speed).sum() for speed in (0.7, 1.2, 1.8)),
        *(part.max() / wide for part in (fast[: BEFORE - 25], fast[BEFORE + 20 :])),
        *(part.mean() for part in np.split(trust, [BEFORE - 25, BEFORE + 20, BEFORE + 40])),
        *(np.log1p(faint / unit) @ _OVER_SPEED).ravel() / np.log1p(peak / unit),
    ]
    pooled = _OVER_TIME @ (picture @ _OVER_SPEED).reshape(len(rows), -1)
    return np.concatenate(
        [summary, (_OVER_TIME @ curves).ravel(), pooled.ravel()], dtype=np.float32
    )
