"""The forces that an action puts on the floor: when, where, how hard and with what."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from sensor_nodes.simulation.floor import falls, movements, things
from sensor_nodes.simulation.floor.forces import Blow, Load
from sensor_nodes.simulation.floor.limbs import Mover
from sensor_nodes.simulation.story import Action, Activity, Surface

_OF_BODIES: dict[Activity, Callable[[Mover], Iterator[Load]]] = {
    Activity.TRIP: falls.trip,
    Activity.SLIP: falls.slip,
    Activity.FALL_SIDEWAYS: falls.fall_sideways,
    Activity.FALL_FROM_CHAIR: falls.fall_from_chair,
    Activity.FALL_FROM_BED: falls.fall_from_bed,
    Activity.SLUMP: falls.slump,
    Activity.STRUGGLE: movements.struggle,
    Activity.GET_UP: movements.get_up,
    Activity.WALK: movements.walk,
    Activity.SIT_DOWN: movements.sit_down,
    Activity.SIT_DOWN_HARD: movements.sit_down_hard,
    Activity.STAND_UP: movements.stand_up,
    Activity.SIT_ON_FLOOR: movements.sit_on_floor,
    Activity.DROP_ONTO_SOFA: movements.drop_onto_sofa,
    Activity.DROP_ONTO_BED: movements.drop_onto_bed,
    Activity.PICK_UP: movements.pick_up,
    Activity.JUMP: movements.jump,
    Activity.STAMP: movements.stamp,
    Activity.HEEL_DROP: movements.heel_drop,
    Activity.PET_WALK: movements.pet_walk,
    Activity.PET_JUMP: movements.pet_jump,
}
_OF_THINGS: dict[Activity, Callable[[Action, np.random.Generator], Iterator[Load]]] = {
    Activity.DROP_BOOK: things.BOOK.drop,
    Activity.DROP_BOTTLE: things.BOTTLE.drop,
    Activity.DROP_PAN: things.PAN.drop,
    Activity.DROP_BAG: things.BAG.drop,
    Activity.TOPPLE_CHAIR: things.topple_chair,
    Activity.DRAG_CHAIR: things.drag_chair,
    Activity.CLOSE_DOOR: things.close_door,
    Activity.SLAM_DOOR: things.slam_door,
    Activity.WASHING_MACHINE: things.washing_machine,
    Activity.FAN: things.fan,
    Activity.TELEVISION: lambda _action, _rng: iter(()),
}
# How long the surface alone would take to stop a hard object.
_GIVE_S = {Surface.CONCRETE: 0.0, Surface.TIMBER: 0.002, Surface.CARPET: 0.009}


def loads(action: Action, surface: Surface) -> list[Load]:
    """In order of time. The same action always gives the same loads, so that all rigs agree."""
    if action.activity in _OF_BODIES:
        found = _OF_BODIES[action.activity](Mover(action))
    else:
        found = _OF_THINGS[action.activity](action, np.random.default_rng([action.seed, 1]))
    return sorted((_cushioned(load, surface) for load in found), key=lambda load: load.start_s)


def _cushioned(load: Load, surface: Surface) -> Load:
    """Springs in series: the squares of their periods add."""
    if isinstance(load, Blow):
        return replace(load, duration_s=math.hypot(load.duration_s, _GIVE_S[surface]))
    return load
