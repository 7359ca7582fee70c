"""Where and when somebody last moved, thinned out so that the recorder stays small."""

import math
from collections import deque
from collections.abc import Callable

from .alarm import Kind, Observation, Point

POSITION_EVERY_S = 10.0
ACTIVITY_EVERY_S = 60.0
STEPS_KEPT = 12


class Activity:
    def __init__(self) -> None:
        self.steps: deque[Observation] = deque(maxlen=STEPS_KEPT)
        self.watchers: list[Callable[[Observation], None]] = []
        self.last_s = -math.inf
        self.shown_s = -math.inf
        self.shown_m: Point | None = None
        self._position_shown_s = -math.inf

    def add(self, observation: Observation) -> None:
        if observation.examined:
            return
        for watcher in self.watchers:
            watcher(observation)
        self.last_s = max(self.last_s, observation.at_s)
        newest = not self.steps or observation.at_s > self.steps[-1].at_s
        if observation.kind is Kind.STEP and observation.trusted_m and newest:
            self.steps.append(observation)

    def show(self, now_s: float) -> bool:
        """Bring the shown values up to date, if they are due. Returns whether any changed."""
        before = (self.shown_s, self.shown_m)
        if now_s - self.shown_s >= ACTIVITY_EVERY_S:
            self.shown_s = self.last_s
        at_m = self.steps[-1].position_m if self.steps else None
        if at_m != self.shown_m and now_s - self._position_shown_s >= POSITION_EVERY_S:
            self.shown_m, self._position_shown_s = at_m, now_s
        return before != (self.shown_s, self.shown_m)
