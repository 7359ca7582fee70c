"""Position errors in simulated rooms of 3 x 4.8 m with three geophones."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from sensor_nodes.detectors.floor.positions import Way
from sensor_nodes.detectors.geophone import PLUGIN
from sensor_nodes.detectors.plugin import observe
from sensor_nodes.observation import Kind
from sensor_nodes.simulation.floor.rigs import GeophoneRig
from sensor_nodes.simulation.rig import record
from sensor_nodes.simulation.scenarios import tell
from sensor_nodes.simulation.stage import Stage, draw_person, draw_room
from sensor_nodes.simulation.story import Activity, Room, Story, footfalls
from sensor_nodes.stream import Recording
from sensor_nodes.training.floor_takes import heel_drops
from sensor_nodes.training.progress import progress

ROOMS = range(1000, 1012)
FALLS_PER_ROOM = 6
STEPS = 300


def unequal_rig(room: Room) -> GeophoneRig:
    """With gains of -3, 0 and +3 dB, in an order of the room's own."""
    rig = GeophoneRig(room, seed=room.seed, gain_spread=0)
    rig.sensors.gains = 10 ** (np.random.default_rng(room.seed).permutation([-3, 0, 3]) / 20)
    return rig


def errors_m(
    story: Story, take: Recording, way: Way, calibration: Mapping[str, Any]
) -> Iterator[tuple[Kind, float, bool]]:
    """For each fall and step found: its error, infinite without a position, and if it is sure."""
    truths = [(Kind.FALL, fall.end_s, fall.end_m, 1.0) for fall in story.falls]
    for walk in (action for action in story.actions if action.activity is Activity.WALK):
        truths += [(Kind.STEP, time_s, at_m, 0.2) for time_s, at_m in footfalls(walk)]
    detector = PLUGIN.start(take.info, options={"positions": way.value}, calibration=calibration)
    for seen in observe(detector, take):
        for kind, time_s, at_m, within_s in truths:
            if seen.kind is kind and abs(seen.time_s - time_s) < within_s:
                error_m = math.dist(seen.position_m, at_m) if seen.position_m else math.inf
                yield kind, error_m, not seen.uncertain


def walked_in(rig: GeophoneRig, room: Room, *, steps: int) -> Mapping[str, Any]:
    """The calibration that the detector makes from so many steps of one person, if any."""
    stage = Stage(room, 0)
    person = stage.enter(draw_person(stage.rng), time_s=3)
    while steps > 0:
        steps -= len(footfalls(person.walk()))
        person.wait(0, 3)
    detector = PLUGIN.start(rig.info)
    observe(detector, record(rig, stage.story(tail_s=1)))
    return detector.self_calibration() or {}


def main() -> None:
    assert PLUGIN.calibrate is not None
    found, refused = defaultdict(list), 0
    for room in map(draw_room, progress(ROOMS, "Playing", "room")):
        rig = unequal_rig(room)
        drops = PLUGIN.calibrate(heel_drops(rig, room, seed=0)).values
        walks = walked_in(rig, room, steps=STEPS)
        refused += not walks
        trials = [(way, "heel drops", drops) for way in Way]
        trials += [(Way.WAVES, "walks", walks), (Way.WAVES, "nothing", {})]
        for seed in range(FALLS_PER_ROOM):
            story = tell("any_fall", room, seed=seed, lead_s=2, tail_s=1)
            take = record(rig, story)
            for way, by, calibration in trials:
                for kind, *result in errors_m(story, take, way, calibration):
                    found[way.value, by, kind.value].append(result)
    print("| Way | Calibrated by | Of | Count | Within 20 cm | Median | Sure |")
    for key, results in sorted(found.items()):
        error_m, sure = np.transpose(results)
        print(
            f"| {' | '.join(key)} | {len(results)} | {np.mean(error_m <= 0.2):.0%} "
            f"| {np.median(error_m):.2f} m | {sure.mean():.0%} |"
        )
    print(f"{STEPS} steps gave no calibration in {refused} of {len(ROOMS)} rooms.")
