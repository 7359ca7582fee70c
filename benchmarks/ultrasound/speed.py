"""CPU time on a busy signal in blocks of 0.1 s, beside the plain version of the paper."""

import time
from collections.abc import Callable

from benchmarks.baselines.ultrasound import Baseline
from benchmarks.ultrasound.tables import shipped
from sensor_nodes.detectors.plugin import Detector
from sensor_nodes.detectors.ultrasound import PLUGIN
from sensor_nodes.simulation.echo.rig import EchoRig
from sensor_nodes.simulation.rig import record
from sensor_nodes.simulation.stage import Stage, draw_person, draw_room
from sensor_nodes.simulation.story import Activity
from sensor_nodes.stream import Block, Recording


def _share(feed: Callable[[Block], object], clip: Recording) -> float:
    started_s = time.process_time()
    for block in clip.blocks(0.1):
        feed(block)
    return (time.process_time() - started_s) / clip.duration_s


def _drained(detector: Detector) -> Callable[[Block], object]:
    return lambda block: list(detector.feed(block))


def report() -> None:
    room = draw_room(1)
    stage = Stage(room, 1)
    person = stage.enter(draw_person(stage.rng), time_s=3)
    for activity in (Activity.PICK_UP, Activity.JUMP, Activity.TRIP, Activity.GET_UP) * 3:
        person.walk()
        person.do(activity)
    started_s = time.process_time()
    clip = record(EchoRig(room, seed=1), stage.story(tail_s=3))
    print(f"\nSimulator: {clip.duration_s / (time.process_time() - started_s):.0f} times real time")
    baseline = _share(Baseline(clip.info).feed, clip)
    print(f"Baseline: {baseline:.2%} of a core")
    for recipe, model in shipped().items():
        own = _share(_drained(PLUGIN.start(clip.info, model=model)), clip)
        print(f"{recipe}: {own:.2%} of a core, {baseline / own:.1f} times as fast")
