"""Each thud is an event."""

from sensor_nodes.detectors.acoustics.events import LEAST_PROBABILITY, Thud, ThudFinder, peak_power
from sensor_nodes.detectors.acoustics.front_end import FRAME_S, Frames
from sensor_nodes.detectors.recipe import Event, Finder, Stop
from sensor_nodes.stream import Floats


class ThudEvents(Finder[Frames]):
    """An event's cut is its scene, [SCENE, BANDS]."""

    def __init__(self) -> None:
        self._finder, self._origin_s = ThudFinder(), 0.0

    def feed(self, frames: Frames) -> list[Event[Floats]]:
        self._origin_s = frames.origin_s
        thuds = self._finder.feed(frames.values)
        self.decided_s = self._origin_s + self._finder.decided * FRAME_S
        return self._events(thuds)

    def stop(self, why: Stop) -> list[Event[Floats]]:
        finder, self._finder = self._finder, ThudFinder()
        return self._events(finder.flush())

    def _events(self, thuds: list[Thud]) -> list[Event[Floats]]:
        return [
            Event(
                self._origin_s + t.frame * FRAME_S, t.scene, peak_power(t.scene), LEAST_PROBABILITY
            )
            for t in thuds
        ]
