"""Draws rooms and people, and strings activities together into a story."""

import math
from dataclasses import replace

import numpy as np

from sensor_nodes.simulation.story import FALLS, Action, Activity, Body, Gait, Room, Story, Surface
from sensor_nodes.stream import Point

ROOM_SIZE_M = (3.0, 4.8)
"""The area that Huang et al. (G-Fall) covered."""
WALL_MARGIN_M = 0.3

A = Activity
# Per activity: its duration in seconds and how far it travels in metres, each as a range.
_EXTENTS: dict[Activity, tuple[tuple[float, float], tuple[float, float]]] = {
    A.TRIP: ((0.7, 1.1), (0.6, 1.0)),
    A.SLIP: ((0.55, 0.9), (0.1, 0.5)),
    A.FALL_SIDEWAYS: ((0.7, 1.1), (0.4, 0.8)),
    A.FALL_FROM_CHAIR: ((0.6, 1.0), (0.4, 0.7)),
    A.FALL_FROM_BED: ((0.5, 0.9), (0.4, 0.6)),
    A.SLUMP: ((1.3, 2.4), (0.2, 0.5)),
    A.STRUGGLE: ((8.0, 20.0), (0.0, 0.3)),
    A.GET_UP: ((4.0, 10.0), (0.0, 0.3)),
    A.SIT_DOWN: ((1.3, 2.2), (0.3, 0.45)),
    A.SIT_DOWN_HARD: ((0.7, 1.1), (0.3, 0.45)),
    A.STAND_UP: ((1.3, 2.5), (0.3, 0.45)),
    A.SIT_ON_FLOOR: ((2.5, 4.5), (0.2, 0.5)),
    A.DROP_ONTO_SOFA: ((0.7, 1.1), (0.4, 0.6)),
    A.DROP_ONTO_BED: ((0.9, 1.4), (0.5, 0.8)),
    A.PICK_UP: ((2.0, 3.5), (0.0, 0.0)),
    A.JUMP: ((0.7, 1.0), (0.0, 0.2)),
    A.STAMP: ((0.4, 0.7), (0.0, 0.1)),
    A.HEEL_DROP: ((0.8, 1.2), (0.0, 0.0)),
    A.DROP_BOOK: ((0.32, 0.52), (0.0, 0.2)),
    A.DROP_BOTTLE: ((0.32, 0.52), (0.0, 0.2)),
    A.DROP_PAN: ((0.38, 0.5), (0.0, 0.2)),
    A.DROP_BAG: ((0.25, 0.42), (0.0, 0.2)),
    A.TOPPLE_CHAIR: ((0.6, 0.9), (0.4, 0.7)),
    A.DRAG_CHAIR: ((1.0, 3.0), (0.4, 1.2)),
    A.CLOSE_DOOR: ((1.2, 2.5), (0.0, 0.0)),
    A.SLAM_DOOR: ((0.4, 0.8), (0.0, 0.0)),
    A.PET_JUMP: ((0.3, 0.5), (0.4, 0.9)),
    A.WASHING_MACHINE: ((20.0, 40.0), (0.0, 0.0)),
    A.FAN: ((15.0, 30.0), (0.0, 0.0)),
    A.TELEVISION: ((15.0, 30.0), (0.0, 0.0)),
}
OBJECTS = (A.DROP_BOOK, A.DROP_BOTTLE, A.DROP_PAN, A.DROP_BAG, A.TOPPLE_CHAIR)
DOORS = (A.CLOSE_DOOR, A.SLAM_DOOR)
APPLIANCES = (A.WASHING_MACHINE, A.FAN, A.TELEVISION)
PETS = (A.PET_WALK, A.PET_JUMP)


def draw_room(seed: int, *, surface: Surface | None = None, size_m: Point = ROOM_SIZE_M) -> Room:
    """Successive seeds take the surfaces in turn."""
    return Room(size_m, surface or list(Surface)[seed % len(Surface)], seed)


def draw_person(rng: np.random.Generator, *, gait: Gait | None = None) -> Body:
    """An older adult, who limps or pushes a rollator only if `gait` says so."""
    if gait is Gait.LIMP:
        # In the Gait Keepers' limps, the long step takes 1.3 to 2.8 times as long as the short one.
        body = draw_person(rng, gait=Gait.STICK)
        return replace(body, gait=gait, step_s=rng.uniform(0.52, 0.95), limp=rng.uniform(0.13, 0.4))
    if gait is Gait.ROLLATOR:
        return replace(
            draw_person(rng, gait=Gait.SHUFFLE), gait=gait, step_s=rng.uniform(0.65, 1.1)
        )
    gait = gait or (Gait.NORMAL, Gait.SHUFFLE, Gait.STICK)[rng.choice(3, p=(0.6, 0.2, 0.2))]
    height_m = rng.uniform(1.5, 1.85)
    step_m, step_s = {
        Gait.NORMAL: (rng.uniform(0.48, 0.7), rng.uniform(0.5, 0.68)),
        Gait.SHUFFLE: (rng.uniform(0.25, 0.4), rng.uniform(0.5, 0.75)),
        Gait.STICK: (rng.uniform(0.38, 0.55), rng.uniform(0.65, 0.95)),
    }[gait]
    return Body(rng.uniform(19, 31) * height_m**2, height_m, step_m, step_s, gait)


