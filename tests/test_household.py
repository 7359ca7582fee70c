"""The household benchmark in short: simulated homes, the real detectors and the real alarm."""

import pytest

from benchmarks.household import cache
from benchmarks.household.__main__ import FIRST_HOME, simulated
from benchmarks.household.figures import figures
from benchmarks.household.hearing import Heard
from benchmarks.household.life import Plan, draw_life
from benchmarks.household.report import SETS
from benchmarks.household.score import score
from sensor_nodes.observation import Kind, Observation

SEEDS = range(FIRST_HOME, FIRST_HOME + 4)
PLAN = Plan(activities=40)
HARDWARE = ("speaker", "geophones")


@pytest.fixture(scope="module")
def played(tmp_path_factory):
    folder = tmp_path_factory.mktemp("household")
    report = simulated(SEEDS, PLAN, HARDWARE, processes=1, folder=folder)
    heard = {seed: {} for seed in SEEDS}
    for job in cache.jobs_for(SEEDS, PLAN, HARDWARE, folder):
        heard[job.seed] |= cache.load(job.path)
    return report, heard


def measured(heard, name):
    return figures(
        [score(draw_life(seed, PLAN), {d: heard[seed][d] for d in SETS[name]}) for seed in SEEDS]
    )


@pytest.mark.parametrize("name", ["Speaker", "Geophones"])
def test_one_kind_of_hardware_alarms_on_falls_and_seldom_else(played, name):
    result = measured(played[1], name)
    assert result.falls == 12
    assert result.alarmed >= 11
    assert result.false_alarms <= 2


def test_both_together_miss_no_fall_and_raise_no_false_alarm(played):
    both = measured(played[1], "Both")
    assert (both.alarmed, both.false_alarms) == (12, 0)
    assert 20 < both.median_s.value < 35
    assert "| Both | At least 99% of falls | 12 of 12 | met |" in played[0]


def test_a_deaf_sensor_scores_no_fall():
    result = figures([score(draw_life(FIRST_HOME, PLAN), {"geophone": Heard()})])
    assert (result.falls, result.alarmed, result.false_alarms) == (3, 0, 0)


def test_an_alarm_away_from_any_fall_counts_as_false():
    heard = Heard([(4.0, Observation(Kind.FALL, 1.0, 0.99))])
    result = score(draw_life(FIRST_HOME, PLAN), {"geophone": heard})
    assert result.false_alarms == {"stillness": 1}
    assert not any(fall.suspected for fall in result.falls)


def test_a_seed_gives_one_life():
    assert draw_life(FIRST_HOME, PLAN) == draw_life(FIRST_HOME, PLAN)
    assert draw_life(FIRST_HOME, PLAN).scenes != draw_life(FIRST_HOME + 1, PLAN).scenes
