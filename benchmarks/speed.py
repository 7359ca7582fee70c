"""CPU seconds per second of busy simulated signal, for each detector and its baseline."""

import argparse
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from importlib import import_module

from sensor_nodes.detectors.plugin import DETECTORS, DetectorPlugin
from sensor_nodes.simulation.csi.rig import CsiRig
from sensor_nodes.simulation.rig import make_rig, record
from sensor_nodes.simulation.stage import Stage, draw_person, draw_room
from sensor_nodes.simulation.story import Activity
from sensor_nodes.stream import Block, Recording, Signal, StreamInfo

BLOCK_S = 0.1
ROUNDS = 3
A = Activity
BUSY = (
    *(A.WALK, A.DROP_BOOK, A.PICK_UP, A.WALK, A.SIT_DOWN_HARD, A.STAND_UP, A.WALK, A.SLAM_DOOR),
    *(A.WALK, A.TRIP, A.GET_UP, A.WALK, A.DRAG_CHAIR, A.DROP_PAN, A.WALK, A.JUMP, A.WALK, A.SLIP),
)

Feed = Callable[[Block], object]


def busy_recording(signal: Signal, *, rate_hz: float | None = None) -> Recording:
    """About a minute in which something always goes on."""
    room = draw_room(0)
    stage = Stage(room, 0)
    person = stage.enter(draw_person(stage.rng), time_s=4)
    for activity in BUSY:
        person.do(activity)
        person.wait(0.5, 1.5)
    story = stage.story(tail_s=4)
    if signal is Signal.CSI:
        return record(CsiRig(room, seed=0, rate_hz=1000, streams=90), story)
    return record(make_rig(signal, room, seed=0, rate_hz=rate_hz), story)


def _repeated(recording: Recording, times: int) -> Iterator[Block]:
    blocks = list(recording.blocks(BLOCK_S))
    for turn in range(times):
        by_s = turn * recording.duration_s
        for block in blocks:
            times_s = None if block.times_s is None else block.times_s + by_s
            yield replace(block, start_s=block.start_s + by_s, times_s=times_s)


def _load(start: Callable[[StreamInfo], Feed], recording: Recording, times: int = 1) -> float:
    feed, blocks = start(recording.info), list(_repeated(recording, times))
    began_s = time.process_time()
    for block in blocks:
        feed(block)
    return (time.process_time() - began_s) / (times * recording.duration_s)


def _detector(plugin: DetectorPlugin, recipe: str, info: StreamInfo) -> Feed:
    detector = plugin.start(info, model=plugin.model(recipe=recipe))
    return lambda block: list(detector.feed(block))


def _row(plugin: DetectorPlugin) -> Sequence[str]:
    recording = busy_recording(plugin.signal)
    baseline = import_module(f"benchmarks.baselines.{plugin.name.replace('-', '_')}").Baseline
    default = partial(_detector, plugin, plugin.recipes[0])
    starts = (default, partial(_detector, plugin, "paper"), lambda info: baseline(info).feed)
    # In turns, and the best of each, so that a busy moment of the machine favours none.
    rounds = [[_load(start, recording) for start in starts] for _ in range(ROUNDS)]
    own, paper, plain = map(min, zip(*rounds, strict=True))
    longer = _load(default, recording, times=10)
    signal = f"{recording.info.channels} x {recording.info.rate_hz:,.0f} Hz"
    loads = (f"{load:.2%}" for load in (own, longer, paper, plain))
    return (f"`{plugin.name}`", signal, *loads, f"{plain / own:.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(prog="script/benchmark", description=__doc__)
    parser.add_argument("detectors", nargs="*", metavar="DETECTOR", help="default: all")
    names = parser.parse_args().detectors or DETECTORS.names()
    if unknown := set(names) - set(DETECTORS.names()):
        parser.error(f"no detector {unknown.pop()}; choose from {', '.join(DETECTORS.names())}")
    print(
        "| Detector | Signal | Default | Ten times as long | `paper` | Baseline | Times as fast |"
    )
    print("|---" * 7 + "|")
    for name in names:
        print(f"| {' | '.join(_row(DETECTORS.load(name)))} |", flush=True)


if __name__ == "__main__":
    main()
