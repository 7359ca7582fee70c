"""Draws a home, and the few dozen scenes in each room from which its weeks are put together."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from benchmarks.household import habits
from benchmarks.household.habits import BATHROOM, BEDROOM, HALL, KITCHEN, LIVING
from sensor_nodes.simulation.scenarios import FROM_STANDING
from sensor_nodes.simulation.stage import OBJECTS, Actor, Stage, draw_person, draw_pet
from sensor_nodes.simulation.story import Activity, Body, Room, Story, Surface

A = Activity
LEAD_S, TAIL_S = 1.5, 3.5
"""The stillness that is rendered around a scene. Detectors look up to 4 s back and 2.5 s ahead."""
VACUUM_S = 20.0
SEATS = (BEDROOM, BATHROOM, KITCHEN, LIVING)
APPLIANCES = {LIVING: A.TELEVISION, KITCHEN: A.WASHING_MACHINE, BEDROOM: A.FAN}
HARD_SITS = {BEDROOM: A.DROP_ONTO_BED, LIVING: A.DROP_ONTO_SOFA}


@dataclass(frozen=True, slots=True)
class Scene:
    """`kind` says when the diary may use it."""

    kind: str
    story: Story

    @property
    def busy_s(self) -> float:
        """From its first movement to its last."""
        return self.story.duration_s - LEAD_S - TAIL_S


@dataclass(frozen=True, slots=True)
class Flat:
    """A home. Successive seeds take gaits, floors, pets, visitors and vacuums in turn."""

    seed: int
    resident: Body
    pet: Body | None
    visitors: bool
    vacuum: bool
    rooms: dict[str, Room]
    blocked: str


def draw_flat(seed: int) -> Flat:
    rng = np.random.default_rng([seed, 41])
    surface = list(Surface)[seed % len(Surface)]
    rooms = {}
    for index, (name, ranges_m) in enumerate(habits.ROOMS.items()):
        width_m, length_m = (round(rng.uniform(*range_m), 1) for range_m in ranges_m)
        bare = surface is Surface.CARPET and name in (BATHROOM, KITCHEN)
        rooms[name] = Room(
            (width_m, length_m), Surface.CONCRETE if bare else surface, 10 * seed + index
        )
    return Flat(
        seed,
        resident=draw_person(rng, gait=habits.GAITS[seed % len(habits.GAITS)]),
        pet=draw_pet(rng) if seed % 2 else None,
        visitors=seed % 4 < 2,
        vacuum=seed % 8 in (1, 2, 4),
        rooms=rooms,
        blocked=list(rooms)[seed % len(rooms)],
    )


def draw_scenes(flat: Flat, name: str) -> list[Scene]:
    """Those of one room."""
    return [_Set(flat, name, seed).scene(kind) for seed, kind in enumerate(_kinds(flat, name), 1)]


def _kinds(flat: Flat, name: str) -> Iterator[str]:
    yield from ["enter", "leave"] * (4 if name == HALL else 2) + ["potter"] * 3
    yield from ["fall"] * 4 + ["struggle"]
    if name in SEATS:
        yield from ["rise", "settle"] * 3 + ["settle hard"] * 2 + ["stir", "fall from seat"]
    if name != BATHROOM:
        yield from habits.MISHAPS
    if name in APPLIANCES:
        yield "appliance"
    if flat.pet:
        yield from ["pet"] * 3 + ["pet jumps"] * 2
    if flat.visitors and name in (HALL, KITCHEN, LIVING):
        yield "visitor"
    if flat.vacuum and name != BATHROOM:
        yield "vacuum"


class _Set:
    """One scene in a room, whose seat or bed stays where it is."""

    def __init__(self, flat: Flat, name: str, seed: int) -> None:
        room = flat.rooms[name]
        self._flat, self._name, self._stage = flat, name, Stage(room, seed)
        self._door_m = (room.door_m[0], room.door_m[1] - 0.3)
        self._seat_m = Stage(room, 0).spot(away_from_m=self._door_m, least_m=2.5)
        self._turn = flat.seed + room.seed + seed

    def scene(self, kind: str) -> Scene:
        if kind in habits.MISHAPS:
            self._mishap(A(kind))
        elif kind.startswith("fall"):
            self._fall(from_seat=kind != "fall")
        elif kind in ("pet", "pet jumps", "visitor", "appliance", "vacuum"):
            self._other(kind)
        else:
            self._everyday(kind)
        actions = sorted(self._stage.actions, key=lambda action: action.start_s)
        end_s = max(action.end_s for action in actions)
        return Scene(str(kind), Story(round(end_s + TAIL_S, 1), tuple(actions)))

    def _enter(self, at_m: tuple[float, float] | None = None, body: Body | None = None) -> Actor:
        return self._stage.enter(body or self._flat.resident, time_s=LEAD_S, at_m=at_m)

    def _everyday(self, kind: str) -> None:
        stage, door_m = self._stage, self._door_m
        if kind == "enter":
            self._enter(door_m).walk()
        elif kind in ("leave", "rise"):
            person = self._enter(self._seat_m if kind == "rise" else stage.spot(away_from_m=door_m))
            if kind == "rise":
                person.do(A.STAND_UP)
                person.wait(0.2, 1.5)
            person.walk(door_m)
            if stage.rng.random() < 0.3:
                person.do(A.CLOSE_DOOR)
        elif kind == "potter":
            person = self._enter()
            person.walk(stage.spot(away_from_m=person.at_m, least_m=1.0))
            person.wait(0.2, 1.2)
            person.do((A.PICK_UP, A.PICK_UP, A.DRAG_CHAIR)[self._turn % 3])
        elif kind.startswith("settle"):
            person = self._enter(door_m)
            person.walk(self._seat_m)
            person.wait(0.2, 1.2)
            hard = HARD_SITS.get(self._name, A.SIT_DOWN_HARD)
            person.do(A.SIT_DOWN if kind == "settle" else hard)
        elif kind == "stir":
            self._enter(self._seat_m).do(A.PICK_UP)
        else:
            self._enter().do(A.STRUGGLE)

    def _mishap(self, activity: Activity) -> None:
        """It comes at the end of a walk, where it looks most like a fall."""
        person = self._enter()
        person.walk(self._door_m if activity is A.SLAM_DOOR else None)
        person.wait(0.2, 1.2)
        person.do(activity)
        if activity in OBJECTS and self._stage.rng.random() < 0.8:
            person.wait(1, 3)
            person.do(A.PICK_UP)

    def _fall(self, *, from_seat: bool) -> None:
        if from_seat:
            kind = A.FALL_FROM_BED if self._name == BEDROOM else A.FALL_FROM_CHAIR
            self._enter(self._seat_m).do(kind)
            return
        kind = (*FROM_STANDING, A.SLUMP)[self._turn % 4]
        person = self._enter()
        person.walk(self._stage.spot(away_from_m=person.at_m, least_m=1.0))
        if kind is A.SLUMP:
            person.wait(0.5, 3)
        person.do(kind)

    def _other(self, kind: str) -> None:
        stage = self._stage
        if kind == "visitor":
            self._enter(self._door_m, draw_person(stage.rng)).walk()
        elif kind == "appliance":
            self._enter().do(APPLIANCES[self._name])
        elif kind == "vacuum":
            # Its motor, and its bumper against the walls. `hearing` adds the echo of its body.
            stage.actions[:] = [replace(self._enter().do(A.FAN), duration_s=VACUUM_S)]
            for bump in range(3):
                bumper = self._enter()
                bumper.wait(6 * bump + 1, 6 * bump + 5)
                at_m = stage.spot()
                knock = bumper.do(A.CLOSE_DOOR)
                stage.actions[-1] = replace(knock, start_m=at_m, end_m=at_m)
        else:
            pet = self._enter(body=self._flat.pet)
            if kind == "pet jumps":
                pet.do(A.PET_JUMP)
                pet.wait(0.2, 1.5)
            pet.do(A.PET_WALK)
