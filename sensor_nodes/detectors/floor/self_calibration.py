"""Calibrates positions from everyday walks, whose places nobody has measured.

The phases of a step give its travel times to the sensors, whatever their gains. That leaves one
unknown, the wave speed. Any wrong speed bends straight walks and stretches strides in one part of
the room against another. The right one places the steps, which then serve as heel drops would.
"""

from collections import deque
from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from sensor_nodes.detectors.floor.arrivals import Arrival
from sensor_nodes.detectors.floor.propagation import (
    ONSET_SHARE,
    Floor,
    cross_phases,
    pairs,
    undo_travel,
)
from sensor_nodes.dsp.grid import Mask
from sensor_nodes.stream import Floats, Point, Vector

FIRST_STEPS = 120
KEPT_STEPS = 300
_LAGS_S = np.arange(-300, 301) * 2e-4
_ONSET_SPREAD_S = 0.003
_WRONG_ONSET = 8.0
_LEAST_COHERENCE = 0.7
_CLOSURE_S = 3e-4
_SPEEDS_M_S = np.geomspace(100, 900, 56)
_MARGIN_M = 0.6
_GRID_STEPS = 60
_FINE = np.stack(np.meshgrid(*[np.linspace(-1, 1, 7)] * 2), axis=-1).reshape(-1, 2)
_RUN_STEPS = 4
_FEWEST_RUNS = 20
_EVEN_STRIDE = 1.25
_LONGEST_STRIDE_S = 2.6
_STRIDES_M = (0.3, 2.0)
_STRIDE_SPREAD = 0.09
"""Channels out of order, or on separate clocks, make one person's strides differ by more."""
_LEAST_SPREAD_M = 0.5
# A straight walk: a start, a step ahead, and the feet to the left and the right in turn.
_WALK = np.column_stack([np.ones(_RUN_STEPS), np.arange(_RUN_STEPS), np.arange(_RUN_STEPS) % 2])
_STRAIGHTEN = _WALK @ np.linalg.pinv(_WALK)


class SelfCalibration:
    """Keeps the latest steps, and fits a floor to them now and then."""

    def __init__(self, places_m: Sequence[Point]) -> None:
        self._places_m = np.array(places_m, float)
        self._steps: deque[tuple[float, Arrival]] = deque(maxlen=KEPT_STEPS)
        self._due = FIRST_STEPS

    def take(self, time_s: float, arrival: Arrival) -> Floor | None:
        """One more step. Gives a floor whenever a new one has been fitted."""
        if not arrival.heard.all() or arrival.clipped.any():
            return None
        self._steps.append((time_s, arrival))
        self._due -= 1
        if self._due:
            return None
        times_s, arrivals = zip(*self._steps, strict=True)
        self._due = min(KEPT_STEPS, len(self._steps))
        return fit_to_walks(np.array(times_s), arrivals, self._places_m)


def fit_to_walks(times_s: Vector, arrivals: Sequence[Arrival], places_m: Floats) -> Floor | None:
    """None where the steps follow no wave, or make no walks across the room."""
    travel_s, clear = _travel_times_s(arrivals)
    runs = _runs(times_s, clear)
    if len(runs) < _FEWEST_RUNS:
        return None
    spots_m = _spots_m(travel_s, places_m)
    straight_m = _relative_m(_STRAIGHTEN @ spots_m[:, runs], places_m)
    # In time, not in place: a slower wave shrinks every error in place along with the walk.
    bends = ((straight_m / _SPEEDS_M_S[:, None, None, None] - travel_s[runs]) ** 2).mean((2, 3))
    strides = np.log(np.linalg.norm(spots_m[:, runs[:, 2]] - spots_m[:, runs[:, 0]], axis=2) + 0.02)
    usual = np.median(strides, axis=1, keepdims=True)
    # Logarithms, so that a turn or a visitor's stride counts for little.
    misfits = np.log(bends + 0.3 * np.median(bends, axis=1).min() + 1e-12).mean(axis=1)
    misfits += np.log((strides - usual) ** 2 + 0.01).mean(axis=1)
    best = int(np.convolve(np.pad(misfits, 2, "edge"), (1, 2, 3, 2, 1), "valid").argmin())
    walked_m = spots_m[best, clear]
    if (
        best in (0, len(_SPEEDS_M_S) - 1)
        or not _STRIDES_M[0] <= np.exp(usual[best, 0]) <= _STRIDES_M[1]
        or np.median(np.abs(strides[best] - usual[best])) > _STRIDE_SPREAD
        or np.linalg.norm(walked_m.std(axis=0)) < _LEAST_SPREAD_M
    ):
        return None
    floor = Floor.fit([arrivals[index] for index in np.flatnonzero(clear)], walked_m, places_m)
    return floor if floor.fades else None


