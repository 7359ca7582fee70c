"""How a floor carries a blow, and how badly each place would explain what the sensors felt."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sensor_nodes.detectors.floor.arrivals import FREQS_HZ, Arrival
from sensor_nodes.stream import Floats, Vector

PAPER_DECAY_PER_M = 0.2961
PAPER_SPEED_M_S = 220.0
ONSET_SHARE = 0.7
"""An onset takes this share of the time of a crest at 100 Hz: energy outruns a bending wave."""
_PHASE_WEIGHT = 0.3
"""Neighbouring frequencies and pairs of sensors share their errors, so each counts for less."""
_ELSEWHERE = 2.0
"""A law fits the few spots that it was fitted to about this much better than the whole room."""
_DECAYS_PER_M = (0.03, 1.5)
_SPEEDS_M_S = np.geomspace(80, 1200, 200)

Phasors = NDArray[np.complex128]


@dataclass(frozen=True, slots=True)
class Law:
    """A measure that changes in proportion to distance, with an offset for each sensor."""

    per_m: float
    offsets: Vector
    spread: float
    """The standard deviation of what the law leaves unexplained."""

    @classmethod
    def fit(cls, values: Floats, distances_m: Floats, *, offsets: bool = True) -> "Law":
        """Both are [blows, channels]. Each blow's own strength, or moment, drops out."""
        values = values - values.mean(axis=1, keepdims=True)
        distances_m = distances_m - distances_m.mean(axis=1, keepdims=True)
        spread_m = distances_m - offsets * distances_m.mean(axis=0)
        per_m = float((values * spread_m).sum() / ((spread_m**2).sum() + 1e-12))
        residuals = values - per_m * distances_m
        means = offsets * residuals.mean(axis=0)
        return cls(per_m, means, _ELSEWHERE * float((residuals - means).std()) + 1e-9)

    def misfit(
        self, values: Vector, variances: Vector, distances_m: Floats, *, doubt: float = 0.0
    ) -> Vector:
        """Half the chi-square at each of [places, channels]. A channel of infinite variance is out.

        With three sensors and no `doubt` it is zero where the hyperbolas of G-Fall's equations 4
        and 5 cross. `doubt` is the relative error of `per_m`.
        """
        weights = 1 / variances
        shares = weights / weights.sum()
        distances_m = distances_m - (distances_m @ shares)[:, None]
        values = values - self.offsets
        residuals = values - values @ shares - self.per_m * distances_m
        squares = residuals**2 @ weights
        if doubt:
            spread = (doubt * self.per_m) ** 2
            leverage = 1 + spread * (distances_m**2 @ weights)
            squares -= spread * ((residuals * distances_m) @ weights) ** 2 / leverage
        return np.asarray(squares / 2)


def onset_misfits(
    onsets_s: Vector, variances: Vector, distances_m: Floats, speeds_m_s: Vector
) -> Floats:
    """Half the chi-square, [speeds, places], if the onset keeps pace with a wave of each speed."""
    weights = 1 / variances
    shares = weights / weights.sum()
    distances_m = distances_m - (distances_m @ shares)[:, None]
    onsets_s = onsets_s - onsets_s @ shares
    per_m = ONSET_SHARE / speeds_m_s[:, None]
    crossed, squared = distances_m @ (weights * onsets_s), distances_m**2 @ weights
    return np.asarray((onsets_s**2 @ weights - 2 * per_m * crossed + per_m**2 * squared) / 2)


