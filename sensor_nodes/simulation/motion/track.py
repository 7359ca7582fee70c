"""What a reflection simulator is given: points that move, each standing for a patch of surface."""

from dataclasses import dataclass

import numpy as np

from sensor_nodes.stream import Floats, Vector

RATE_HZ = 100.0
FADE_S = 0.25
"""How long a track takes to appear and to vanish."""


@dataclass(frozen=True, slots=True)
class Track:
    """One body or thing over a stretch of time. z is up, and the floor is at 0."""

    start_s: float
    """Of the first frame. It may lie before the story, as the last may lie after it."""
    rate_hz: float
    points_m: Floats
    """[frames, points, 3]."""
    areas_m2: Vector
    """[points]: the outline that each point stands for."""
    axes: Floats | None = None
    """[frames, points, 3]: unit vectors along the limb of each point, for those that have limbs."""

    @property
    def times_s(self) -> Vector:
        return self.start_s + np.arange(len(self.points_m)) / self.rate_hz

    @property
    def presence(self) -> Vector:
        """A weight per frame that fades the track in and out, so that appearing makes no click.

        One person's successive tracks overlap by the fade, so that their weights add up to one.
        """
        since_s = self.times_s - self.start_s
        edge = np.clip(np.minimum(since_s, since_s[::-1]) / FADE_S, 0, 1)
        return np.asarray(np.sin(np.pi / 2 * edge) ** 2)


def frame_times(start_s: float, stop_s: float, rate_hz: float = RATE_HZ) -> Vector:
    """Frames on the story's grid that cover `start_s` to `stop_s`, and a fade on each side."""
    first = round((start_s - FADE_S) * rate_hz)
    return np.arange(first, round((stop_s + FADE_S) * rate_hz) + 1) / rate_hz


def wander(rng: np.random.Generator, times_s: Vector, count: int, *, top_hz: float) -> Floats:
    """[times, count] smooth random curves of unit variance, with nothing above `top_hz`."""
    waves = 4
    turns = (2 * np.pi * top_hz * rng.uniform(0.15, 1, waves * count)).astype(np.float32)
    phases = rng.uniform(0, 2 * np.pi, waves * count).astype(np.float32)
    angles = (times_s - times_s[0]).astype(np.float32)[:, None] * turns + phases
    mix = np.tile(np.eye(count, dtype=np.float32), (waves, 1)) * np.float32(np.sqrt(2 / waves))
    return np.asarray(np.sin(angles) @ mix)


def turned(points_m: Floats, heading: float | Vector) -> Floats:
    """[frames, points, 3], turned about the vertical by one angle or one a frame, in radians."""
    cos, sin = np.reshape(np.cos(heading), (-1, 1)), np.reshape(np.sin(heading), (-1, 1))
    x, y, z = points_m[..., 0], points_m[..., 1], points_m[..., 2]
    return np.stack([cos * x - sin * y, sin * x + cos * y, z], axis=-1)