def _travel_times_s(arrivals: Sequence[Arrival]) -> tuple[Floats, Mask]:
    """[steps, channels] about each step's mean, and whether all pairs of sensors agree on them."""
    channels = len(arrivals[0].heard)
    phases = np.array([cross_phases(arrival) for arrival in arrivals])
    onsets_s = np.array([arrival.onset_s for arrival in arrivals]) / ONSET_SHARE
    turns, steps = undo_travel(_LAGS_S).T, np.arange(len(arrivals))
    lags_s, coherences = [], []
    for pair, (first, second) in enumerate(zip(*pairs(channels), strict=True)):
        fits = (phases[..., pair] @ turns).real
        off = (_LAGS_S - (onsets_s[:, first] - onsets_s[:, second])[:, None]) / _ONSET_SPREAD_S
        late = np.minimum(off**2 / 2, _WRONG_ONSET)
        # A sensor may be wired the other way round.
        fits *= 1 if (fits - late).max(axis=1).sum() >= (-fits - late).max(axis=1).sum() else -1
        best = (fits - late).argmax(axis=1)
        lags_s.append(_LAGS_S[best])
        coherences.append(fits[steps, best] / (np.abs(phases[..., pair]).sum(axis=1) + 1e-12))
    differences = np.subtract(*(np.eye(channels)[side] for side in pairs(channels)))
    travel_s = np.transpose(lags_s) @ differences / channels
    open_s = np.abs(travel_s @ differences.T - np.transpose(lags_s)).mean(axis=1)
    return travel_s, (open_s < _CLOSURE_S) & (np.mean(coherences, axis=0) > _LEAST_COHERENCE)


def _runs(times_s: Vector, clear: Mask) -> NDArray[np.intp]:
    """The indexes of every few clear steps that follow each other in one walk, [runs, steps]."""
    runs = sliding_window_view(np.arange(len(times_s)), _RUN_STEPS)
    strides_s = times_s[runs[:, 2:]] - times_s[runs[:, :-2]]
    longest_s = np.minimum(_EVEN_STRIDE * strides_s.min(axis=1), _LONGEST_STRIDE_S)
    return np.asarray(runs[clear[runs].all(axis=1) & (strides_s.max(axis=1) <= longest_s)])


def _relative_m(spots_m: Floats, places_m: Floats) -> Floats:
    """The distances to the sensors, about their mean: [..., channels] for spots of [..., 2]."""
    offsets_m = spots_m[..., None, :] - places_m
    distances_m = np.hypot(offsets_m[..., 0], offsets_m[..., 1])
    return np.asarray(distances_m - distances_m.mean(axis=-1, keepdims=True))


def _spots_m(travel_s: Floats, places_m: Floats) -> Floats:
    """Where each step was if the wave had each speed, [speeds, steps, 2]."""
    low_m, high_m = places_m.min(axis=0) - _MARGIN_M, places_m.max(axis=0) + _MARGIN_M
    step_m = float((high_m - low_m).max()) / _GRID_STEPS
    axes = [np.arange(low, high, step_m) for low, high in zip(low_m, high_m, strict=True)]
    grid_m = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
    relative_m = _relative_m(grid_m, places_m).astype(np.float32)
    crossed, squared = travel_s.astype(np.float32) @ relative_m.T, (relative_m**2).sum(axis=1)
    found = []
    for speed_m_s in _SPEEDS_M_S.tolist():
        near_m = grid_m[(squared - 2 * speed_m_s * crossed).argmin(axis=1), None] + step_m * _FINE
        misfits = ((_relative_m(near_m, places_m) - speed_m_s * travel_s[:, None]) ** 2).sum(axis=2)
        found.append(near_m[np.arange(len(near_m)), misfits.argmin(axis=1)])
    return np.array(found)
