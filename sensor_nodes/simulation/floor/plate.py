"""A floor as a damped plate: bending waves that spread and reflect, over its lowest modes."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft

from sensor_nodes.simulation.floor.forces import Load
from sensor_nodes.simulation.story import Room, Surface
from sensor_nodes.stream import Floats, Point, Samples

_Range = tuple[float, float]
_WAVES_S = 0.3
_RINGING_S = 1.5
_REFERENCE_HZ = 100.0
_ORDERS = np.array([(1, 1), (1, 2), (2, 1), (1, 3), (2, 2), (2, 3)])
"""Half waves of each mode, along the span and across it."""


@dataclass(frozen=True, slots=True)
class Build:
    """One way to build a floor. Each room draws its values from these ranges."""

    mobility_m_s_n: _Range
    """Velocity for each newton, under the load: 1 / (8 sqrt(stiffness x mass for each area))."""
    speed_m_s: _Range
    """Of a bending wave at 100 Hz. G-Fall measured 220."""
    decay_per_m: _Range
    """Of the amplitude at 100 Hz, spreading included. G-Fall measured 0.296."""
    reflection: _Range
    fundamental_hz: _Range
    damping: _Range
    modal_mass_kg: _Range


TIMBER = Build(
    (8e-6, 26e-6), (150, 260), (0.28, 0.48), (0.08, 0.2), (9, 22), (0.05, 0.11), (1100, 3000)
)
SLAB = Build(
    (2e-6, 6e-6), (300, 480), (0.22, 0.36), (0.08, 0.2), (14, 28), (0.025, 0.05), (6000, 14000)
)


class Plate:
    """One room's floor, as felt at fixed spots."""

    def __init__(self, room: Room, spots_m: Sequence[Point], rate_hz: float) -> None:
        rng = np.random.default_rng([room.seed, 2])
        on_timber = {Surface.TIMBER: 1.0, Surface.CONCRETE: 0.0, Surface.CARPET: 0.5}[room.surface]
        build = TIMBER if rng.random() < on_timber else SLAB
        # A floor that gives easily to a blow is also a light one.
        lightness = rng.random()
        self.mobility_m_s_n = float(np.interp(lightness, (0, 1), build.mobility_m_s_n))
        self.fundamental_hz = rng.uniform(*build.fundamental_hz)
        self.decay_per_m = rng.uniform(*build.decay_per_m)
        self._rate_hz = rate_hz
        self._size_m = np.array(room.size_m)
        self._spots_m = np.array(spots_m, dtype=float)
        self._reflections = np.r_[1, -rng.uniform(*build.reflection, size=4)].astype(np.float32)
        # The floor runs on under the room's partitions, to its supports.
        self._low_m = -rng.uniform(0.6, 1.8, size=2)
        self._high_m = self._size_m + rng.uniform(0.6, 1.8, size=2)
        self._prepare_waves(rng.uniform(*build.speed_m_s))
        mass_kg = float(np.interp(1 - lightness, (0, 1), build.modal_mass_kg))
        self._prepare_modes(rng.uniform(*build.damping), mass_kg, rng)

    def shake(self, loads: Iterable[Load]) -> Iterator[tuple[int, Samples]]:
        """Stretches of acceleration in m/s², [samples, spots], each with its first sample's index.

        They overlap, and add up to the floor's motion.
        """
        by_place: defaultdict[Point, list[Load]] = defaultdict(list)
        for load in loads:
            by_place[load.at_m].append(load)
        for at_m, group in by_place.items():
            first, change = self._force_change(group)
            response = self.response(at_m)
            length = len(change) + response.shape[1] - 1
            size = fft.next_fast_len(length, real=True)
            spectrum = fft.rfft(response, size) * fft.rfft(change, size)
            yield first, fft.irfft(spectrum, size)[:, :length].T

    def response(self, at_m: Point) -> Floats:
        """Velocity in m/s after an impulse of 1 N s, [spots, samples]."""
        source_m = np.clip(at_m, 0, self._size_m)
        response: Floats = (self._shapes(source_m) * self._spot_shapes) @ self._ringing
        waves = self._waves(source_m)
        response[:, : waves.shape[1]] += waves
        return response

    def _force_change(self, group: Sequence[Load]) -> tuple[int, Floats]:
        """The force's change at each sample, which ends even where the force stays on."""
        starts = [round(load.start_s * self._rate_hz) for load in group]
        forces = [load.force_n(self._rate_hz) for load in group]
        first = min(starts)
        last = max(start + len(force) for start, force in zip(starts, forces, strict=True))
        change = np.zeros(last - first, np.float32)
        for start, force in zip(starts, forces, strict=True):
            stretch = change[start - first : start - first + len(force)]
            stretch += force
            stretch[1:] -= force[:-1]
        return first, change

    def _prepare_waves(self, speed_m_s: float) -> None:
        kept = round(_WAVES_S * self._rate_hz)
        self._wave_size = fft.next_fast_len(kept * 3 // 2, real=True)
        hz = fft.rfftfreq(self._wave_size, 1 / self._rate_hz)
        pitch = hz / _REFERENCE_HZ
        # A bending wave's speed rises with the root of its frequency.
        self._phase_per_m = (2 * np.pi * _REFERENCE_HZ / speed_m_s * pitch**0.5).astype(np.float32)
        self._loss_per_m = (self.decay_per_m * (0.75 + 0.25 * pitch**0.5)).astype(np.float32)
        # Below the fundamental the floor is a spring, and no wave travels.
        s = 1j * hz / self.fundamental_hz
        travels = s**2 / (s**2 + 1.2 * s + 1)
        self._launch = (self.mobility_m_s_n * self._rate_hz * travels).astype(np.complex64)
        self._fade = np.minimum(1, np.linspace(4, 0, kept)).astype(np.float32)

    def _waves(self, source_m: Floats) -> Floats:
        """The direct wave, and one from the source's mirror image in each support."""
        images_m = np.tile(source_m, (5, 1))
        images_m[(1, 2), (0, 1)] = 2 * self._low_m - source_m
        images_m[(3, 4), (0, 1)] = 2 * self._high_m - source_m
        paths_m = np.linalg.norm(self._spots_m[:, None] - images_m, axis=2).astype(np.float32)
        strength = np.exp(-paths_m[..., None] * self._loss_per_m) * self._reflections[:, None]
        phase = paths_m[..., None] * self._phase_per_m
        spectrum = (strength * np.cos(phase)).sum(1) - 1j * (strength * np.sin(phase)).sum(1)
        waves: Floats = fft.irfft(spectrum * self._launch, self._wave_size)
        return waves[:, : len(self._fade)] * self._fade

    def _prepare_modes(self, damping: float, mass_kg: float, rng: np.random.Generator) -> None:
        along, across = _ORDERS.T
        stiff_across = rng.uniform(0.15, 0.4)
        ratio = (along**2 + stiff_across * across**2) / (1 + stiff_across)
        omega = (2 * np.pi * self.fundamental_hz * ratio)[:, None]
        time_s = np.arange(round(_RINGING_S * self._rate_hz)) / self._rate_hz
        # Higher modes lose more at the supports, and hand over to the travelling waves.
        dying = np.exp(-damping * omega * time_s) / ratio[:, None]
        swing = np.cos(omega * time_s) - damping * np.sin(omega * time_s)
        # A mode builds up while its waves cross the floor: nothing moves before they arrive.
        onset = 1 - np.exp(-((omega * time_s / np.pi) ** 2))
        fade = np.minimum(1, np.linspace(3, 0, len(time_s)))
        self._ringing = (dying * swing * onset * fade / mass_kg).astype(np.float32)
        self._spot_shapes = np.array([self._shapes(spot_m) for spot_m in self._spots_m])

    def _shapes(self, at_m: Floats) -> Floats:
        share = (at_m - self._low_m) / (self._high_m - self._low_m)
        shapes: Floats = np.sin(np.pi * _ORDERS * share).prod(axis=1).astype(np.float32)
        return shapes