@cache
def pairs(channels: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    first, second = np.triu_indices(channels, 1)
    return first, second


def cross_phases(arrival: Arrival) -> Phasors:
    """The phase between each pair of sensors, as long as it is sure: [FREQS_HZ, pairs]."""
    first, second = pairs(len(arrival.heard))
    variance = np.where(arrival.heard, arrival.phase_variance, np.inf)
    crossed = arrival.phasors[:, first] * arrival.phasors[:, second].conj()
    return np.asarray(_PHASE_WEIGHT * crossed / (variance[:, first] + variance[:, second]))


def undo_travel(lags_s: Floats) -> Phasors:
    """Turns back the phases of a bending wave that is this late at 100 Hz: [..., FREQS_HZ].

    A plate's bending waves go faster with the root of their frequency (Cremer and Heckl,
    "Structure-Borne Sound"), which is why one time difference fits them so poorly.
    """
    return np.asarray(np.exp(2j * np.pi * lags_s[..., None] * np.sqrt(100.0 * FREQS_HZ)))


@dataclass(frozen=True, slots=True)
class Floor:
    """One room's floor and sensors."""

    energy: Law
    onset: Law
    peak: Law
    speed_m_s: float | None
    """Of a bending wave at 100 Hz. None where the phases follow no such wave."""
    mountings: Phasors
    """The phase that the sensors themselves add to each pair, shortened where it is unsteady."""

    @classmethod
    def typical(cls, channels: int) -> "Floor":
        """G-Fall's figures, with equal sensors."""
        none = np.zeros(channels)
        return cls(
            Law(-2 * PAPER_DECAY_PER_M, none, 0.15),
            Law(1 / PAPER_SPEED_M_S, none, 0.001),
            # The peak falls a little faster than the energy, because the wave also spreads in time.
            Law(-2.3 * PAPER_DECAY_PER_M, none, 0.25),
            None,
            np.ones((len(FREQS_HZ), channels * (channels - 1) // 2), complex),
        )

    @classmethod
    def fit(
        cls, arrivals: Sequence[Arrival], spots_m: Floats, places_m: Floats, *, gains: bool = True
    ) -> "Floor":
        """To blows at known spots. Without `gains` the sensors are taken to be alike."""
        distances_m = np.linalg.norm(spots_m[:, None] - places_m, axis=2)
        energy, onset, peak = (
            Law.fit(np.array([getattr(a, name) for a in arrivals]), distances_m, offsets=gains)
            for name in ("log_energy", "onset_s", "log_peak")
        )
        first, second = pairs(len(places_m))
        phases = np.array([cross_phases(arrival).T for arrival in arrivals])
        further_m = distances_m[:, first] - distances_m[:, second]
        sums = np.array([(phases * undo_travel(further_m / s)).sum(axis=0) for s in _SPEEDS_M_S])
        best = int(np.argmax((np.abs(sums) if gains else sums.real).sum(axis=(1, 2))))
        mountings = sums[best].T / (np.abs(phases).sum(axis=0).T + 1e-300)
        if not gains:
            mountings = np.ones_like(mountings)
        return cls(energy, onset, peak, float(_SPEEDS_M_S[best]), mountings)

    @property
    def fades(self) -> bool:
        """Whether blows fade with distance as they do on any floor."""
        return _DECAYS_PER_M[0] <= -self.peak.per_m / 2 <= _DECAYS_PER_M[1]

    def to_json(self) -> dict[str, Any]:
        laws = {"energy": self.energy, "onset": self.onset, "peak": self.peak}
        return {
            **{k: asdict(v) | {"offsets": v.offsets.tolist()} for k, v in laws.items()},
            "speed_m_s": self.speed_m_s,
            "mountings": np.round([self.mountings.real, self.mountings.imag], 3).tolist(),
        }

    @classmethod
    def from_json(cls, values: Mapping[str, Any]) -> "Floor":
        energy, onset, peak = (
            Law(float(law["per_m"]), np.array(law["offsets"], float), float(law["spread"]))
            for law in (values["energy"], values["onset"], values["peak"])
        )
        real, imaginary = np.array(values["mountings"], float)
        return cls(energy, onset, peak, values["speed_m_s"], real + 1j * imaginary)

    def fits(self, channels: int) -> bool:
        """Whether these are usable figures for that many sensors."""
        laws = (self.energy, self.onset, self.peak)
        return (
            all(law.offsets.shape == (channels,) for law in laws)
            and all(np.isfinite(law.offsets + law.per_m).all() and law.spread > 0 for law in laws)
            and self.mountings.shape == Floor.typical(channels).mountings.shape
            and bool(np.isfinite(self.mountings).all())
            and (self.speed_m_s is None or self.speed_m_s > 0)
        )
