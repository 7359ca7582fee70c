"""Source `simulated`: a rig in a simulated room, which plays stories at the press of a button."""

import itertools
import math
import queue
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import voluptuous as vol

from sensor_nodes.errors import InputError, SourceError
from sensor_nodes.simulation.rig import Rig, make_rig
from sensor_nodes.simulation.scenarios import SCENARIOS, heel_drops, tell
from sensor_nodes.simulation.stage import draw_room
from sensor_nodes.simulation.story import Story, Surface
from sensor_nodes.sources.plugin import Control, Source, SourcePlugin
from sensor_nodes.stream import Block, Recording, Signal, StreamInfo

BLOCK_S = 0.1
STILLNESS = Story(1.0)
SETTLING = Story(6.0)
"""Detectors learn their noise floor before the first story."""

_SCENARIOS = [vol.In(sorted(SCENARIOS))]
SCHEMA = vol.Schema(
    {
        vol.Required("signal", description="What the hardware measures"): vol.All(
            str, vol.Lower, vol.In([signal.value for signal in Signal])
        ),
        vol.Optional("seed", default=0, description="Chooses the room and the stories"): vol.All(
            int, vol.Range(min=0)
        ),
        vol.Optional("surface", description="The floor"): vol.In([s.value for s in Surface]),
        vol.Optional("rate_hz", description="Samples a second"): vol.All(
            vol.Coerce(float), vol.Range(min=20, max=192000)
        ),
        vol.Optional("gains_db", description="Extra gain of each channel"): [vol.Coerce(float)],
        vol.Optional(
            "speed", default=1.0, description="1 is real time, 0 as fast as it is read"
        ): vol.All(vol.Coerce(float), vol.Range(min=0)),
        vol.Optional(
            "play", default=list, description="Scenarios to play at the start"
        ): _SCENARIOS,
        vol.Optional("loop", default=False, description="Play them again and again"): bool,
        vol.Optional(
            "buttons", default=list, description="Scenarios that get a button"
        ): _SCENARIOS,
        vol.Optional("heel_drops_m", default=list, description="Spots that get a button"): [
            vol.All([vol.Coerce(float)], vol.Length(min=2, max=2))
        ],
    }
)


class SimulatedSource(Source):
    def __init__(self, options: Mapping[str, Any]) -> None:
        self._options = options
        self.live = options["speed"] == 1
        surface = Surface(options["surface"]) if "surface" in options else None
        self._room = draw_room(options["seed"], surface=surface)
        self._buttons: dict[str, tuple[str, Callable[[], Story]]] = {
            name: (f"Play {name.replace('_', ' ')}", partial(self._tell, name, options["seed"]))
            for name in options["buttons"]
        }
        for number, (x_m, y_m) in enumerate(options["heel_drops_m"], 1):
            story = partial(heel_drops, self._room, (x_m, y_m), seed=number)
            self._buttons[f"heel_drops_{number}"] = (f"Heel drops at {x_m:g}, {y_m:g}", story)
        self._pressed: queue.SimpleQueue[Story] = queue.SimpleQueue()
        self._blocks: Iterator[Block] = iter(())
        self._next: Block | None = None
        self._rate_hz = self._opened_s = math.nan

    def _tell(self, name: str, seed: int) -> Story:
        return tell(name, self._room, seed=seed, lead_s=1.0, tail_s=2.0)

    def open(self) -> StreamInfo:
        options = self._options
        signal, rate_hz = Signal(options["signal"]), options.get("rate_hz")
        rig = make_rig(signal, self._room, seed=options["seed"], rate_hz=rate_hz)
        if len(options.get("gains_db", ())) not in (0, rig.info.channels):
            raise SourceError(f"gains_db needs {rig.info.channels} values, one for each channel.")
        self._blocks, self._rate_hz = self._record(rig), rig.info.rate_hz
        self._next = next(self._blocks)
        self._opened_s = time.monotonic()
        return rig.info

    def read(self, timeout_s: float) -> Block | None:
        block = self._next = self._next or next(self._blocks)
        if speed := self._options["speed"]:
            wait_s = self._opened_s + block.end_s(self._rate_hz) / speed - time.monotonic()
            time.sleep(max(0, min(wait_s, timeout_s)))
            if wait_s > timeout_s:
                return None
        self._next = None
        return block

    def close(self) -> None:
        self._blocks, self._next = iter(()), None

    def controls(self) -> Sequence[Control]:
        return [Control(control_id, name) for control_id, (name, _) in self._buttons.items()]

    def control(self, control_id: str, on: bool | None) -> None:
        if control_id not in self._buttons:
            super().control(control_id, on)
        if self._pressed.qsize() >= 8:
            raise InputError("Several stories are waiting already. Let them play first.")
        self._pressed.put(self._buttons[control_id][1]())

    def _stories(self) -> Iterator[Story]:
        names = self._options["play"]
        listed = enumerate(itertools.cycle(names) if self._options["loop"] else names)
        told = (self._tell(name, self._options["seed"] + turn) for turn, name in listed)
        yield SETTLING
        while True:
            yield next(told, STILLNESS) if self._pressed.empty() else self._pressed.get()

    def _record(self, rig: Rig) -> Iterator[Block]:
        count = 0
        gains = 10 ** (np.array(self._options.get("gains_db") or [0], np.float32) / 20)
        for story in self._stories():
            for block in Recording(rig.info, gains * rig.play(story)).blocks(BLOCK_S):
                yield Block(block.samples, count / rig.info.rate_hz)
                count += len(block.samples)


PLUGIN = SourcePlugin("A simulated room, for the demo and for tests.", SCHEMA, SimulatedSource)
