"""Where and when somebody last moved, thinned out so that the recorder stays small."""

import math
from collections import deque
from collections.abc import Callable

from ..alarm import Kind, Observation, Point

POSITION_EVERY_S = 10.0
ACTIVITY_EVERY_S = 60.0
STEPS_KEPT = 12


class Activity:
    def __init__(self) -> None:
        self.steps: deque[Observation] = deque(maxlen=STEPS_KEPT)
        self.watchers: list[Callable[[Observation], None]] = []
        self.last_s = -math.inf
        self.shown_s = -math.inf
        self.shown_steps_m: tuple[Point, ...] = ()
        self._steps_shown_s = -math.inf

    @property
    def shown_m(self) -> Point | None:
        return self.shown_steps_m[-1] if self.shown_steps_m else None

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
        before = (self.shown_s, self.shown_steps_m)
        if now_s - self.shown_s >= ACTIVITY_EVERY_S:
            self.shown_s = self.last_s
        if now_s - self._steps_shown_s >= POSITION_EVERY_S:
            steps_m = tuple(step.position_m for step in self.steps if step.position_m)
            if steps_m != self.shown_steps_m:
                self.shown_steps_m, self._steps_shown_s = steps_m, now_s
        return before != (self.shown_s, self.shown_steps_m)
