"""Plays simulated stories through the geophone detector and the room's real alarm.

python -m benchmarks.stories [--stories 100] [--uncalibrated] [--one-sensor]
"""

import argparse
import importlib.util
import sys
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from sensor_nodes.detectors.geophone import PLUGIN
from sensor_nodes.errors import InputError
from sensor_nodes.observation import Observation
from sensor_nodes.simulation.floor.rigs import GeophoneRig
from sensor_nodes.simulation.rig import record
from sensor_nodes.simulation.scenarios import tell
from sensor_nodes.simulation.stage import draw_person, draw_room
from sensor_nodes.simulation.story import Gait
from sensor_nodes.stream import Recording
from sensor_nodes.training.floor_takes import heel_drops
from sensor_nodes.training.progress import progress

KINDS = {
    "any_fall_and_recover": "gets up and walks away",
    "fall_and_struggle": "struggles in place",
    "fall_and_pet": "a pet comes or leaves",
    "fall_and_visitor": "someone comes and leaves",
}
FIRST_ROOM = 2000
STORIES_PER_ROOM = 5
BLOCK_S = 0.1

Heard = list[tuple[float, Observation]]
"""Observations, each with the time at which the detector made it."""


@dataclass(frozen=True, slots=True)
class Ending:
    outcome: str
    """`recovered`, `alarm`, or `missed` where the room never suspected the fall."""
    suspected_after_s: float | None


@cache
def alarm() -> ModuleType:
    """The integration's alarm, loaded without its parent package, which needs Home Assistant."""
    path = Path(__file__).parents[1] / "custom_components" / "fall_detect" / "alarm" / "__init__.py"
    spec = importlib.util.spec_from_file_location("fall_detect_alarm", path)
    assert spec is not None
    assert spec.loader is not None
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def listen(recording: Recording, calibration: Mapping[str, Any]) -> Heard:
    """Unprimed and in small blocks, as on a node."""
    detector = PLUGIN.start(recording.info, calibration=calibration)
    return [
        (block.end_s(recording.info.rate_hz), seen)
        for block in recording.blocks(BLOCK_S)
        for seen in detector.feed(block)
    ]


def judge(heard: Heard, impact_s: float, *, lives_alone: bool = False) -> Ending:
    a = alarm()
    room = a.RoomAlarm(a.Settings(lives_alone=lives_alone))
    room.set_sensors(0.0, [a.Sensor("floor", "Floor")])
    changes = []
    for now_s, seen in heard:
        said = a.Observation(
            "floor",
            a.Kind(seen.kind),
            seen.time_s,
            seen.confidence,
            seen.position_m,
            seen.uncertain,
        )
        changes += room.advance(now_s) + room.observe(now_s, [said])
    while room.incident is not None and room.incident.status is a.Status.SUSPECTED:
        changes += room.advance(room.due_s)
    suspected_s = next((c.at_s for c in changes if c.change is a.Change.SUSPECTED), None)
    if suspected_s is None:
        return Ending("missed", None)
    sounded = any(change.change is a.Change.ALARM for change in changes)
    return Ending("alarm" if sounded else "recovered", suspected_s - impact_s)


def hear_stories(
    count: int,
    *,
    calibrated: bool = True,
    sensors: int = 3,
    first_room: int = FIRST_ROOM,
    gaits: Sequence[Gait] = (),
) -> Iterator[tuple[str, Heard, float]]:
    """`count` stories of each kind, with the time of each one's impact. `gaits` take turns."""
    for first in progress(range(0, count, STORIES_PER_ROOM), "Playing", "room"):
        room = draw_room(first_room + first // STORIES_PER_ROOM)
        rig = GeophoneRig(room, seed=room.seed)
        if sensors == 1:
            rig = GeophoneRig(room, seed=room.seed, sensor_xy_m=[(0.1, room.size_m[1] / 2)])
        calibration: Mapping[str, Any] = {}
        if calibrated and PLUGIN.calibrate:
            try:
                calibration = PLUGIN.calibrate(heel_drops(rig, room, seed=0)).values
            except InputError as error:
                print(f"Room {room.seed} stays uncalibrated: {error}")
        for number, kind in enumerate(KINDS):
            for index in range(first, min(count, first + STORIES_PER_ROOM)):
                seed, person = len(KINDS) * index + number, None
                if gaits:
                    person = draw_person(
                        np.random.default_rng(seed), gait=gaits[index % len(gaits)]
                    )
                story = tell(kind, room, seed=seed, person=person, tail_s=6)
                yield kind, listen(record(rig, story), calibration), story.falls[0].end_s


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stories", type=int, default=100, help="of each kind")
    parser.add_argument("--uncalibrated", action="store_true")
    parser.add_argument("--one-sensor", action="store_true", help="in a room marked 'lives alone'")
    args = parser.parse_args()
    endings: dict[str, list[Ending]] = {kind: [] for kind in KINDS}
    for kind, heard, impact_s in hear_stories(
        args.stories,
        calibrated=not args.uncalibrated,
        sensors=1 if args.one_sensor else 3,
        gaits=list(Gait),
    ):
        endings[kind].append(judge(heard, impact_s, lives_alone=args.one_sensor))
    print("| Simulated: after the fall | Cleared | Alarm | Fall missed |\n|---|---|---|---|")
    for kind, told in KINDS.items():
        counts = Counter(ending.outcome for ending in endings[kind])
        print(f"| {told} | {counts['recovered']} | {counts['alarm']} | {counts['missed']} |")
    for first, gait in enumerate(Gait):
        counts = Counter(e.outcome for e in endings["any_fall_and_recover"][first :: len(Gait)])
        cells = " | ".join(str(counts[outcome]) for outcome in ("recovered", "alarm", "missed"))
        print(f"| walks away: {gait} | {cells} |")
    delays_s = [e.suspected_after_s for of in endings.values() for e in of if e.suspected_after_s]
    print(f"Suspected after {np.median(delays_s):.1f} s (median), at most {max(delays_s):.1f} s.")


if __name__ == "__main__":
    main()