def draw_pet(rng: np.random.Generator) -> Body:
    """From a cat to a large dog. Height and stride scale with the cube root of mass."""
    mass_kg = math.exp(rng.uniform(math.log(3.5), math.log(35)))
    height_m = 0.17 * mass_kg ** (1 / 3)
    step_s = rng.uniform(0.36, 0.5) * math.sqrt(height_m)
    return Body(mass_kg, height_m, rng.uniform(0.5, 0.7) * height_m, step_s)


class Actor:
    """One person or pet, with a place and a clock of their own."""

    def __init__(self, stage: "Stage", body: Body, at_m: Point, time_s: float) -> None:
        self._stage = stage
        self.body = body
        self.at_m = at_m
        self.time_s = time_s

    def wait(self, least_s: float, most_s: float | None = None) -> None:
        self.time_s += self._stage.rng.uniform(least_s, most_s or least_s)

    def walk(self, to_m: Point | None = None, *, activity: Activity = A.WALK) -> Action:
        """To a given spot, or to one at least two metres off."""
        to_m = to_m or self._stage.spot(away_from_m=self.at_m)
        steps = max(1, round(math.dist(self.at_m, to_m) / self.body.step_m))
        return self._add(activity, steps * self.body.step_s, self.at_m, to_m)

    def do(self, activity: Activity) -> Action:
        if activity in (A.WALK, A.PET_WALK):
            return self.walk(activity=activity)
        stage = self._stage
        durations_s, reaches_m = _EXTENTS[activity]
        start_m = self.at_m
        if activity in DOORS:
            start_m = stage.room.door_m
        elif activity in APPLIANCES:
            start_m = stage.spot()
        elif activity in OBJECTS:
            start_m = stage.near(self.at_m, stage.rng.uniform(0.2, 0.6))
        reach_m = stage.rng.uniform(*reaches_m)
        end_m = stage.near(start_m, reach_m) if reach_m else start_m
        action = self._add(activity, stage.rng.uniform(*durations_s), start_m, end_m)
        if activity in FALLS:
            self.wait(1.0)
        return action

    def _add(self, activity: Activity, duration_s: float, start_m: Point, end_m: Point) -> Action:
        bodily = activity not in (*OBJECTS, *DOORS, *APPLIANCES)
        seed = int(self._stage.rng.integers(2**31))
        body = self.body if bodily else None
        action = Action(activity, self.time_s, duration_s, start_m, end_m, body, seed)
        self._stage.actions.append(action)
        self.time_s = action.end_s
        if bodily:
            self.at_m = end_m
        return action


class Stage:
    """Collects what the actors in one room do."""

    def __init__(self, room: Room, seed: int) -> None:
        self.room = room
        self.rng = np.random.default_rng([room.seed, seed])
        self.actions: list[Action] = []
        self._actors: list[Actor] = []

    def enter(self, body: Body, *, time_s: float, at_m: Point | None = None) -> Actor:
        actor = Actor(self, body, at_m or self.spot(), time_s)
        self._actors.append(actor)
        return actor

    def spot(self, *, away_from_m: Point | None = None, least_m: float = 2.0) -> Point:
        """A random spot on the floor: the farthest of many where none is `least_m` away."""
        highest = np.subtract(self.room.size_m, WALL_MARGIN_M)
        spots = self.rng.uniform(WALL_MARGIN_M, highest, (32, 2))
        chosen = 0
        if away_from_m is not None:
            distances_m = np.linalg.norm(spots - away_from_m, axis=1)
            chosen = int(np.argmax(np.minimum(distances_m, least_m)))
        return float(spots[chosen, 0]), float(spots[chosen, 1])

    def near(self, at_m: Point, distance_m: float) -> Point:
        """A spot that far off in a random direction, kept inside the walls."""
        angle = self.rng.uniform(0, math.tau)
        x_m, y_m = np.clip(
            np.add(at_m, (distance_m * math.cos(angle), distance_m * math.sin(angle))),
            WALL_MARGIN_M,
            np.subtract(self.room.size_m, WALL_MARGIN_M),
        )
        return float(x_m), float(y_m)

    def story(self, *, tail_s: float) -> Story:
        end_s = max((actor.time_s for actor in self._actors), default=0.0)
        actions = sorted(self.actions, key=lambda action: action.start_s)
        return Story(float(math.ceil(end_s + tail_s)), tuple(actions))
