"""Where on the floor something struck."""

from collections.abc import Sequence
from dataclasses import replace
from enum import StrEnum
from functools import cache

import numpy as np
from numpy.typing import NDArray

from sensor_nodes.detectors.floor.arrivals import Arrival
from sensor_nodes.detectors.floor.propagation import (
    ONSET_SHARE,
    Floor,
    cross_phases,
    onset_misfits,
    pairs,
    undo_travel,
)
from sensor_nodes.detectors.recipe import Fix
from sensor_nodes.stream import Floats, Point, Vector

FEWEST_SENSORS = 3
_MARGIN_M = 0.3
_STEP_M = 0.1
_MOST_STEPS = 80
_FINE = np.stack(np.meshgrid(*[np.linspace(-1, 1, 11)] * 2), axis=-1).reshape(-1, 2)
_LAG_STEP_S = 1e-4
_MOST_LAGS = 600
_SPEEDS_M_S = np.geomspace(130, 850, 17)
_DECAY_DOUBT = 0.2
_SPEED_DOUBT = 0.6
_RISE_S = 0.005
"""A blow takes about this long to rise, so noise that spoils its level also spoils its onset."""
_LEAST_COHERENCE = 0.7
_LEAST_FREE_COHERENCE = 0.85
"""With the speed unknown, chance fits are more likely."""
_ONSET_MISFIT = 1.5
_OUTSIDE_M = 0.12
_WRONG_SPEED = 8.0
_SURE_M = 0.5
_MOST_MISFIT = 8.0
_REMEMBERED = 0.97
_FIRST_SEARCHES, _SEARCH_EVERY = 12, 6
"""Trying every speed is costly, and a floor's does not change."""


class Way(StrEnum):
    WAVES = "waves"
    """The peak energy and the onset, and the phase of the bending wave where it fits."""
    ENERGY = "energy"
    """G-Fall's energy of arrival."""
    DELAY = "delay"
    """The time difference of arrival, G-Fall's baseline."""


@cache
def _lag_table() -> NDArray[np.complex128]:
    return undo_travel(np.arange(-_MOST_LAGS, _MOST_LAGS + 1) * _LAG_STEP_S)


def in_line(places_m: Floats) -> bool:
    """Sensors on one line cannot tell its two sides apart."""
    spreads = np.linalg.svd(places_m - places_m.mean(axis=0), compute_uv=False)
    return bool(spreads[-1] <= 0.1 * spreads[0])


