"""`wifi` on real captures: as a new node judges, and once it knows the room's routine."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import cache

from benchmarks import DATA_DIR
from benchmarks.scoreboard.rows import WHOLE_SET, Row, row
from sensor_nodes.detectors.model import Model
from sensor_nodes.detectors.plugin import Clip, observe
from sensor_nodes.detectors.wifi import PLUGIN
from sensor_nodes.detectors.wifi.routine import learn_routine
from sensor_nodes.training import fitting
from sensor_nodes.training.dataset import read_dataset
from sensor_nodes.training.evaluation import Outcome
from sensor_nodes.training.examples import Example
from sensor_nodes.training.wifi.shipped import CREDITS, for_new_rooms, training_clips

LEFT_OUT_TOGETHER = (("p1", "p7", "u1"), ("p3", "p6", "u2"), ("p4",))


@cache
def _examples() -> list[Example]:
    clips = training_clips(DATA_DIR, PLUGIN.recipes[0])
    return fitting.extract(fitting.trainer_of(PLUGIN, None, 0), clips)


def _model(*, without: Collection[str]) -> Model:
    """Trained as the shipped one is, less those people."""
    kept = [each for each in _examples() if each.group not in without]
    return for_new_rooms(fitting.trainer_of(PLUGIN, None, 0).fit(kept))


def _judged(clips: Sequence[Clip], model: Model) -> list[Outcome]:
    """As `evaluate`, but the observations keep their features."""
    outcomes = []
    for clip in clips:
        recording = clip.load()
        found = observe(PLUGIN.start(recording.info, model=model), recording)
        outcomes.append(Outcome(clip, recording.duration_s, tuple(found)))
    return outcomes


def _parts(outcomes: Sequence[Outcome]) -> list[list[Outcome]]:
    """A part for each person. Of a set with one, the earlier and later half of each activity."""
    people, activities = defaultdict(list), defaultdict(list)
    for each in outcomes:
        people[each.clip.columns["subject"]].append(each)
        activities[each.clip.columns["activity"]].append(each)
    if len(people) > 1:
        return list(people.values())
    halves = [(own[: len(own) // 2], own[len(own) // 2 :]) for own in activities.values()]
    return [[each for pair in halves for each in pair[half]] for half in (0, 1)]


def _after_a_day(tested: Sequence[Outcome], room: Sequence[Outcome], model: Model) -> list[Outcome]:
    """The day is the room's other clips that hold no fall, in turns, with no activity named."""
    names = {each.clip.name for each in tested}
    day = [each for each in room if not (each.clip.is_fall or each.clip.name in names)]
    day.sort(key=lambda each: each.clip.name[::-1])
    everyday = [s.features for each in day for s in each.observations if s.features is not None]
    judge = learn_routine(model, PLUGIN.schema({}), everyday, [])
    assert judge is not None
    return [replace(each, observations=tuple(map(judge, each.observations))) for each in tested]


def _whole(name: str, clips: Sequence[Clip], model: Model) -> Iterator[Row]:
    room = _judged(clips, model)
    yield row(name, WHOLE_SET, room)
    later = [each for part in _parts(room) for each in _after_a_day(part, room, model)]
    yield row(f"{name}, routine known", WHOLE_SET, later)


def new_room() -> Iterator[Row]:
    clips = read_dataset(DATA_DIR / "csi" / "fition", where={"room": "room_a"})
    yield from _whole("`fition`, `room_a`", clips, PLUGIN.model())
    for recipe in PLUGIN.recipes[1:]:
        outcomes = _judged(clips, PLUGIN.model(recipe=recipe))
        yield row(f"`fition`, `room_a`, `{recipe}`", WHOLE_SET, outcomes)


def sets() -> Iterator[Row]:
    for name in CREDITS:
        clips = read_dataset(DATA_DIR / "csi" / name)
        model = _model(without={clip.columns["subject"] for clip in clips})
        yield from _whole(f"`{name}`", clips, model)


def people() -> Iterator[Row]:
    models = {out: _model(without=out) for out in LEFT_OUT_TOGETHER}
    for name in CREDITS:
        clips, first, later = read_dataset(DATA_DIR / "csi" / name), [], []
        for out, model in models.items():
            room = _judged(clips, model) if any(c.columns["subject"] in out for c in clips) else []
            for part in _parts(room) if room else ():
                if part[0].clip.columns["subject"] in out:
                    first += part
                    later += _after_a_day(part, room, model)
        yield row(f"`{name}`", "subject", first)
        yield row(f"`{name}`, routine known", "subject", later)


TRIALS = (new_room, sets, people)
