"""Draws a home and what happens in it: scenes of movement, each followed by a long stillness."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from benchmarks.household import habits
from benchmarks.household.habits import Pose
from sensor_nodes.simulation.scenarios import FROM_STANDING
from sensor_nodes.simulation.stage import (
    DOORS,
    OBJECTS,
    Actor,
    Stage,
    draw_person,
    draw_pet,
    draw_room,
)
from sensor_nodes.simulation.story import FALLS, Action, Activity, Room, Story

A = Activity
ChoiceT = TypeVar("ChoiceT")

SETTLING_S = 8.0
LEAD_S, TAIL_S = 1.2, 3.3
"""The stillness that is rendered around a scene. Detectors look up to 4 s back and 2.5 s ahead."""


@dataclass(frozen=True, slots=True)
class Plan:
    """What each home gets."""

    activities: int = 150
    """At least so many, apart from the falls and what follows them."""
    falls: int = 3
    recoveries: int = 1


@dataclass(frozen=True, slots=True)
class Scene:
    story: Story
    rest_s: float
    """The stillness that follows. The alarm lives through it, but it is not rendered."""
    aftermath: str | None = None
    """What follows its fall, if it has one."""

    @property
    def everyday(self) -> list[Action]:
        """The actions that begin before any fall."""
        fall_s = min((fall.start_s for fall in self.story.falls), default=math.inf)
        return [action for action in self.story.actions if action.start_s < fall_s]


@dataclass(frozen=True, slots=True)
class Life:
    room: Room
    scenes: tuple[Scene, ...]


RECOVERS = "gets up"


def draw_life(seed: int, plan: Plan) -> Life:
    """Successive seeds take the kinds of fall in turn, each on every kind of floor."""
    home = _Home(seed)
    turn = seed // 3
    falls = [(turn * plan.falls + n, False) for n in range(plan.falls)]
    falls += [(turn * plan.recoveries + n, True) for n in range(plan.recoveries)]
    due = sorted(zip(home.rng.uniform(0, plan.activities, len(falls)), falls, strict=True))
    scenes, count = [Scene(Story(SETTLING_S), 0.0)], 0
    while due or count < plan.activities:
        if due and count >= due[0][0]:
            kind, recovers = due.pop(0)[1]
            scenes += home.fall(FALLS[kind % len(FALLS)], recovers=recovers)
        else:
            scenes.append(home.everyday())
        count = sum(len(scene.everyday) for scene in scenes)
    return Life(home.room, tuple(scenes))


class _Home:
    """One resident, who takes up each scene in the place and the pose that the last one left."""

    def __init__(self, seed: int) -> None:
        self.rng = rng = np.random.default_rng([seed, 41])
        size_m = (round(rng.uniform(*habits.WIDTH_M), 1), round(rng.uniform(*habits.LENGTH_M), 1))
        self.room = draw_room(seed, size_m=size_m)
        self._doorway_m = (self.room.door_m[0], self.room.door_m[1] - 0.3)
        self._pet = draw_pet(rng) if rng.random() < habits.HOMES_WITH_PET else None
        self._stage = Stage(self.room, 0)
        self._person = self._stage.enter(draw_person(rng), time_s=0)
        self._pose = Pose.SEATED

    def everyday(self) -> Scene:
        scenes = dict(habits.SCENES)
        scenes["pet"] *= self._pet is not None
        scenes["slips_from_lap"] *= self._pose in (Pose.SEATED, Pose.IN_BED)
        kind = "outing" if self._pose is Pose.STANDING else self._choose(scenes)
        self._open(appliance=kind == "appliance")
        if kind == "outing":
            self._outing()
        elif kind == "pet":
            self._pet_roams()
        elif kind == "visit":
            self._visit()
        elif kind == "slips_from_lap":
            self._person.do(self._choose({A.DROP_BOOK: 2, A.DROP_BOTTLE: 1}))
        return self._close()

    def fall(self, kind: Activity, *, recovers: bool) -> list[Scene]:
        """A fall from a seat or a bed may need a scene before it, to get there."""
        scenes = []
        way_there = {A.FALL_FROM_CHAIR: A.SIT_DOWN, A.FALL_FROM_BED: A.DROP_ONTO_BED}.get(kind)
        if way_there and self._pose is not habits.POSE_AFTER[way_there]:
            self._open()
            self._rise()
            self._settle(way_there)
            scenes.append(self._close())
        self._open()
        if not way_there:
            self._rise()
            self._person.walk()
            if kind not in FROM_STANDING:
                self._person.wait(0.5, 3)
        self._person.do(kind)
        aftermaths = dict(habits.AFTERMATHS)
        aftermaths["a pet comes"] *= self._pet is not None
        aftermath = RECOVERS if recovers else self._choose(aftermaths)
        self._after_fall(aftermath)
        return [*scenes, self._close(aftermath)]

    def _choose(self, weights: Mapping[ChoiceT, int]) -> ChoiceT:
        shares = np.array(list(weights.values())) / sum(weights.values())
        return list(weights)[self.rng.choice(len(shares), p=shares)]

    def _open(self, *, appliance: bool = False) -> None:
        stage = self._stage = Stage(self.room, int(self.rng.integers(2**31)))
        body, at_m = self._person.body, self._person.at_m
        self._person = stage.enter(body, time_s=LEAD_S, at_m=at_m)
        if appliance or self.rng.random() < habits.WITH_APPLIANCE:
            stage.enter(body, time_s=LEAD_S).do(self._choose(habits.APPLIANCES))
            self._person.wait(0.5, 6)

    def _close(self, aftermath: str | None = None) -> Scene:
        actions = sorted(self._stage.actions, key=lambda action: action.start_s)
        end_s = max((action.end_s for action in actions), default=0.0)
        story = Story(round(end_s + TAIL_S, 1), tuple(actions))
        span_s = habits.STANDING_S if self._pose is Pose.STANDING else habits.RESTING_S
        return Scene(story, math.exp(self.rng.uniform(*np.log(span_s))), aftermath)

    def _rise(self) -> None:
        if self._pose in (Pose.SEATED, Pose.IN_BED, Pose.ON_FLOOR):
            self._person.do(A.GET_UP if self._pose is Pose.ON_FLOOR else A.STAND_UP)
            self._person.wait(0.2, 1.5)
        self._pose = Pose.STANDING

    def _outing(self) -> None:
        self._rise()
        for _ in range(self._choose(habits.ERRAND_COUNTS)):
            self._errand(self._person)
            if self.rng.random() < habits.STAYS_THERE:
                return
        self._settle(self._choose(habits.ENDINGS))

    def _errand(self, person: Actor) -> None:
        errand = self._choose(habits.ERRANDS)
        self._go(person, to_door=errand in DOORS)
        if errand:
            person.do(errand)
        if errand in OBJECTS and self.rng.random() < habits.PICKS_UP:
            person.wait(1, 3)
            person.do(A.PICK_UP)
        person.wait(0.3, 2)

    def _settle(self, ending: Activity | None) -> None:
        self._pose = habits.POSE_AFTER.get(ending, Pose.OUT) if ending else Pose.OUT
        self._go(self._person, to_door=self._pose is Pose.OUT)
        if ending:
            self._person.do(ending)

    def _go(self, person: Actor, *, to_door: bool) -> None:
        if not to_door or math.dist(person.at_m, self._doorway_m) > person.body.step_m:
            person.walk(self._doorway_m if to_door else None)
        person.wait(0.2, 1.2)

    def _pet_roams(self) -> None:
        assert self._pet is not None
        pet = self._stage.enter(self._pet, time_s=self._person.time_s)
        for activity in self._choose(habits.PET_ROUNDS):
            pet.do(activity)
            pet.wait(0.2, 1.5)

    def _visit(self) -> None:
        """The resident is up and about meanwhile."""
        visitor = self._visitor(self._person.time_s)
        visitor.do(A.CLOSE_DOOR)
        self._errand(visitor)
        self._go(visitor, to_door=True)
        visitor.do(A.CLOSE_DOOR)
        self._person.wait(0, 3)
        self._outing()

    def _visitor(self, time_s: float) -> Actor:
        return self._stage.enter(draw_person(self.rng), time_s=time_s, at_m=self._doorway_m)

    def _after_fall(self, aftermath: str) -> None:
        person, stage = self._person, self._stage
        beside_m = stage.near(person.at_m, self.rng.uniform(0.3, 0.7))
        # Whoever does not get up is helped into a chair during the stillness.
        self._pose = Pose.SEATED
        if aftermath == RECOVERS:
            person.wait(*habits.DOWN_S)
            person.do(A.GET_UP)
            person.wait(0.5, 2)
            self._settle(A.SIT_DOWN)
        elif aftermath == "struggles":
            person.wait(1, 5)
            person.do(A.STRUGGLE)
        elif aftermath == "a pet comes":
            assert self._pet is not None
            pet = stage.enter(self._pet, time_s=person.time_s)
            pet.wait(1, 8)
            pet.walk(beside_m, activity=A.PET_WALK)
            pet.wait(1, 6)
            pet.do(A.PET_WALK)
        elif aftermath == "a visitor comes":
            visitor = self._visitor(person.time_s)
            visitor.wait(1, 6)
            visitor.walk(beside_m)
            visitor.wait(2, 8)
            visitor.walk(self._doorway_m)
