"""Labelled takes from simulated floors, and heel drops to calibrate them with."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from sensor_nodes.detectors.plugin import SIMULATED, Clip, Drops
from sensor_nodes.simulation.rig import Rig, record
from sensor_nodes.simulation.scenarios import FROM_STANDING, tell
from sensor_nodes.simulation.stage import APPLIANCES, PETS, Stage, draw_person, draw_pet, draw_room
from sensor_nodes.simulation.story import FALLS, Activity, Gait, Room, Story
from sensor_nodes.stream import Recording

A = Activity
RigMaker = Callable[[Room, int], Rig]
"""Takes the room and a seed."""

OTHERS = tuple(a for a in Activity if a not in (*FALLS, A.TELEVISION))
"""Every activity that is no fall and that reaches the floor."""
SPOT_SHARES = ((0.25, 0.18), (0.75, 0.18), (0.5, 0.5), (0.25, 0.82), (0.75, 0.82))
_LEAD_S = 2.0
_LONGEST_S = 14.0
_GAITS = (*Gait, Gait.LIMP, Gait.NORMAL)
_AFTER_STEPS = (
    *(None, None, None, None, None, A.SIT_DOWN, A.SIT_DOWN, A.PICK_UP, A.PICK_UP, A.DRAG_CHAIR),
    *(A.STRUGGLE, A.STRUGGLE, *FROM_STANDING, A.SLUMP),
)


def in_context(activity: Activity, room: Room, seed: int) -> Story:
    """One activity as it comes in a day: alone, after a walk, or with more movement after it."""
    if activity is A.PET_JUMP:
        return _pet_jumps(Stage(room, seed))
    if activity in (*PETS, *APPLIANCES, A.WALK, A.STRUGGLE, A.GET_UP):
        scenario = "two_people" if activity is A.WALK and seed % 3 == 0 else activity.value
        story = tell(scenario, room, seed=seed, lead_s=_LEAD_S, tail_s=2)
        return story if activity in APPLIANCES else _cut(story, _LONGEST_S)
    stage = Stage(room, seed)
    person = stage.enter(draw_person(stage.rng), time_s=_LEAD_S)
    if stage.rng.random() < (0.7 if activity in FROM_STANDING else 0.35):
        person.walk(stage.near(person.at_m, stage.rng.uniform(1, 2.5)))
        person.wait(0, 0.01 if activity in FROM_STANDING else 1.5)
    action = person.do(activity)
    if activity in FALLS and stage.rng.random() < 0.55:
        person.time_s = action.end_s + stage.rng.uniform(0.5, 1.5)
        person.do(A.STRUGGLE if stage.rng.random() < 0.6 else A.GET_UP)
    elif activity not in FALLS and stage.rng.random() < 0.3:
        person.wait(0.3, 1.5)
        person.walk()
    if activity in FALLS and stage.rng.random() < 0.15:
        # Paws before or after a thud must not come to mean that it was the pet's.
        time_s = max(_LEAD_S, action.end_s + stage.rng.uniform(-3, 1.5))
        stage.enter(draw_pet(stage.rng), time_s=time_s).do(A.PET_WALK)
    return _cut(stage.story(tail_s=3), action.end_s + 3)


def _pet_jumps(stage: Stage) -> Story:
    pet = stage.enter(draw_pet(stage.rng), time_s=_LEAD_S)
    if stage.rng.random() < 0.35:
        pet.walk(stage.near(pet.at_m, stage.rng.uniform(0.8, 2)), activity=A.PET_WALK)
        pet.wait(0.1, 1.5)
    jump = pet.do(A.PET_JUMP)
    if stage.rng.random() < 0.6:
        pet.wait(0.1, 1.5)
        pet.do(A.PET_WALK)
    return _cut(stage.story(tail_s=3), jump.end_s + 3)


def _cut(story: Story, duration_s: float) -> Story:
    return replace(story, duration_s=min(story.duration_s, duration_s))


def simulated_clips(
    make_rig: RigMaker, room_seeds: Iterable[int], activities: Iterable[Activity]
) -> Iterator[Clip]:
    """Each of the activities once in each room, each time by another person."""
    activities = list(activities)
    for room in map(draw_room, room_seeds):
        for index, activity in enumerate(activities):
            seed = 1000 * room.seed + index
            story = in_context(activity, room, seed)
            columns = {"origin": SIMULATED, "room": str(room.seed), "activity": activity.value}
            columns["surface"] = room.surface.value
            for fall in story.falls:
                columns["impact_s"] = repr(fall.end_s)
            load = partial(_play, make_rig, room, seed, story)
            yield Clip(f"{activity.value}-{seed}", activity in FALLS, load, columns)


def everyday_clip(make_rig: RigMaker, seed: int) -> Clip:
    """A few steps of any gait in a room of any size, and what most often follows them.

    In a small room the first step after stillness may land beside a sensor. Some takes end in a
    fall, so that such a room does not come to mean that there is none.
    """
    rng = np.random.default_rng([seed, 6])
    room = draw_room(seed, size_m=(rng.uniform(1.6, 4.2), rng.uniform(2.2, 5.5)))
    stage, then = Stage(room, seed), _AFTER_STEPS[rng.integers(len(_AFTER_STEPS))]
    person = stage.enter(draw_person(rng, gait=_GAITS[seed % len(_GAITS)]), time_s=3)
    if rng.random() < 0.25:
        person.do(A.STAND_UP)
        person.wait(0.2, 1.5)
    if then is not A.STRUGGLE:
        person.walk(stage.near(person.at_m, rng.uniform(0.4, 2.5)))
        person.wait(0, 0.01 if then in FALLS else 1.2)
    if then is not None:
        person.do(then)
    story = _cut(stage.story(tail_s=2), _LONGEST_S + 2)
    columns = {"origin": SIMULATED, "impact_s": "".join(repr(fall.end_s) for fall in story.falls)}
    return Clip(
        f"everyday-{seed}", then in FALLS, partial(_play, make_rig, room, seed, story), columns
    )


def paper_rooms(make_rig: RigMaker, more: Iterable[Activity]) -> list[Clip]:
    """The simulated takes that the shipped `paper` models learn from."""
    rooms = range(12)
    clips = list(simulated_clips(make_rig, rooms, (*FALLS, *FALLS, *FALLS, *OTHERS, *more)))
    still = simulated_clips(make_rig, rooms, [A.PICK_UP, A.STAND_UP] * 2)
    return [*clips, *(faulty(clip, seed) for seed, clip in enumerate(still))]


def _play(make_rig: RigMaker, room: Room, seed: int, story: Story) -> Recording:
    return record(make_rig(room, seed), story)


def faulty(clip: Clip, seed: int) -> Clip:
    """A take that is no fall, with an electrical fault in it."""
    return replace(clip, name=f"{clip.name}-faulty", load=lambda: _spoil(clip.load(), seed))


def _spoil(take: Recording, seed: int) -> Recording:
    rng = np.random.default_rng(seed)
    samples = take.samples - np.median(take.samples, axis=0)
    rate_hz, at = take.info.rate_hz, round(rng.uniform(0.3, 0.7) * len(samples))
    noise = samples[: round(rate_hz)].std(axis=0)
    later, size = samples[at:], noise * 10 ** rng.uniform(0.5, 2.5)
    match seed % 6:
        case 0:
            later *= 10 ** rng.uniform(-1.5, 1.5)
        case 1:
            later += 5 * size
        case 2:
            later += size * np.sin(2 * np.pi * 50 * np.arange(len(later)) / rate_hz)[:, None]
        case 3:
            later[: rng.integers(1, 4)] += 30 * size
        case 4:
            later += size * rng.normal(size=later.shape)
        case _:
            later[: round(rng.uniform(0.05, 2) * rate_hz)] = 3 * size
    return replace(take, samples=samples)


def heel_drops(rig: Rig, room: Room, *, seed: int) -> list[Drops]:
    """Three at each of five spots, by someone who stands about 3 cm off the spot's mark."""
    drops = []
    stage = Stage(room, seed)
    body = draw_person(stage.rng)
    for index, (x_share, y_share) in enumerate(SPOT_SHARES):
        spot_m = (round(x_share * room.size_m[0], 2), round(y_share * room.size_m[1], 2))
        stage = Stage(room, seed + index)
        person = stage.enter(body, time_s=1.5, at_m=stage.near(spot_m, 0.03))
        for _ in range(3):
            person.do(A.HEEL_DROP)
            person.wait(0.8)
        drops.append(Drops(spot_m, record(rig, stage.story(tail_s=1))))
    return drops
