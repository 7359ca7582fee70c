"""Labelled echoes of recorded and procedural motion, at a chosen distance from the device."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from sensor_nodes.dsp.baseband import Complex
from sensor_nodes.simulation.echo.acoustics import BASEBAND_HZ, Acoustics, draw_acoustics
from sensor_nodes.simulation.echo.disturbances import add_at, knocks
from sensor_nodes.simulation.echo.rig import EchoRig
from sensor_nodes.simulation.motion import recorded
from sensor_nodes.simulation.motion.scene import tracks
from sensor_nodes.simulation.motion.skeleton import flesh
from sensor_nodes.simulation.motion.track import RATE_HZ, Track, turned
from sensor_nodes.simulation.stage import draw_room
from sensor_nodes.simulation.story import Room, Story
from sensor_nodes.stream import Floats, Point, Recording

_STILL_S = 0.4
"""A body that is held quite still has no Doppler shift, so only this much of it is rendered."""


@dataclass(frozen=True, slots=True)
class Site:
    """A room, its device, and where in it something happens."""

    room: Room
    acoustics: Acoustics
    at_m: Point
    heading: float

    @property
    def distance_m(self) -> float:
        return math.dist(self.at_m, self.acoustics.device_m[:2])

    @property
    def angle_deg(self) -> float:
        """0 for a movement toward the device, 180 for one away from it."""
        x_m, y_m = np.subtract(self.acoustics.device_m[:2], self.at_m)
        return math.degrees(abs(math.remainder(self.heading - math.atan2(y_m, x_m), math.tau)))


@dataclass(frozen=True, slots=True)
class Take:
    """Motion that is ready to be heard."""

    moving: Sequence[Track]
    duration_s: float
    fall_s: float | None
    """When the body lands, if it falls."""
    sound: Complex | None = None
    tone: Complex | None = None
    """Both as `EchoRig.render` takes them."""
    measured: Complex | None = None
    """An echo that comes from a recording, not from `moving`. At baseband."""

    def added(self) -> Complex | None:
        """All that is heard besides the tone and the echo of `moving`."""
        if self.measured is None:
            return self.sound
        added = self.measured.copy()
        if self.tone is not None:
            added[: len(self.tone)] *= self.tone[: len(added)]
        if self.sound is not None:
            add_at(added, 0, self.sound)
        return added


def draw_site(rng: Generator, distance_m: float) -> Site:
    """A room that is large enough, and a spot that far from its device along the floor."""
    while True:
        size_m = rng.uniform(3, 6), rng.uniform(3.5, 7)
        room = draw_room(int(rng.integers(2**31)), size_m=size_m)
        acoustics = draw_acoustics(room)
        for bearing in rng.uniform(0, math.tau, 8):
            x_m = acoustics.device_m[0] + distance_m * math.cos(bearing)
            y_m = acoustics.device_m[1] + distance_m * math.sin(bearing)
            if 0.6 < x_m < size_m[0] - 0.6 and 0.6 < y_m < size_m[1] - 0.6:
                return Site(room, acoustics, (x_m, y_m), rng.uniform(0, math.tau))


def recorded_take(
    trial: recorded.Trial,
    joints_m: Floats,
    site: Site,
    rng: Generator,
    *,
    stays: bool,
    speed: float = 1.0,
    longest_s: float = math.inf,
    before_s: float = 1.5,
    after_s: float = 2.5,
    points: int = 26,
) -> Take:
    """`joints_m` is the cleaned trial. With `stays`, it stops soon after its deepest descent."""
    length_s = (len(joints_m) - 1) / trial.rate_hz
    key_s = recorded.landing_s(joints_m, trial.rate_hz)
    start_s = max(0, min(key_s - rng.uniform(0.4, 0.7) * longest_s, length_s - longest_s))
    stop_s = min(key_s + rng.uniform(0.5, 1) if stays else length_s, start_s + longest_s)
    joints_m = recorded.replayed(
        joints_m,
        trial.rate_hz,
        start_s=start_s,
        stop_s=stop_s,
        speed=speed,
        before_s=_STILL_S,
        after_s=_STILL_S,
    )
    key_s = _STILL_S + (key_s - start_s) / speed
    frame = min(round(key_s * RATE_HZ), len(joints_m) - 1)
    joints_m = recorded.placed(joints_m, at_m=site.at_m, heading=site.heading, frame=frame)
    track = flesh(joints_m, rng, start_s=before_s - _STILL_S, rate_hz=RATE_HZ, points=points)
    duration_s = round(before_s + (stop_s - start_s) / speed + after_s, 2)
    return Take([track], duration_s, track.start_s + key_s if trial.is_fall else None)


def story_take(story: Story, site: Site, *, points: int = 26, linger_s: float = 8) -> Take:
    """The story, moved so that its fall, or else its last action, ends at the site."""
    moving = list(tracks(story, points=points, linger_s=linger_s))
    if story.actions:
        key = (story.falls or story.actions)[-1]
        x_m, y_m = np.subtract(key.end_m, key.start_m)
        turn = site.heading - math.atan2(y_m, x_m)
        moving = [_moved(track, key.end_m, site.at_m, turn) for track in moving]
    fall_s = story.falls[0].end_s if story.falls else None
    return Take(moving, story.duration_s, fall_s, knocks(story))


def _moved(track: Track, from_m: Point, to_m: Point, turn: float) -> Track:
    points_m = turned(track.points_m - np.array([*from_m, 0]), turn) + np.array([*to_m, 0])
    axes = None if track.axes is None else turned(track.axes, turn).astype(np.float32)
    return replace(track, points_m=points_m, axes=axes)


def hear(take: Take, site: Site, *, seed: int, rate_hz: float | None = None) -> Recording:
    """As a plain recording: its `info` does not say where the carrier is."""
    rig = EchoRig(site.room, seed=seed, rate_hz=rate_hz, acoustics=site.acoustics)
    samples = rig.render(take.moving, take.duration_s, tone=take.tone, sound=take.added())
    return Recording(replace(rig.info, carrier_hz=None), samples)


def hear_baseband(take: Take, site: Site, *, seed: int) -> Complex:
    """What a receiver that is in tune would make of `hear`, at a fraction of the cost."""
    count = round(take.duration_s * BASEBAND_HZ)
    rig = EchoRig(site.room, seed=seed, acoustics=site.acoustics)
    hiss = (np.random.default_rng(seed).random(2 * count) - 0.5).view(complex)
    hiss *= math.sqrt(6 * site.acoustics.noise_per_hz * BASEBAND_HZ)
    return np.asarray(hiss + rig.baseband(take.moving, count, take.tone, take.added()))
