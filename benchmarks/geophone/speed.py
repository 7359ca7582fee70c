"""The share of one core that each recipe and the plain baseline take, in blocks of 0.1 s."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.baselines.geophone import Baseline
from sensor_nodes.detectors.geophone import PLUGIN
from sensor_nodes.detectors.plugin import Detector
from sensor_nodes.simulation.floor.rigs import GeophoneRig
from sensor_nodes.simulation.scenarios import tell
from sensor_nodes.simulation.stage import draw_room
from sensor_nodes.stream import Block, Recording
from sensor_nodes.training.floor_takes import heel_drops

_BUSY = ("walk", "fall_and_recover", "drop_book", "two_people", "fall_and_struggle") * 3


def _load(feed: Callable[[Block], object], take: Recording) -> float:
    began = time.process_time()
    for block in take.blocks(0.1):
        feed(block)
    return (time.process_time() - began) / take.duration_s


def _drain(detector: Detector, block: Block) -> int:
    return len(list(detector.feed(block)))


def main() -> None:
    assert PLUGIN.calibrate is not None
    room = draw_room(1000)
    rig = GeophoneRig(room, seed=0)
    values = PLUGIN.calibrate(heel_drops(rig, room, seed=0)).values
    for name, scenarios in (("busy", _BUSY), ("quiet", ["quiet"] * 10)):
        stories = [tell(s, room, seed=i, lead_s=2, tail_s=1) for i, s in enumerate(scenarios)]
        take = Recording(rig.info, np.concatenate([rig.play(story) for story in stories]))
        loads = {"baseline": _load(Baseline(take.info).feed, take)}
        for recipe in PLUGIN.recipes:
            model = PLUGIN.model(recipe=recipe)
            detector = PLUGIN.start(take.info, model=model, calibration=values)
            loads[recipe] = _load(partial(_drain, detector), take)
        print(f"{name}: {', '.join(f'{who} {load:.2%}' for who, load in loads.items())}")
