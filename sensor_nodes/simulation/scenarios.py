"""Named stories: each activity by itself, and what may follow a fall."""

from collections.abc import Callable
from functools import partial

from sensor_nodes.errors import InputError
from sensor_nodes.registry import nearest
from sensor_nodes.simulation.stage import PETS, Actor, Stage, draw_person, draw_pet
from sensor_nodes.simulation.story import FALLS, Activity, Body, Gait, Room, Story
from sensor_nodes.stream import Point

A = Activity
LEAD_S = 5.0
TAIL_S = 5.0
FROM_STANDING = (A.TRIP, A.SLIP, A.FALL_SIDEWAYS)

Scenario = Callable[[Stage, Actor], None]


def _alone(activity: Activity, stage: Stage, person: Actor) -> None:
    if activity in PETS:
        person = stage.enter(draw_pet(stage.rng), time_s=person.time_s)
    person.do(activity)


def _quiet(stage: Stage, person: Actor) -> None:
    person.wait(10)


def _walk_with(gait: Gait, stage: Stage, person: Actor) -> None:
    person.body = draw_person(stage.rng, gait=gait)
    person.walk()


def _two_people(stage: Stage, person: Actor) -> None:
    other = stage.enter(draw_person(stage.rng), time_s=person.time_s + stage.rng.uniform(0, 1))
    person.walk()
    other.walk()


def _fall(stage: Stage, person: Actor) -> None:
    """A walk that ends in a fall from standing."""
    person.walk()
    person.do(FROM_STANDING[stage.rng.integers(len(FROM_STANDING))])


def _any_fall(stage: Stage, person: Actor) -> None:
    fall = FALLS[stage.rng.integers(len(FALLS))]
    if fall in FROM_STANDING:
        person.walk()
    person.do(fall)


def _recover(fall: Scenario, stage: Stage, person: Actor) -> None:
    fall(stage, person)
    person.wait(1, 5)
    person.do(A.GET_UP)
    person.wait(0.5, 2)
    person.walk()


def _struggle(stage: Stage, person: Actor) -> None:
    _any_fall(stage, person)
    person.wait(1, 5)
    person.do(A.STRUGGLE)


def _pet_comes(stage: Stage, person: Actor) -> None:
    """Half of the pets were beside the person already, so their steps begin at the fall."""
    _any_fall(stage, person)
    beside_m = stage.near(person.at_m, stage.rng.uniform(0.2, 0.6))
    comes = stage.rng.random() < 0.5
    at_m = stage.spot(away_from_m=person.at_m) if comes else beside_m
    pet = stage.enter(draw_pet(stage.rng), time_s=person.time_s, at_m=at_m)
    pet.wait(1, 8)
    if comes:
        pet.walk(beside_m, activity=A.PET_WALK)
        pet.wait(1, 6)
    pet.do(A.PET_WALK)


def _visitor_comes(stage: Stage, person: Actor) -> None:
    """Someone comes, stands beside the fallen person, and leaves to fetch help."""
    _any_fall(stage, person)
    from_m = stage.spot(away_from_m=person.at_m)
    visitor = stage.enter(draw_person(stage.rng), time_s=person.time_s, at_m=from_m)
    visitor.wait(1, 6)
    visitor.walk(stage.near(person.at_m, stage.rng.uniform(0.3, 0.7)))
    visitor.wait(2, 8)
    visitor.walk(from_m)


SCENARIOS: dict[str, Scenario] = {
    "quiet": _quiet,
    "fall": _fall,
    "fall_and_recover": partial(_recover, _fall),
    "any_fall": _any_fall,
    "any_fall_and_recover": partial(_recover, _any_fall),
    "fall_and_struggle": _struggle,
    "fall_and_pet": _pet_comes,
    "fall_and_visitor": _visitor_comes,
    "walk_shuffling": partial(_walk_with, Gait.SHUFFLE),
    "walk_with_stick": partial(_walk_with, Gait.STICK),
    "walk_limping": partial(_walk_with, Gait.LIMP),
    "walk_with_rollator": partial(_walk_with, Gait.ROLLATOR),
    "two_people": _two_people,
    **{activity.value: partial(_alone, activity) for activity in Activity},
}


def tell(
    scenario: str,
    room: Room,
    *,
    seed: int,
    person: Body | None = None,
    lead_s: float = LEAD_S,
    tail_s: float = TAIL_S,
) -> Story:
    """One telling of a scenario, with stillness before and after it."""
    name = scenario.replace("-", "_")
    if name not in SCENARIOS:
        raise InputError(f"There is no scenario '{scenario}'. {nearest(name, SCENARIOS)}")
    stage = Stage(room, seed)
    SCENARIOS[name](stage, stage.enter(person or draw_person(stage.rng), time_s=lead_s))
    return stage.story(tail_s=tail_s)


def heel_drops(room: Room, spot_m: Point, *, seed: int, count: int = 4) -> Story:
    """Someone calibrates at one spot."""
    stage = Stage(room, seed)
    person = stage.enter(draw_person(Stage(room, 0).rng), time_s=0.5, at_m=spot_m)
    for _ in range(count):
        person.do(A.HEEL_DROP)
        person.wait(0.6, 0.9)
    return stage.story(tail_s=0)
