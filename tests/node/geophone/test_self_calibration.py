import json
import math
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.geophone.positions import walked_in
from sensor_nodes.detectors.floor.self_calibration import FIRST_STEPS
from sensor_nodes.detectors.floor.survey import Survey
from sensor_nodes.detectors.geophone import PLUGIN
from sensor_nodes.detectors.plugin import observe
from sensor_nodes.health import State
from sensor_nodes.simulation.rig import record
from sensor_nodes.simulation.scenarios import tell
from sensor_nodes.simulation.stage import Stage, draw_person
from sensor_nodes.simulation.story import footfalls


def miswired(site):
    """Gains 10 dB apart, and one sensor wired the other way round."""
    rig = site.rig()
    rig.sensors.gains = np.array([0.5, -1.0, 1.6])
    return rig


@pytest.fixture(scope="module")
def walks(site):
    stage = Stage(site.room, 0)
    person = stage.enter(draw_person(stage.rng), time_s=3)
    while sum(len(footfalls(walk)) for walk in stage.actions) < 1.2 * FIRST_STEPS:
        person.walk()
        person.wait(1)
    return record(miswired(site), stage.story(tail_s=1))


def median_error_m(site, calibration):
    errors_m = []
    for seed in range(4):
        story = tell("walk", site.room, seed=seed, lead_s=2, tail_s=1)
        steps = site.hear(record(miswired(site), story), "step", calibration=calibration)
        for step in steps:
            _, at_m = min(footfalls(story.actions[0]), key=lambda f: abs(f[0] - step.time_s))
            errors_m.append(math.dist(step.position_m, at_m))
    return np.median(errors_m)


def test_walks_calibrate_positions_and_the_result_can_be_stored(site, walks):
    detector = PLUGIN.start(walks.info)
    observe(detector, walks)
    stored = json.loads(json.dumps(detector.self_calibration(), allow_nan=False))
    assert median_error_m(site, stored) < 0.15 < 0.4 < median_error_m(site, {})
    assert PLUGIN.start(walks.info, calibration=stored).health().state is State.OK
    assert Survey.from_json(stored, walks.info).odds(np.full(3, -200.0)) == 1


def test_heel_drops_are_not_replaced(site, walks):
    detector = PLUGIN.start(walks.info, calibration=site.calibration())
    observe(detector, walks)
    assert detector.self_calibration() is None


def test_sensors_on_separate_clocks_give_no_calibration(walks):
    samples = walks.samples.copy()
    ticks = np.arange(len(samples))
    samples[:, 1] = np.interp(ticks + 25 * np.sin(ticks / 900), ticks, samples[:, 1])
    detector = PLUGIN.start(walks.info)
    observe(detector, replace(walks, samples=samples))
    assert detector.self_calibration() is None


def test_a_few_steps_give_no_calibration(site):
    assert walked_in(site.rig(), site.room, steps=20) == {}
