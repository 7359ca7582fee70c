"""Carries one sensor's channels from its sources' threads to its detector's thread."""

import math
import threading
from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from sensor_nodes.health import HEALTHY, Health, State, worst
from sensor_nodes.node.clock import now_s
from sensor_nodes.node.merge import Merger
from sensor_nodes.node.reader import Delivery, Reader
from sensor_nodes.node.settings import SensorSettings
from sensor_nodes.node.watch import SignalWatch, heard_channels
from sensor_nodes.stream import Signal, StreamInfo

BEHIND_S = 3.0
FAR_BEHIND_S = 15.0
"""Here the backlog is dropped, to bound memory, and the detector sees a gap."""
MOST_UNPACED_BLOCKS = 8

_BEHIND = (
    "The detector cannot keep up with its samples. Run fewer sensors or programs on this node."
)


class Intake:
    def __init__(self, settings: SensorSettings, readers: Sequence[Reader]) -> None:
        self._settings = settings
        self._readers = readers
        self._merger = Merger(len(readers)) if len(readers) > 1 else None
        self._watches: list[SignalWatch | None] = [None] * len(readers)
        self._misfits = [HEALTHY] * len(readers)
        self._queue: deque[Delivery | None] = deque()
        self._changed = threading.Condition()
        self._dropped_s = -math.inf
        self._closed = False
        for lane, reader in enumerate(readers):
            reader.listeners.append(partial(self._receive, lane))
            reader.claims.append(partial(self._heard, lane))

    def take(self) -> Delivery | None:
        """Wait for the next block. None means that a stream has ended, or the intake is closed."""
        with self._changed:
            self._changed.wait_for(lambda: self._queue or self._closed)
            self._changed.notify_all()
            return self._queue.popleft() if self._queue else None

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()

    def health(self) -> Health:
        lanes = [self._lane_health(lane) for lane in range(len(self._readers))]
        health = worst(*lanes)
        working = [lane.state in (State.OK, State.DEGRADED) for lane in lanes]
        if any(working) and not all(working):
            detail = f"Source {self._readers[lanes.index(health)].name}: {health.detail}"
            health = Health(State.DEGRADED, health.reason, detail)
        return worst(health, self._backlog_health())

    def quiet_s(self) -> float:
        """How long nothing has stood out of the noise."""
        return min((watch.quiet_s for watch in self._watches if watch), default=0)

    def _signal(self, lane: int) -> Signal:
        signal = self._settings.plugin.signal
        if self._merger and signal is Signal.VIBRATION_AND_SOUND:
            return (Signal.FLOOR_ACCELERATION, Signal.SOUND)[lane]
        return signal

    def _heard(self, lane: int, info: StreamInfo) -> Sequence[int]:
        channels = self._settings.channels
        if self._merger:
            return [channels[lane] if channels else 0]
        return heard_channels(channels or range(info.channels), self._settings.options)

    def _lane_health(self, lane: int) -> Health:
        source, watch = self._readers[lane].health(self._signal(lane)), self._watches[lane]
        if source.state is State.PAUSED:
            return source
        signal = watch.health if watch else HEALTHY
        hisses = watch and signal.reason == "hiss" and list(self._heard(lane, watch.info)) == [0]
        if hisses and self._readers[lane].source.vouches():
            signal = HEALTHY
        return worst(source, self._misfits[lane], signal)

    def _backlog_health(self) -> Health:
        with self._changed:
            waited_s = self._waited_s()
        if now_s() - self._dropped_s < 2 * FAR_BEHIND_S:
            return Health(State.FAILED, "falling_behind", _BEHIND)
        return Health(State.DEGRADED, "falling_behind", _BEHIND) if waited_s > BEHIND_S else HEALTHY

    def _waited_s(self) -> float:
        oldest = next(filter(None, self._queue), None)
        return now_s() - oldest.arrived_s if oldest else 0.0

    def _receive(self, lane: int, delivery: Delivery | None) -> None:
        if delivery is not None:
            if (selected := self._select(lane, delivery)) is None:
                return
            self._watch(lane, delivery)
            delivery = selected
        with self._changed:
            if self._merger is None:
                self._put(delivery)
            elif delivery and (merged := self._merger.feed(lane, delivery)):
                self._put(merged)

    def _watch(self, lane: int, delivery: Delivery) -> None:
        watch, info, signal = self._watches[lane], delivery.info, self._signal(lane)
        if watch is None or watch.info != info:
            claimed = {channel for claim in self._readers[lane].claims for channel in claim(info)}
            watch = self._watches[lane] = SignalWatch(
                info,
                live=delivery.live,
                packets=signal is Signal.CSI,
                signal=signal,
                used=self._heard(lane, info),
                spare=set(range(info.channels)) - claimed,
            )
        elif delivery.first:
            watch.reopened()
        watch.feed(delivery.block, delivery.arrived_s)

    def _put(self, delivery: Delivery | None) -> None:
        if delivery and not delivery.live:
            self._changed.wait_for(
                lambda: len(self._queue) < MOST_UNPACED_BLOCKS or self._closed, FAR_BEHIND_S
            )
        if delivery and self._waited_s() > FAR_BEHIND_S:
            first = delivery.first or any(dropped and dropped.first for dropped in self._queue)
            delivery = replace(delivery, block=replace(delivery.block, gap=True), first=first)
            self._queue.clear()
            self._dropped_s = now_s()
        self._queue.append(delivery)
        self._changed.notify_all()

    def _select(self, lane: int, delivery: Delivery) -> Delivery | None:
        """Only this sensor's channels, with their places. None where the settings do not fit."""
        info, block, channels = delivery.info, delivery.block, self._settings.channels
        places = None if self._merger else self._settings.sensor_xy_m
        if self._merger:
            channels = (channels[lane] if channels else 0,)
        count = len(channels) if channels else info.channels
        misfit = ""
        if channels and max(channels) >= info.channels:
            misfit = f"The source has channels 0 to {info.channels - 1}. Correct `channels`."
        elif places and len(places) != count:
            misfit = f"There are {count} channels and {len(places)} places. Correct `sensor_xy_m`."
        self._misfits[lane] = (
            Health(State.FAILED, "unsuitable_signal", misfit) if misfit else HEALTHY
        )
        if misfit:
            return None
        if channels:
            block = replace(block, samples=block.samples[:, channels])
            if info.sensor_xy_m and not places:
                places = tuple(info.sensor_xy_m[channel] for channel in channels)
        if channels or places:
            info = replace(info, channels=count, sensor_xy_m=places)
        return replace(delivery, info=info, block=block)
