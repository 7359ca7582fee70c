"""Short labelled takes in one room, after the trials of Zigel, Litvak and Gannot (2009)."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sensor_nodes.simulation.rig import Rig, record
from sensor_nodes.simulation.scenarios import tell
from sensor_nodes.simulation.sound.rigs import CORNER_M
from sensor_nodes.simulation.stage import APPLIANCES, OBJECTS, draw_person, draw_room
from sensor_nodes.simulation.story import FALLS, Action, Activity, Room, Story
from sensor_nodes.stream import Point, Recording

FARTHEST_M = 5.0
PAPER_OTHERS = (*OBJECTS, Activity.SLAM_DOOR)
"""The kinds that are also played close to the sensors."""

_SIZE_M = (4.2, 4.8)
_LEAD_S = 1.5
_TAIL_S = 2.0
_LONGEST_S = 6.0
_NEAR_M = (0.3, 1.0)
_TELEVISION_SHARE = 0.2


@dataclass(frozen=True, slots=True)
class Take:
    activity: Activity
    distance_m: float
    impact_s: float
    recording: Recording


def trial_room(seed: int) -> Room:
    return draw_room(seed, size_m=_SIZE_M)


def takes(rig: Rig, room: Room, plan: Sequence[tuple[Activity, bool]]) -> Iterator[Take]:
    """Each activity, near the sensors or from 1 to 5 m off, each by another person.

    Half of the falls from standing end a walk, and a fifth of all takes have the television on.
    """
    rng = np.random.default_rng([room.seed, 23])
    for seed, (activity, near) in enumerate(plan):
        story = tell(activity.value, room, seed=seed, lead_s=_LEAD_S)
        action = next(action for action in story.actions if action.activity is activity)
        distance_m = rng.uniform(*(_NEAR_M if near else (1.0, FARTHEST_M)))
        action = _moved(action, _spot(distance_m, rng))
        actions = [action]
        if activity in FALLS[:3] and rng.random() < 0.5:
            actions.append(_walk_up_to(action, rng))
        duration_s = action.end_s + _TAIL_S
        if activity not in APPLIANCES and rng.random() < _TELEVISION_SHARE:
            at_m, programme = _spot(rng.uniform(1, 4), rng), int(rng.integers(2**31))
            actions.append(
                Action(Activity.TELEVISION, 0, duration_s - 1, at_m, at_m, None, programme)
            )
        yield Take(
            activity, distance_m, action.end_s, record(rig, Story(duration_s, tuple(actions)))
        )


def heel_drops(rig: Rig, room: Room, *, count: int = 4) -> tuple[Point, Recording]:
    """Someone calibrates the floor from the middle of the room."""
    rng = np.random.default_rng([room.seed, 24])
    body, at_m = draw_person(rng), (room.size_m[0] / 2, room.size_m[1] / 2)
    drops = tuple(
        Action(Activity.HEEL_DROP, 0.5 + 2 * n, 1.0, at_m, at_m, body, int(rng.integers(2**31)))
        for n in range(count)
    )
    return at_m, record(rig, Story(2.0 * count + 1.5, drops))


def _spot(distance_m: float, rng: np.random.Generator) -> Point:
    """That far from the sensors, and inside the room."""
    least = math.acos(min(1, (_SIZE_M[0] - 0.3) / distance_m))
    angle = rng.uniform(least, math.asin(min(1, (_SIZE_M[1] - 0.3) / distance_m)))
    return CORNER_M[0] + distance_m * math.cos(angle), CORNER_M[1] + distance_m * math.sin(angle)


def _moved(action: Action, end_m: Point) -> Action:
    x_m, y_m = np.clip(np.add(end_m, np.subtract(action.start_m, action.end_m)), 0.2, _SIZE_M)
    duration_s = min(action.duration_s, _LONGEST_S)
    return replace(action, start_m=(float(x_m), float(y_m)), end_m=end_m, duration_s=duration_s)


def _walk_up_to(fall: Action, rng: np.random.Generator) -> Action:
    assert fall.body is not None
    from_m = (fall.start_m[0], abs(fall.start_m[1] - 2 * fall.body.step_m))
    walk_s = 2 * fall.body.step_s
    seed = int(rng.integers(2**31))
    return Action(
        Activity.WALK, fall.start_s - walk_s, walk_s, from_m, fall.start_m, fall.body, seed
    )
