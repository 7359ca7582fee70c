"""The radio channel between two antennas in a room, and what a moving body adds to it."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.constants import speed_of_light

from sensor_nodes.simulation.motion.track import Track
from sensor_nodes.simulation.story import Room
from sensor_nodes.stream import Floats, Vector

Response: TypeAlias = NDArray[np.complexfloating[Any, Any]]

HALF_BAND_HZ = 26 * 312.5e3
"""The outermost subcarrier of a 20 MHz frame."""
NODES = 7
"""Paths in a room differ by about one turn across the band, so this many frequencies tell all."""
STATIC_ECHOES = 12
NEAREST_M = 0.5
SHADOW_AREA_M2 = 0.5
"""A body of this outline in the line of sight takes 63% of its depth of shadow."""
_OUT, _BACK = [0, 1, 2, 3, 0, 0, 0], [0, 0, 0, 0, 1, 2, 3]
"""The images of the two ends on each path with at most one bounce."""


class Channel:
    """Responses are [..., antennas, NODES], relative to the unobstructed line of sight."""

    def __init__(self, room: Room, *, carrier_hz: float, antennas: int) -> None:
        rng = np.random.default_rng([room.seed, 31])
        width_m, length_m = room.size_m
        self._wavelength_m = speed_of_light / carrier_hz
        self._nodes = np.cos(np.pi * np.arange(NODES) / (NODES - 1))
        self._waves = 2 * np.pi * (carrier_hz + HALF_BAND_HZ * self._nodes) / speed_of_light
        sender_m, receiver_m = (
            np.array([rng.uniform(0.1, 0.9) * width_m, y_m, rng.uniform(0.6, 1.3)])
            for y_m in (0.05, length_m - 0.05)
        )
        self._direct_m = float(np.linalg.norm(sender_m - receiver_m))
        # Each end sees a body directly, and mirrored in the floor, a side wall and the far wall.
        self._senders_m = _with_images(sender_m, 0.0, length_m)
        self._receivers_m = [
            _with_images(receiver_m + np.array([n * self._wavelength_m / 2, 0, 0]), width_m, 0.0)
            for n in range(antennas)
        ]
        self._bounces = np.array([1, *-rng.uniform(0.3, 0.7, 3)], np.float32)
        self._shadow_depth = rng.uniform(0.4, 0.8)
        self._reflectivity = rng.uniform(0.5, 0.9)

        extra_m = rng.exponential(rng.uniform(3, 7), (STATIC_ECHOES, 1))
        echoes = rng.normal(size=(antennas, STATIC_ECHOES, 2)) @ np.array([1, 1j])
        echoes *= rng.uniform(0.3, 0.9) / np.sqrt(2 * STATIC_ECHOES)
        self.static: Response = 1 + echoes @ np.exp(-1j * np.minimum(extra_m, 20) * self._waves)

    def scattered(self, track: Track, times_s: Vector) -> Response:
        """[times, antennas, NODES]: the bistatic radar equation for each point, and its shadow."""
        points_m = track.points_m.astype(np.float32)
        outward_m = _distances(points_m, self._senders_m)
        places = np.interp(times_s, track.times_s, np.arange(len(points_m)))
        sizes = self._reflectivity * self._direct_m * np.sqrt(track.areas_m2 / (4 * np.pi))
        response = np.empty((len(times_s), len(self._receivers_m), NODES), np.complex64)
        for antenna, receivers_m in enumerate(self._receivers_m):
            inward_m = _distances(points_m, receivers_m)
            extra_m = outward_m[..., _OUT] + inward_m[..., _BACK] - np.float32(self._direct_m)
            spread = (
                np.maximum(outward_m, NEAREST_M)[..., _OUT]
                * np.maximum(inward_m, NEAREST_M)[..., _BACK]
            )
            gains = (
                sizes.astype(np.float32)[:, None]
                * self._bounces[_OUT]
                * self._bounces[_BACK]
                / spread
            )
            blocked_m2 = np.exp(-2 * extra_m[..., 0] / self._wavelength_m) @ track.areas_m2
            shadow = self._shadow_depth * (1 - np.exp(-blocked_m2 / SHADOW_AREA_M2))

            flat = (len(points_m), -1)
            weights = _at(gains.reshape(flat), places)[:, :, None]
            turns = (
                _at(extra_m.reshape(flat), places)[:, None]
                * self._waves.astype(np.float32)[:, None]
            )
            echo = (np.cos(turns) @ weights - 1j * (np.sin(turns) @ weights))[..., 0]
            response[:, antenna] = echo - _at(shadow[:, None], places)
        return response

    def interpolation(self, subcarriers: int) -> Floats:
        """[NODES, subcarriers]: from the nodes to subcarriers spread evenly over the band."""
        basis = np.polynomial.chebyshev.chebvander
        wanted = basis(np.linspace(-1, 1, subcarriers), NODES - 1)
        return np.asarray(wanted @ np.linalg.inv(basis(self._nodes, NODES - 1)), np.float32).T


def _with_images(antenna_m: Vector, wall_x_m: float, wall_y_m: float) -> Floats:
    x, y, z = antenna_m
    return np.array(
        [[x, y, z], [x, y, -z], [2 * wall_x_m - x, y, z], [x, 2 * wall_y_m - y, z]], np.float32
    )


def _distances(points_m: Floats, ends_m: Floats) -> Floats:
    """[frames, points, ends]."""
    return np.asarray(np.sqrt(sum((points_m[..., [n]] - ends_m[:, n]) ** 2 for n in range(3))))


def _at(frames: Floats, places: Vector) -> Floats:
    """Rows at fractional places."""
    below = np.minimum(places.astype(np.intp), len(frames) - 2)
    shares = (places - below).astype(np.float32)[:, None]
    return np.asarray(frames[below] + shares * (frames[below + 1] - frames[below]))
