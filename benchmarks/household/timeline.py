"""A life's two clocks: the signal's, which skips the long stillnesses, and the alarm's."""

from bisect import bisect_right
from dataclasses import replace
from itertools import accumulate

from benchmarks.household.hearing import Heard
from benchmarks.household.life import Life, Scene
from sensor_nodes.simulation.stage import APPLIANCES
from sensor_nodes.simulation.story import Activity

_NEAR_S = 1.5
_LASTING = (*APPLIANCES, Activity.WALK, Activity.PET_WALK)


class Timeline:
    def __init__(self, life: Life) -> None:
        self._scenes = life.scenes
        lengths_s = [scene.story.duration_s for scene in life.scenes]
        self._signal_s = [0.0, *accumulate(lengths_s)][:-1]
        *self.starts_s, self.end_s = accumulate(
            (scene.story.duration_s + scene.rest_s for scene in life.scenes), initial=0.0
        )

    def stretched(self, heard: Heard) -> Heard:
        """On the alarm's clock. An observation keeps its delay, wherever the signal was cut."""
        observations = []
        for now_s, seen in heard.observations:
            skipped_s = self._skipped_s(seen.time_s)
            observations.append((now_s + skipped_s, replace(seen, time_s=seen.time_s + skipped_s)))
        health = [(now_s + self._skipped_s(now_s), state) for now_s, state in heard.health]
        return Heard(observations, health, heard.uncalibrated)

    def scene_at(self, at_s: float) -> tuple[Scene, float]:
        """The scene, and the time within it."""
        index = max(0, bisect_right(self.starts_s, at_s) - 1)
        return self._scenes[index], at_s - self.starts_s[index]

    def cause(self, at_s: float) -> str:
        """The impact that was nearest in time, or else whatever was going on."""
        scene, time_s = self.scene_at(at_s)
        near = [
            action
            for action in scene.story.actions
            if action.start_s - _NEAR_S <= time_s <= action.end_s + _NEAR_S
        ]
        near.sort(key=lambda action: (action.activity in _LASTING, abs(action.end_s - time_s)))
        return near[0].activity.value if near else "stillness"

    def _skipped_s(self, signal_s: float) -> float:
        index = max(0, bisect_right(self._signal_s, signal_s) - 1)
        return self.starts_s[index] - self._signal_s[index]
