"""Everything from blocks to events: the part that a node and training share."""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeAlias

from sensor_nodes.detectors.wifi.activity import Activity
from sensor_nodes.detectors.wifi.event import Event, Finder
from sensor_nodes.detectors.wifi.movement import Movement
from sensor_nodes.detectors.wifi.packets import Batch, Batcher, Stop
from sensor_nodes.observation import Observation
from sensor_nodes.stream import Block, Recording

MakeFinder: TypeAlias = Callable[[Movement], Finder]


class Sensing:
    """Starts afresh after each gap, because the channel may have become another."""

    def __init__(self, rate_hz: float, make_finder: MakeFinder) -> None:
        self._batcher = Batcher(rate_hz)
        self._make_finder = make_finder
        self._run: tuple[Movement, Activity, Finder] | None = None

    def feed(self, block: Block) -> Iterator[Event | Observation]:
        return self._sense(self._batcher.feed(block))

    def flush(self) -> Iterator[Event | Observation]:
        return self._sense(self._batcher.stop(Stop.END))

    def _sense(self, batches: Iterable[Batch | Stop]) -> Iterator[Event | Observation]:
        for batch in batches:
            if isinstance(batch, Stop):
                run, self._run = self._run, None
                if run is not None:
                    yield from run[-1].stop(batch)
                continue
            if self._run is None:
                movement = Movement(float(batch.times_s[0]))
                self._run = movement, Activity(movement), self._make_finder(movement)
            movement, activity, finder = self._run
            movement.feed(batch)
            yield from activity.report()
            yield from finder.feed(batch)


def events_in(recording: Recording, make_finder: MakeFinder) -> list[Event]:
    sensing = Sensing(recording.info.rate_hz, make_finder)
    found = [seen for block in recording.blocks(10) for seen in sensing.feed(block)]
    return [seen for seen in (*found, *sensing.flush()) if isinstance(seen, Event)]
