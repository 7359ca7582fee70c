"""The echo of moving points, by way of the room's floor, ceiling and walls."""

import numpy as np
from numpy.typing import NDArray

from sensor_nodes.simulation.echo.acoustics import BASEBAND_HZ, SOUND_M_S, Acoustics
from sensor_nodes.simulation.motion.track import Track
from sensor_nodes.stream import Floats

_ECHO_SCALE = 0.13
"""Sets a walk 1.5 m away to -30 dBc, as in the real recordings."""
_NEAREST_M = 0.3
_FAR_MIRRORS = 5
_FAR_MIRRORS_A_POINT = 3
_FLUTTER_M = 0.02
_ROUND_TRIP = 30, 90
"""Baseband samples: 5 to 15 m."""
_FRAMES_AT_ONCE = 32
"""So that the work stays in the processor's cache."""


def echo(track: Track, acoustics: Acoustics, rng: np.random.Generator) -> NDArray[np.complex64]:
    """Baseband samples from the track's first frame to its last, relative to the carrier.

    The speaker and the microphone stand together, so the way back has the same paths as the way
    out. The square of the field at a point therefore holds every pair of them.
    """
    ranges_m, gains = _legs(track, acoustics, rng)
    phases = ranges_m * np.float32(-2 * np.pi * acoustics.carrier_hz / SOUND_M_S)
    turns = np.diff(phases, axis=0)
    phases += rng.uniform(0, 2 * np.pi, phases.shape[1:]).astype(np.float32)
    per_frame = round(BASEBAND_HZ / track.rate_hz)
    # What is too fast for the baseband, such as a fan's tips, would alias; it is left out.
    gains[:-1] *= np.clip(10 - 10 * np.abs(turns) / (np.pi / 2 * per_frame), 0, 1)
    rises = np.diff(gains, axis=0)
    ramp = (np.arange(per_frame, dtype=np.float32) / per_frame)[:, None, None, None]
    samples = np.empty((len(turns), per_frame), np.complex64)
    for first in range(0, len(turns), _FRAMES_AT_ONCE):
        rows = slice(first, min(first + _FRAMES_AT_ONCE, len(turns)))
        angle, gain = phases[rows] + ramp * turns[rows], gains[rows] + ramp * rises[rows]
        real = np.einsum("sflp,sflp->sfp", gain, np.cos(angle))
        imag = np.einsum("sflp,sflp->sfp", gain, np.sin(angle))
        samples.real[rows] = np.einsum("sfp,sfp->fs", real + imag, real - imag)
        samples.imag[rows] = 2 * np.einsum("sfp,sfp->fs", real, imag)
    return _met_twice(samples.ravel(), acoustics.twice, rng)


def _met_twice(
    samples: NDArray[np.complex64], share: float, rng: np.random.Generator
) -> NDArray[np.complex64]:
    """Adds the echo as it comes back from a wall, shifted once more by either side of the body."""
    if not share:
        return samples
    late = np.roll(samples, rng.integers(*_ROUND_TRIP))
    turn = late / (np.abs(late) + np.float32(1e-12))
    other_way = np.roll(turn, rng.integers(*_ROUND_TRIP)).conj()
    return np.asarray(samples * (1 + share * (turn + other_way) / 2**0.5), np.complex64)


def _mirrors(acoustics: Acoustics) -> tuple[Floats, Floats, Floats]:
    """The device and its images in the floor, ceiling and walls: places, facings and strengths."""
    (width_m, depth_m), device_m = acoustics.room_m, np.array(acoustics.device_m)
    facing = np.array([width_m / 2, depth_m / 2, device_m[2]]) - device_m
    places_m = np.tile(device_m, (2 + _FAR_MIRRORS, 1))
    facings = np.tile(facing / (np.linalg.norm(facing) + 1e-9), (2 + _FAR_MIRRORS, 1))
    planes = [(2, 0), (2, acoustics.ceiling_m), (0, 0), (0, width_m), (1, 0), (1, depth_m)]
    for row, (axis, at_m) in enumerate(planes, 1):
        places_m[row, axis] = 2 * at_m - device_m[axis]
        facings[row, axis] *= -1
    # Each point takes only some of the far mirrors, which make up for the others.
    far = acoustics.walls * np.sqrt(_FAR_MIRRORS / _FAR_MIRRORS_A_POINT)
    return places_m, facings, np.array([1, acoustics.floor, *[far] * _FAR_MIRRORS])


def _legs(track: Track, acoustics: Acoustics, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """The length and the gain of each one-way path to each point: [frames, paths, points]."""
    count = len(track.areas_m2)
    far = 2 + rng.random((_FAR_MIRRORS, count)).argsort(axis=0)[:_FAR_MIRRORS_A_POINT]
    chosen = np.vstack([np.zeros(count, int), np.ones(count, int), far])
    places_m, facings, strengths = (part[chosen].astype(np.float32) for part in _mirrors(acoustics))
    points_m = np.ascontiguousarray(np.moveaxis(track.points_m, 2, 0), np.float32)
    rays_m = [points_m[axis][:, None] - places_m[..., axis] for axis in range(3)]
    ranges_m = np.sqrt(sum(ray_m * ray_m for ray_m in rays_m) + np.float32(1e-6))

    ahead = sum(rays_m[axis] * facings[..., axis] for axis in range(3)) / ranges_m
    nepers_m = float(acoustics.absorption_db_m) / 8.686
    loss = float(acoustics.beam) * np.log(0.56 + 0.44 * ahead) - nepers_m * ranges_m
    gains = strengths * np.exp(loss) / np.sqrt(ranges_m**2 + _NEAREST_M**2)
    if track.axes is not None:
        lengthwise = sum(rays_m[axis] * track.axes[:, None, :, axis] for axis in range(3))
        broadside = 1 - (lengthwise / ranges_m) ** 2
        gains *= np.sqrt(1 - float(acoustics.gloss) * (1 - broadside**2) + 1e-4)
    if acoustics.blocked_db:
        hidden = np.clip((acoustics.blocked_below_m - points_m[2]) / 0.3 + 0.5, 0, 1)
        gains[:, :2] *= 10 ** (-acoustics.blocked_db / 20 * hidden[:, None])
    if acoustics.diffuse:
        ways = rng.normal(size=(3, 1, count)).astype(np.float32)
        along_m = (points_m * ways).sum(axis=0) / np.linalg.norm(ways, axis=0)
        ranges_m = np.concatenate([ranges_m, along_m[:, None]], axis=1)
        gains = np.concatenate([gains, np.full_like(gains[:, :1], acoustics.diffuse)], axis=1)
    level = _ECHO_SCALE * 10 ** (acoustics.echo_db / 20)
    sizes = level * np.sqrt(track.areas_m2 * rng.lognormal(-0.125, 0.5, count))
    gains *= np.sqrt(np.outer(track.presence, sizes)).astype(np.float32)[:, None]

    steps_m = np.sqrt((np.diff(points_m, axis=1, prepend=points_m[:, :1]) ** 2).sum(axis=0))
    folds_m = (_FLUTTER_M * rng.uniform(0.6, 2.5, count)).astype(np.float32)
    flutter_m = folds_m * np.sin(np.cumsum(steps_m, axis=0) / folds_m + np.arange(count))
    ranges_m += (acoustics.flutter * flutter_m).astype(np.float32)[:, None]
    return ranges_m, gains
