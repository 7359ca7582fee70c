"""What answers may and may not teach. The shipped models' reference events stand in for homes."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.learning.trials import simulated_references
from sensor_nodes.detectors.home import FEWEST_EVERYDAY, can_learn, teach
from sensor_nodes.detectors.model import Model
from sensor_nodes.detectors.plugin import DETECTORS
from sensor_nodes.node.report import Moment, Report
from sensor_nodes.observation import Kind, Observation

NAMES = ("accelerometer", "geophone", "sound", "ultrasound", "vibration-sound", "wifi")
SHIPPED = [(name, recipe) for name in NAMES for recipe in DETECTORS.load(name).recipes]
REAL = 200
"""The first reference events of a shipped model are real."""


def references(name, recipe=None):
    arrays = DETECTORS.load(name).model(recipe=recipe).arrays
    return arrays["reference_falls"], arrays["reference_others"]


def model_of(falls, others):
    return Model("test", "test", {"reference_falls": falls, "reference_others": others})


def fall(features, confidence=0.7):
    return Observation(Kind.FALL, 1.0, confidence, (1.0, 2.0), features=features)


def passing(home, rows, confidence=0.7):
    return np.mean([home.judge(fall(row, confidence)).kind is Kind.FALL for row in rows])


class House:
    """Falls, everyday events and a slamming door, each scattered about its own centre."""

    def __init__(self):
        self.rng = np.random.default_rng(0)
        self.model = model_of(self.falls(200), self.everyday(200))

    def _about(self, count, *centre):
        return self.rng.normal(size=(count, 30)) + np.repeat(centre, 10)

    def falls(self, count):
        return self._about(count, 2, 0, 0)

    def everyday(self, count):
        return self._about(count, 0, 0, 0)

    def doors(self, count):
        return self._about(count, 1.5, 2, 0)


@pytest.fixture
def house():
    return House()


@pytest.mark.parametrize(("name", "recipe"), SHIPPED)
def test_every_shipped_model_can_learn(name, recipe):
    assert can_learn(DETECTORS.load(name).model(recipe=recipe))


def test_a_model_without_usable_references_cannot(house):
    falls, others = house.falls(50), house.everyday(50)
    assert can_learn(model_of(falls, others))
    assert not can_learn(Model("test", "test", {}))
    for bad in (falls[:5], falls[:, :3], falls[:, 0], falls * np.nan, falls * 0):
        assert not can_learn(model_of(bad, others))


def test_five_answers_teach_the_kind_and_spare_new_falls(house):
    home = teach(house.model, false_alarms=house.doors(5), everyday=house.everyday(100))
    assert (home.false_alarms, home.repeats_only) == (5, False)
    assert passing(home, house.doors(200)) < 0.25
    assert passing(home, house.falls(500)) >= 0.98


def test_without_a_false_alarm_there_is_no_home_model(house):
    assert teach(house.model, false_alarms=[], falls=house.falls(3)) is None


def test_in_a_home_that_it_hardly_knows_only_close_repeats_are_held_back(house):
    doors = house.doors(1)
    home = teach(house.model, false_alarms=doors, everyday=house.everyday(FEWEST_EVERYDAY - 1))
    assert home.repeats_only
    assert passing(home, doors + 0.2) == 0
    assert passing(home, house.doors(100)) == 1


def test_what_is_held_back_stays_durable_and_placed_and_nothing_is_raised(house):
    (door,) = house.doors(1)
    home = teach(house.model, false_alarms=[door])
    held = home.judge(fall(door))
    assert held == Observation(Kind.IMPACT, 1.0, 0.22, (1.0, 2.0))
    assert Report.of(held, report_id=("boot", 1), sensor="floor", at=Moment(0, 0)).durable
    assert home.judge(replace(held, confidence=0.4)) == held
    for seen in (replace(held, confidence=0.01), replace(fall(door), kind=Kind.STEP)):
        assert home.judge(seen) == seen


def test_a_sure_fall_and_one_with_unusable_features_always_pass(house):
    (door,) = house.doors(1)
    home = teach(house.model, false_alarms=[door] * 50, everyday=house.everyday(100))
    assert passing(home, [door], 0.97) == 0
    assert passing(home, [door], 0.98) == passing(home, [door], 1.0) == 1
    assert passing(home, [None, door[:5], door * np.nan, door * np.inf]) == 1


def test_a_fall_that_a_person_confirmed_passes_among_false_alarms(house):
    doors = house.doors(6)
    taught = {"false_alarms": doors[:5], "everyday": house.everyday(100)}
    assert passing(teach(house.model, **taught), doors[5:]) == 0
    assert passing(teach(house.model, **taught, falls=doors[5:]), doors[5:] + 0.1) == 1


@settings(derandomize=True, deadline=None, max_examples=40)
@given(
    shipped=st.sampled_from(SHIPPED),
    seed=st.integers(0, 1000),
    answers=st.integers(1, 200),
    blur=st.sampled_from([0, 1e-4, 0.1, 1, 1e6]),
    everyday=st.sampled_from([0, 30, 150]),
    confidence=st.floats(0, 1),
)
def test_no_run_of_answers_loses_a_reference_fall(
    shipped, seed, answers, blur, everyday, confidence
):
    falls, others = references(*shipped)
    rng = np.random.default_rng(seed)
    wrong = rng.choice(falls[: rng.integers(1, len(falls))], answers)
    wrong = wrong + blur * falls.std(axis=0) * rng.normal(size=wrong.shape)
    home = teach(model_of(falls, others), false_alarms=wrong, everyday=others[:everyday])
    assert passing(home, falls, confidence) == 1


@pytest.mark.parametrize("name", ["geophone", "sound"])
def test_calling_every_real_fall_a_false_alarm_leaves_new_ones_found(name):
    falls, others = references(name)
    model = model_of(falls[:REAL:3], others[::2])
    home = teach(model, false_alarms=falls[1:REAL:3], everyday=others[1::2])
    assert passing(home, falls[2:REAL:3], 0.9) >= 0.9


@pytest.mark.parametrize("name", ["geophone", "sound"])
def test_a_home_unlike_the_references_keeps_its_falls_after_honest_answers(name):
    """Simulated references, a real home, and answers on its five most fall-like events."""
    falls, others = references(name)
    deviation = np.vstack([falls, others]).std(axis=0) + 1e-9
    distances = np.linalg.norm((others[:REAL] - falls[:REAL].mean(axis=0)) / deviation, axis=1)
    answered, everyday = np.split(others[np.argsort(distances)], [5])
    model = Model(name, "test", simulated_references(name, range(1000, 1060)))
    home = teach(model, false_alarms=answered, everyday=everyday)
    assert passing(home, answered, 0.9) == 0
    assert passing(home, falls[:REAL], 0.9) >= 0.98


def test_it_does_not_mistake_an_unfamiliar_home_for_a_kind_of_event(house):
    shift = np.repeat([0, 0, 2.5], 10)
    doors, everyday = house.doors(5) + shift, house.everyday(100) + shift
    home = teach(house.model, false_alarms=doors, everyday=everyday)
    assert passing(home, house.falls(500) + shift, 0.9) >= 0.98
    assert passing(home, house.doors(200) + shift) < 0.75
