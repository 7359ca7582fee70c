"""Reports `motion` and `walking`."""

from collections.abc import Iterator

import numpy as np

from sensor_nodes.detectors.wifi.doppler import HOP
from sensor_nodes.detectors.wifi.movement import MOVING, Movement
from sensor_nodes.observation import Kind, Observation

REPORT_FRAMES = 20
MOTION_FRAMES = 5
WALK_FRAMES = 30
WALK_SHARE = 0.7
WALK_HZ = 6.0
LASTING_SHARE = 0.05
"""Of the channel's variance. A walker changes it for good, while a fan only makes it flicker."""


class Activity:
    """Walking may end a suspected fall, so it takes seconds of speed that no struggle has."""

    def __init__(self, movement: Movement) -> None:
        self._movement = movement
        self._due = REPORT_FRAMES

    def report(self) -> Iterator[Observation]:
        movement = self._movement
        while self._due <= movement.strengths.end:
            end, self._due = self._due, self._due + REPORT_FRAMES
            moving = movement.strengths.between(end - WALK_FRAMES, end) > MOVING
            frames = np.flatnonzero(moving[-REPORT_FRAMES:])
            if len(frames) < MOTION_FRAMES:
                continue
            time_s = movement.time_s(end - REPORT_FRAMES + int(frames[-1]))
            yield Observation(Kind.MOTION, time_s, 0.5 + 0.5 * len(frames) / REPORT_FRAMES)
            fast = movement.speeds_hz.between(end - WALK_FRAMES, end) > WALK_HZ
            share = int(np.count_nonzero(moving & fast)) / WALK_FRAMES
            if share >= WALK_SHARE and self._travels(end):
                yield Observation(Kind.WALKING, movement.time_s(end - WALK_FRAMES / 2), share)

    def _travels(self, end: int) -> bool:
        shapes = self._movement.shapes.between((end - WALK_FRAMES) * HOP, end * HOP)
        halves = shapes.reshape(-1, 5 * HOP, shapes.shape[1]).mean(axis=1)
        return bool(halves.var(axis=0).sum() > LASTING_SHARE * shapes.var(axis=0).sum())
