"""What happens in a room, told once for every kind of sensor."""

import math
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from sensor_nodes.stream import Point


class Activity(StrEnum):
    TRIP = "trip"
    SLIP = "slip"
    FALL_SIDEWAYS = "fall_sideways"
    FALL_FROM_CHAIR = "fall_from_chair"
    FALL_FROM_BED = "fall_from_bed"
    SLUMP = "slump"
    STRUGGLE = "struggle"
    GET_UP = "get_up"
    WALK = "walk"
    SIT_DOWN = "sit_down"
    SIT_DOWN_HARD = "sit_down_hard"
    STAND_UP = "stand_up"
    SIT_ON_FLOOR = "sit_on_floor"
    DROP_ONTO_SOFA = "drop_onto_sofa"
    DROP_ONTO_BED = "drop_onto_bed"
    PICK_UP = "pick_up"
    JUMP = "jump"
    STAMP = "stamp"
    HEEL_DROP = "heel_drop"
    DROP_BOOK = "drop_book"
    DROP_BOTTLE = "drop_bottle"
    DROP_PAN = "drop_pan"
    DROP_BAG = "drop_bag"
    TOPPLE_CHAIR = "topple_chair"
    DRAG_CHAIR = "drag_chair"
    CLOSE_DOOR = "close_door"
    SLAM_DOOR = "slam_door"
    PET_WALK = "pet_walk"
    PET_JUMP = "pet_jump"
    WASHING_MACHINE = "washing_machine"
    FAN = "fan"
    TELEVISION = "television"


FALLS = (
    Activity.TRIP,
    Activity.SLIP,
    Activity.FALL_SIDEWAYS,
    Activity.FALL_FROM_CHAIR,
    Activity.FALL_FROM_BED,
    Activity.SLUMP,
)


class Gait(StrEnum):
    NORMAL = "normal"
    SHUFFLE = "shuffle"
    STICK = "stick"
    LIMP = "limp"
    ROLLATOR = "rollator"


class Surface(StrEnum):
    TIMBER = "timber"
    CONCRETE = "concrete"
    CARPET = "carpet"


@dataclass(frozen=True, slots=True)
class Body:
    """A person or a pet."""

    mass_kg: float
    height_m: float
    step_m: float
    step_s: float
    gait: Gait = Gait.NORMAL
    limp: float = 0.0
    """Every other step takes this share of `step_s` longer, and the next that much less."""


@dataclass(frozen=True, slots=True)
class Room:
    """A rectangle from (0, 0) to `size_m`. Rigs draw its finer physics from `seed`."""

    size_m: Point
    surface: Surface
    seed: int

    @property
    def door_m(self) -> Point:
        return (self.size_m[0] / 2, self.size_m[1] - 0.1)


@dataclass(frozen=True, slots=True)
class Action:
    """One activity. Rigs draw its finer detail from `seed`.

    It moves from `start_m` to `end_m`; a fallen trunk comes to rest at `end_m`. Where it has one
    main impact (a fall, a drop, a door, sitting down, a landing), that comes at `end_s`, and
    bounces and limbs may follow. A person stays in the pose that their last action left.
    """

    activity: Activity
    start_s: float
    duration_s: float
    start_m: Point
    end_m: Point
    body: Body | None
    seed: int

    @property
    def end_s(self) -> float:
        return self.start_s + self.duration_s


@dataclass(frozen=True, slots=True)
class Story:
    duration_s: float
    actions: tuple[Action, ...] = ()

    @property
    def falls(self) -> tuple[Action, ...]:
        return tuple(action for action in self.actions if action.activity in FALLS)


def footfalls(walk: Action) -> list[tuple[float, Point]]:
    """When and where each foot lands, so that all rigs agree. The last lands at the walk's end."""
    assert walk.body is not None
    rng = np.random.default_rng(walk.seed)
    (x0, y0), (x1, y1) = walk.start_m, walk.end_m
    count = max(1, round(math.dist(walk.start_m, walk.end_m) / walk.body.step_m))
    heading = math.atan2(y1 - y0, x1 - x0)
    landings = []
    for step in range(1, count + 1):
        along = (step + rng.normal(0, 0.05)) / count
        aside_m = (-1) ** step * 0.05 * walk.body.height_m + rng.normal(0, 0.015)
        x_m = x0 + (x1 - x0) * along - aside_m * math.sin(heading)
        y_m = y0 + (y1 - y0) * along + aside_m * math.cos(heading)
        early = walk.body.limp * ((count - step) % 2)
        time_s = walk.start_s + walk.duration_s * (step - early + rng.normal(0, 0.04)) / count
        landings.append((time_s, (x_m, y_m)))
    return landings
