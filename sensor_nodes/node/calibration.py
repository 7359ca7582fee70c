"""A heel-drop calibration from its start to its stored result."""

import asyncio
import logging
import math
import threading
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from sensor_nodes.detectors.plugin import Calibration, Drops
from sensor_nodes.errors import InputError
from sensor_nodes.formats.atomic import write_atomically
from sensor_nodes.node.clock import now_s
from sensor_nodes.node.reader import Delivery
from sensor_nodes.node.state import DAMAGE, DAMAGE_SHOWN_S, PRIVATE, Problems, read_record, sealed
from sensor_nodes.stream import Point, Recording, StreamInfo

FORMAT_VERSION = 1
ABANDONED_S = 180.0
LONGEST_SPOT_S = 20.0
_OPENING_S = 5.0
MOST_SPOTS = 16
_FRAME_S = 0.1
_LEAST_RISE = 5.0
_LOGGER = logging.getLogger(__name__)


def _layout(info: StreamInfo) -> list[Any]:
    return [info.channels, [list(place) for place in info.sensor_xy_m or ()]]


def _felt_something(recording: Recording) -> bool:
    """A rough check, so that a silent spot is done again at once and does not spoil the rest."""
    frame = max(4, round(_FRAME_S * recording.info.rate_hz))
    frames = len(recording.samples) // frame
    if not frames:
        return False
    power = recording.samples[: frames * frame].reshape(frames, frame, -1).var(axis=1)
    return bool((power.max(axis=0) > _LEAST_RISE * np.median(power, axis=0)).any())


class Calibrator:
    """Commands run on the event loop; `hear`, `covers` and `keep` run on the detector's thread."""

    def __init__(
        self, fit: Callable[[Sequence[Drops]], Calibration] | None, path: Path, problems: Problems
    ) -> None:
        self._fit = fit
        self._path = path
        self._problems = problems
        self._stored: Mapping[str, Any] = self._load()
        self._offered: Mapping[str, Any] | None = None
        self._writing = threading.Lock()
        self._began_s = self._ends_s = -math.inf
        self._spots: dict[Point, Drops] = {}
        self._heard: list[Delivery] | None = None

    def _load(self) -> Mapping[str, Any]:
        try:
            stored = read_record(self._path)
            if stored["version"] > FORMAT_VERSION:
                detail = f"{self._path.name} is from a newer release, and unused. Upgrade the node."
                self._problems.report("state_damaged", detail, for_s=DAMAGE_SHOWN_S)
                return {}
            own = stored.get("own") is True
            return {"layout": stored["layout"], "values": dict(stored["values"]), "own": own}
        except FileNotFoundError:
            return {}
        except DAMAGE:
            self.discard()
            return {}

    def discard(self) -> None:
        """The stored calibration is damaged."""
        self._stored = {}
        self._problems.set_aside(self._path, reason="state_damaged", consequence="Calibrate again.")

    def values(self, info: StreamInfo) -> Mapping[str, Any]:
        """The stored calibration, unless the channels or their places have changed since."""
        stored = self._stored
        return dict(stored["values"]) if stored.get("layout") == _layout(info) else {}

    @property
    def active(self) -> bool:
        return self.covers(now_s())

    def covers(self, clock_s: float) -> bool:
        """By when it happened, so that a fall just before the start is still reported."""
        return self._began_s <= clock_s < self._ends_s

    def hear(self, delivery: Delivery) -> None:
        if (heard := self._heard) is not None and delivery.live:
            heard.append(delivery)

    def start(self) -> None:
        if self._fit is None:
            raise InputError("This sensor needs no calibration.")
        if not self.active:
            self._began_s = now_s()
        self._ends_s = now_s() + ABANDONED_S
        self._spots = {}

    def cancel(self) -> None:
        self._ends_s = min(self._ends_s, now_s())
        self._spots = {}

    def _go_on(self) -> None:
        if not self.active:
            raise InputError("The calibration has ended. Start it again.")
        if self._heard is not None:
            raise InputError("The sensor is still listening at a spot. Wait until it has finished.")
        self._ends_s = now_s() + ABANDONED_S

    async def listen(self, spot_m: Point, seconds: float) -> int:
        """Keep the signal, in memory only. A spot that is done again replaces its first take."""
        self._go_on()
        if len(self._spots) >= MOST_SPOTS and spot_m not in self._spots:
            raise InputError(f"{MOST_SPOTS} spots are enough. Finish the calibration.")
        heard: list[Delivery] = []
        self._heard = heard
        try:
            # A node that has only just started may still be opening its source.
            patience_s = now_s() + _OPENING_S
            while not heard and now_s() < patience_s:  # noqa: ASYNC110
                await asyncio.sleep(0.05)
            await asyncio.sleep(min(seconds, LONGEST_SPOT_S))
        finally:
            self._heard = None
        if not heard or any(delivery.first or delivery.block.gap for delivery in heard[1:]):
            raise InputError("Samples were lost while listening. Do this spot again.")
        samples = np.concatenate([delivery.block.samples for delivery in heard])
        recording = Recording(heard[0].info, samples)
        if not _felt_something(recording):
            raise InputError(
                "No heel drop was felt. Do this spot again, harder or nearer a sensor."
            )
        self._spots[spot_m] = Drops(spot_m, recording)
        return len(self._spots)

    async def finish(self) -> Calibration:
        """Ends the calibration whatever comes of it. After a refusal the old one stays."""
        self._go_on()
        spots = list(self._spots.values())
        self.cancel()
        if self._fit is None or not spots:
            raise InputError("No spot was recorded. Start again, and make heel drops at a few.")
        result = await asyncio.to_thread(self._fit, spots)
        await asyncio.to_thread(self.store, spots[0].recording.info, result)
        return result

    def keep(self, info: StreamInfo, values: Mapping[str, Any]) -> None:
        """Store what the detector has found by itself, but never over a person's calibration."""
        if values is self._offered:
            return
        self._offered = values
        with self._writing:
            if not self.values(info) or self._stored.get("own"):
                try:
                    self._write({"layout": _layout(info), "values": dict(values), "own": True})
                except InputError as error:
                    _LOGGER.warning("%s", error)

    def store(self, info: StreamInfo, calibration: Calibration) -> None:
        with self._writing:
            self._write({"layout": _layout(info), "values": dict(calibration.values)})

    def _write(self, stored: Mapping[str, Any]) -> None:
        data = sealed({"version": FORMAT_VERSION, **stored})
        try:
            write_atomically(self._path, data, mode=PRIVATE)
        except OSError as error:
            raise InputError(
                f"The calibration cannot be stored: {error.strerror}. Free some space on the node."
            ) from error
        self._stored = stored