class Locator:
    """Searches the rectangle around the sensors. Without a `floor` it learns the wave speed."""

    def __init__(
        self, places_m: Sequence[Point], floor: Floor | None = None, way: Way = Way.WAVES
    ) -> None:
        self._places_m = np.array(places_m, float)
        self._calibrated = floor is not None
        self._floor = floor or Floor.typical(len(places_m))
        self._way = way
        low_m, high_m = self._places_m.min(axis=0), self._places_m.max(axis=0)
        self._step_m = max(_STEP_M, float((high_m - low_m).max()) / _MOST_STEPS)
        axes = [
            np.arange(low - _MARGIN_M, high + _MARGIN_M + 1e-6, self._step_m)
            for low, high in zip(low_m, high_m, strict=True)
        ]
        self._grid_m = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
        self._distances_m = self._distances(self._grid_m)
        # Without a calibration, a place outside the sensors more likely means a wrong scale.
        beyond_m = self._grid_m - np.clip(self._grid_m, low_m, high_m)
        self._outside = (floor is None) * (beyond_m**2).sum(axis=1) / (2 * _OUTSIDE_M**2)
        known = [self._floor.speed_m_s] if self._floor.speed_m_s else []
        self._speeds_m_s = np.array(known) if floor else _SPEEDS_M_S
        self._lags = self._lag_indexes(self._distances_m, self._speeds_m_s)
        self._speed_misfits = np.zeros(len(self._speeds_m_s))
        self._blows = self._searches = 0
        self._in_line = cache(lambda heard: in_line(self._places_m[list(heard)]))

    def locate(self, arrival: Arrival) -> Fix:
        if arrival.heard.sum() < FEWEST_SENSORS:
            return Fix()
        misfit = self._misfit(arrival, self._distances_m) + self._outside
        waves = self._fit_waves(arrival, misfit) if self._way is Way.WAVES else None
        if waves is not None:
            misfit = misfit + waves[0]
        best_m = self._grid_m[np.argmin(misfit)]
        likelihood = np.exp(misfit.min() - misfit)
        spread_m = np.sqrt((likelihood @ (self._grid_m - best_m) ** 2).sum() / likelihood.sum())

        fine_m = best_m + self._step_m * _FINE
        distances_m = self._distances(fine_m)
        misfit = level_misfit = self._misfit(arrival, distances_m)
        if waves is not None:
            misfit = misfit + _lookup(waves[1], self._lag_indexes(distances_m, waves[2]))[0]
        best = int(np.argmin(misfit))
        uncertain = (
            spread_m > _SURE_M
            or level_misfit[best] > _MOST_MISFIT + arrival.heard.sum()
            or (arrival.clipped | arrival.dead).any()
            or self._in_line(tuple(arrival.heard.tolist()))
        )
        x_m, y_m = np.round(fine_m[best], 3).tolist()
        return Fix((x_m, y_m), bool(uncertain))

    def _distances(self, points_m: Floats) -> Floats:
        return np.asarray(np.linalg.norm(points_m[:, None] - self._places_m, axis=2))

    def _misfit(self, arrival: Arrival, distances_m: Floats) -> Vector:
        floor, unheard = self._floor, np.where(arrival.heard, 0, np.inf)
        peak, onset, energy = floor.peak, floor.onset, floor.energy
        if self._way is Way.ENERGY:
            return energy.misfit(arrival.log_energy, unheard + energy.spread**2, distances_m)
        if self._way is Way.DELAY:
            return onset.misfit(arrival.onset_s, unheard + onset.spread**2, distances_m)
        decay_doubt, speed_doubt = (0, 0) if self._calibrated else (_DECAY_DOUBT, _SPEED_DOUBT)
        variances = unheard + arrival.peak_variance
        misfit = peak.misfit(
            arrival.log_peak, variances + peak.spread**2, distances_m, doubt=decay_doubt
        )
        if not self._calibrated:
            onset = replace(onset, per_m=onset.per_m * ONSET_SHARE)
        variances = self._onset_variances(arrival)
        late = onset.misfit(arrival.onset_s, variances, distances_m, doubt=speed_doubt)
        # Another limb that lands just before spoils the onsets alone, so they count only so far.
        return np.asarray(misfit + _ONSET_MISFIT * np.log1p(late / _ONSET_MISFIT))

    def _onset_variances(self, arrival: Arrival) -> Vector:
        variances = arrival.peak_variance * _RISE_S**2 + self._floor.onset.spread**2
        return np.where(arrival.heard, variances, np.inf)

    def _lag_indexes(self, distances_m: Floats, speeds_m_s: Vector) -> NDArray[np.intp]:
        """Into `_lag_table`, [pairs, speeds, places]."""
        first, second = pairs(len(self._places_m))
        further_m = (distances_m[:, first] - distances_m[:, second]).T
        steps = np.rint(further_m[:, None] / (speeds_m_s[:, None] * _LAG_STEP_S))
        return np.asarray(np.clip(steps, -_MOST_LAGS, _MOST_LAGS) + _MOST_LAGS, np.intp)

    def _fit_waves(
        self, arrival: Arrival, level_misfit: Vector
    ) -> tuple[Vector, Floats, Vector] | None:
        """The phases' misfit at each place and at each lag, and the speed. None if no wave fits."""
        phases = cross_phases(arrival) * self._floor.mountings.conj()
        weights = np.abs(phases).sum(axis=0)
        if not len(self._speeds_m_s) or not weights.sum():
            return None
        by_lag = np.asarray(weights[:, None] - (_lag_table() @ phases).real.T, np.float32)
        self._blows += 1
        searching = self._searches < _FIRST_SEARCHES or self._blows % _SEARCH_EVERY == 0
        best = int(np.argmin(self._speed_misfits))
        tried = slice(None) if searching else slice(best, best + 1)
        misfits, speeds_m_s = _lookup(by_lag, self._lags[:, tried]), self._speeds_m_s[tried]
        least = _LEAST_COHERENCE if self._calibrated else _LEAST_FREE_COHERENCE
        if misfits.min() > (1 - least) * weights.sum():
            return None
        if not self._calibrated:
            variances = self._onset_variances(arrival)
            late = onset_misfits(arrival.onset_s, variances, self._distances_m, speeds_m_s)
            misfits = misfits + np.minimum(late, _WRONG_SPEED)
        if len(speeds_m_s) == 1:
            return misfits[0], by_lag, speeds_m_s
        self._searches += 1
        joint = (misfits + level_misfit).min(axis=1)
        self._speed_misfits = _REMEMBERED * self._speed_misfits + np.minimum(joint - joint.min(), 5)
        best = int(np.argmin(self._speed_misfits))
        return misfits[best], by_lag, self._speeds_m_s[best : best + 1]


def _lookup(by_lag: Floats, indexes: NDArray[np.intp]) -> Floats:
    """The sum over the pairs, [speeds, places]."""
    total: Floats = by_lag[0].take(indexes[0])
    for misfits, lags in zip(by_lag[1:], indexes[1:], strict=True):
        total += misfits.take(lags)
    return total
