"""One sensor's memory and retraining, on a real disk."""

import asyncio
import itertools

import numpy as np
import pytest

from sensor_nodes.detectors.model import Model, load_model
from sensor_nodes.detectors.plugin import DETECTORS
from sensor_nodes.errors import InputError
from sensor_nodes.node.learner import Learner
from sensor_nodes.node.memory import MOST_EVENTS, Answer, Event, Memory
from sensor_nodes.node.report import Moment, Report
from sensor_nodes.node.state import Problems
from sensor_nodes.observation import Kind, Observation
from tests.live_node import LiveNode

MODEL = DETECTORS.load("geophone").model()
DOOR, *BUMPS = MODEL.arrays["reference_others"]
SLAM = Observation(Kind.FALL, 0.0, 0.8, features=DOOR)
SEQ = itertools.count()


def sense(learner, seen):
    report_id = ("boot", next(SEQ))
    report = Report.of(learner.judge(seen), report_id=report_id, sensor="floor", at=Moment(0, 0))
    learner.remember(report, seen)
    return report


async def named(learner, words):
    async with asyncio.timeout(120):
        while not (learner.home_model_name or "").endswith(words):  # noqa: ASYNC110
            await asyncio.sleep(0.01)


NARROW = "(close repeats only, until it has met more everyday events)"


@pytest.fixture
async def start(tmp_path):
    learners = []

    def start(problems=None):
        learners.append(Learner(MODEL, tmp_path / "floor", problems or Problems()))
        return learners[-1]

    yield start
    for learner in learners:
        await learner.stop()


async def test_an_answer_teaches_survives_a_crash_and_can_be_undone(start, tmp_path):
    learner = start()
    report = sense(learner, SLAM)
    for _ in range(2):
        await learner.answer(report.id, Answer.OTHER)
    (path,) = tmp_path.iterdir()
    assert path.stat().st_mode & 0o777 == 0o600

    learner = start()
    await named(learner, f"taught 1 false alarm {NARROW}")
    assert learner.judge(SLAM).kind is Kind.IMPACT
    await learner.use_shipped_model()
    assert (learner.home_model_name, learner.judge(SLAM)) == (None, SLAM)
    assert Memory(path, len(DOOR), Problems()).events == {}


async def test_it_widens_by_itself_once_it_knows_the_home(start):
    learner = start()
    await learner.answer(sense(learner, SLAM).id, Answer.OTHER)
    await named(learner, NARROW)
    for bump in BUMPS[:30]:
        sense(learner, Observation(Kind.IMPACT, 0.0, 0.01, features=bump))
    await named(learner, "home: envelope, taught 1 false alarm")


async def test_a_held_back_event_that_proves_a_fall_is_not_held_back_again(start):
    learner = start()
    await learner.answer(sense(learner, SLAM).id, Answer.OTHER)
    await named(learner, NARROW)
    held = sense(learner, SLAM)
    assert held.kind == "impact"
    await learner.answer(held.id, Answer.FALL)
    async with asyncio.timeout(120):
        while learner.judge(SLAM) != SLAM:  # noqa: ASYNC110
            await asyncio.sleep(0.01)


async def test_unknown_events_and_unusable_features_leave_no_trace(start, tmp_path):
    learner = start()
    await learner.answer(("gone", 1), Answer.OTHER)
    for features in (None, DOOR[:3], DOOR * np.nan):
        report = sense(learner, Observation(Kind.FALL, 0.0, 0.8, features=features))
        await learner.answer(report.id, Answer.OTHER)
    assert (learner.home_model_name, list(tmp_path.iterdir())) == (None, [])


async def test_an_answer_that_cannot_be_stored_says_so_and_still_teaches(tmp_path):
    learner = Learner(MODEL, tmp_path / "missing" / "floor", Problems())
    with pytest.raises(InputError, match="cannot store that: No such file"):
        await learner.answer(sense(learner, SLAM).id, Answer.OTHER)
    await named(learner, NARROW)
    await learner.stop()


@pytest.mark.parametrize("damage", ["cut", "features", "answer", "ids"])
async def test_a_damaged_memory_is_set_aside_and_reported(start, tmp_path, damage):
    learner = start()
    await learner.answer(sense(learner, SLAM).id, Answer.OTHER)
    (path,) = tmp_path.iterdir()
    stored = load_model(path)
    arrays = {"features": {"features": np.zeros((1, 3))}, "answer": {"answer": np.array([9])}}
    values = {"ids": [7]} if damage == "ids" else stored.values
    Model("", "", {**stored.arrays, **arrays.get(damage, {})}, values).save(path)
    if damage == "cut":
        path.write_bytes(path.read_bytes()[:100])
    problems = Problems()
    assert start(problems).judge(SLAM) == SLAM
    assert "Learning starts anew" in problems.current()["state_damaged"]
    assert not path.exists()


def test_memory_is_bounded_and_bumps_push_out_nothing_that_matters(tmp_path):
    memory = Memory(tmp_path / "events.npz", 1, Problems())
    memory.add(("waiting", 0), Event(np.zeros(1), True, True))
    memory.add(("fall", 0), Event(np.zeros(1), True, True, Answer.FALL))
    for seq in range(400):
        memory.add(("bump", seq), Event(np.zeros(1), False, False))
        memory.add(("door", seq), Event(np.zeros(1), True, True, Answer.OTHER))
    assert len(memory.events) == 2 + MOST_EVENTS["faint"] + MOST_EVENTS["false alarm"]
    assert {("waiting", 0), ("fall", 0), ("bump", 399), ("door", 399)} <= memory.events.keys()


SENSORS = """
[sources.floor]
type = "simulated"
signal = "floor-velocity"
[sensors.floor]
detector = "geophone"
[sensors.bare]
detector = "geophone"
model = "bare.npz"
"""


async def test_only_a_sensor_with_references_offers_learning(tmp_path):
    arrays = {name: rows for name, rows in MODEL.arrays.items() if "reference_" not in name}
    Model(MODEL.detector, MODEL.recipe, arrays, MODEL.values).save(tmp_path / "bare.npz")
    button = {"id": "use_shipped_model", "name": "Use the shipped model", "kind": "button"}
    label = {"boot_id": "gone", "seq": 1, "label": "other"}
    with LiveNode(tmp_path, SENSORS) as node:
        async with node.connect() as client:
            floor, bare = (await client.next("hello"))["sensors"]
            assert (floor["learns"], floor["controls"]) == (True, [button])
            assert (bare["learns"], bare["controls"]) == (False, [])
            assert (await client.command("label", "floor", **label))["ok"]
            assert "cannot learn" in (await client.command("label", "bare", **label))["error"]
            status = await client.next("status")
    assert [s["model"] for s in status["sensors"]] == ["shipped: envelope", "bare.npz: envelope"]
