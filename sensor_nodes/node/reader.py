"""The thread that reads one source, and reopens it whenever it fails or stalls."""

import logging
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from sensor_nodes.errors import NodeError, SourceError
from sensor_nodes.health import Health, State
from sensor_nodes.node.clock import now_s
from sensor_nodes.sources.plugin import Source
from sensor_nodes.stream import Block, Signal, StreamInfo

READ_TIMEOUT_S = 0.25
STALL_S = 5.0
# Reopening resets some devices, which then need time to boot and join a network.
LONGEST_STALL_S = 60.0
FIRST_RETRY_S = 0.5
LONGEST_RETRY_S = 8.0
STEADY_S = 10.0
MOST_DRIFT = 0.002
"""How fast a source's clock may lose against the node's, in seconds per second."""

STARTING = Health(State.FAILED, "starting", "The sensor is starting.")
_NO_SAMPLES = Health(
    State.FAILED, "no_samples", "No samples are arriving. Check the device's cable and power."
)

_LOGGER = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class Delivery:
    """A block, and where it stands in the node's time."""

    info: StreamInfo
    block: Block
    first: bool
    """It begins a new stream."""
    live: bool
    arrived_s: float
    origin_s: float
    """The node's clock at the stream's time 0."""


class Reader:
    def __init__(self, name: str, source: Source) -> None:
        self.name = name
        self.source = source
        self.listeners: list[Callable[[Delivery | None], None]] = []
        """Each gets every block, and None when a stream ends."""
        self.claims: list[Callable[[StreamInfo], Sequence[int]]] = []
        """For each sensor, the channels of a stream that it listens to."""
        self.beat_s = now_s()
        """When the thread last came back from the device."""
        self._started_s = now_s()
        self._arrived_s: float | None = None
        self._reached_s = 0.0
        self._error: Health | None = None
        self._stall_s = STALL_S
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name=f"source {name}", daemon=True)

    def start(self) -> None:
        self.beat_s = self._started_s = now_s()
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        self._thread.join(timeout=3)

    def health(self, signal: Signal) -> Health:
        if self._error:
            return self._error
        try:
            own = self.source.health_for(signal)
        except Exception as error:
            return Health(State.FAILED, "device_error", f"The source has a fault: {error!r}.")
        if own.state is State.FAILED:
            return own
        if now_s() - (self._arrived_s or self._started_s) > STALL_S:
            return _NO_SAMPLES
        return STARTING if self._arrived_s is None else own

    def _run(self) -> None:
        retry_s = FIRST_RETRY_S
        while not self._stopping.is_set():
            opened_s = self.beat_s = now_s()
            try:
                self._stream()
            except Exception as error:
                self._failed(error)
            for listener in self.listeners:
                listener(None)
            try:
                self.source.close()
            except Exception as error:
                self._failed(error)
            if now_s() - opened_s > STEADY_S:
                retry_s = FIRST_RETRY_S
            self._stopping.wait(retry_s)
            retry_s = min(2 * retry_s, LONGEST_RETRY_S)

    def _failed(self, error: Exception) -> None:
        expected = isinstance(error, NodeError)
        detail = str(error) if expected else f"The source has a fault: {error!r}."
        if self._error is None or self._error.detail != detail:
            _LOGGER.error("Source %s: %s", self.name, detail, exc_info=None if expected else error)
        self._error = Health(State.FAILED, "device_error", detail)

    def _stream(self) -> None:
        info = self.source.open()
        last_s = now_s()
        # A source that played fast has run ahead of the clock, and time must not go back.
        origin_s, first = max(last_s, self._reached_s), True
        while not self._stopping.is_set():
            block = self.source.read(READ_TIMEOUT_S)
            self.beat_s = now_s()
            if block is None or not len(block.samples):
                if self.beat_s - last_s > self._stall_s:
                    self._stall_s = min(2 * self._stall_s, LONGEST_STALL_S)
                    self._error = None
                    _LOGGER.warning("Source %s has stalled: opening it again.", self.name)
                    return
                continue
            if block.samples.shape[1:] != (info.channels,):
                raise SourceError(f"The source promised {info.channels} channels, and sent others.")
            end_s = block.end_s(info.rate_hz)
            if self.source.live:
                # Blocks come late, never early: the promptest one shows the true origin.
                latest_s = origin_s + MOST_DRIFT * (self.beat_s - last_s)
                origin_s = min(self.beat_s - end_s, self.beat_s if first or block.gap else latest_s)
            self._reached_s = origin_s + end_s
            self._arrived_s = last_s = self.beat_s
            self._error, self._stall_s = None, STALL_S
            delivery = Delivery(info, block, first, self.source.live, self.beat_s, origin_s)
            for listener in self.listeners:
                listener(delivery)
            first = False
