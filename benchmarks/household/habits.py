"""How often a household does what. These are assumptions, fixed before any result was seen."""

from enum import Enum, auto

from sensor_nodes.simulation.story import Activity

A = Activity


class Pose(Enum):
    STANDING = auto()
    SEATED = auto()
    IN_BED = auto()
    ON_FLOOR = auto()
    OUT = auto()


WIDTH_M, LENGTH_M = (2.7, 3.8), (3.8, 5.4)
HOMES_WITH_PET = 0.5

SCENES = {"outing": 72, "pet": 30, "visit": 5, "appliance": 4, "slips_from_lap": 2}
"""A home without a pet has none of its scenes."""
WITH_APPLIANCE = 0.1
"""The share of other scenes, falls included, during which an appliance runs."""
APPLIANCES = {A.TELEVISION: 6, A.WASHING_MACHINE: 2, A.FAN: 2}

ERRAND_COUNTS = {0: 30, 1: 45, 2: 25}
ERRANDS = {
    None: 20,
    A.PICK_UP: 30,
    A.DRAG_CHAIR: 13,
    A.CLOSE_DOOR: 11,
    A.SLAM_DOOR: 2,
    A.DROP_BOOK: 5,
    A.DROP_BOTTLE: 4,
    A.DROP_PAN: 3,
    A.DROP_BAG: 5,
    A.TOPPLE_CHAIR: 2,
    A.STAMP: 2,
    A.JUMP: 1,
    A.HEEL_DROP: 2,
}
"""What a walk leads to. None is a pause, as at a shelf."""
PICKS_UP = 0.8
STAYS_THERE = 0.2
"""After an errand, the person stands still for a while in place of walking on."""
ENDINGS = {
    A.SIT_DOWN: 42,
    A.SIT_DOWN_HARD: 12,
    A.DROP_ONTO_SOFA: 12,
    A.DROP_ONTO_BED: 8,
    A.SIT_ON_FLOOR: 2,
    A.CLOSE_DOOR: 13,
    A.SLAM_DOOR: 3,
    None: 8,
}
"""How an outing ends. The door shuts behind someone who leaves; None leaves it open."""
POSE_AFTER = {
    A.SIT_DOWN: Pose.SEATED,
    A.SIT_DOWN_HARD: Pose.SEATED,
    A.DROP_ONTO_SOFA: Pose.SEATED,
    A.DROP_ONTO_BED: Pose.IN_BED,
    A.SIT_ON_FLOOR: Pose.ON_FLOOR,
}
STANDING_S, RESTING_S = (15.0, 180.0), (120.0, 1800.0)
"""The stillness after a scene, drawn evenly on a logarithmic scale."""

PET_ROUNDS = {
    (A.PET_WALK,): 50,
    (A.PET_JUMP, A.PET_WALK): 25,
    (A.PET_WALK, A.PET_JUMP): 15,
    (A.PET_JUMP,): 10,
}

AFTERMATHS = {"lies still": 45, "struggles": 35, "a pet comes": 20, "a visitor comes": 10}
"""What follows a fall without recovery."""
DOWN_S = (1.0, 8.0)
"""How long someone who recovers lies there first."""
