"""The paper's equations, the network's gradients, and training from a user's own clips."""

from functools import cache, partial

import numpy as np
import pytest

from sensor_nodes.detectors.plugin import Clip
from sensor_nodes.detectors.ultrasound import PLUGIN, paper
from sensor_nodes.detectors.ultrasound.judge import SHAPES, STEPS, gathered
from sensor_nodes.detectors.ultrasound.paper import observations
from sensor_nodes.errors import InputError
from sensor_nodes.simulation.echo.acoustics import Acoustics
from sensor_nodes.simulation.echo.rig import EchoRig
from sensor_nodes.simulation.rig import record
from sensor_nodes.simulation.story import Action, Activity, Body, Room, Story, Surface
from sensor_nodes.training.evaluation import evaluate
from sensor_nodes.training.fitting import train
from sensor_nodes.training.ultrasound import descent

ROOM = Room((4.0, 5.0), Surface.TIMBER, 1)


def test_the_papers_curves():
    flat = np.ones((1, 100))
    assert paper.percentile_curves(flat, np.arange(1, 101)).tolist() == [[30, 75, 95]]
    assert not paper.percentile_curves(0 * flat, np.arange(1, 101)).any()
    assert paper.speed_m_s(20_000 * (344 / 342 - 1), 20_000) == pytest.approx(1)
    assert paper.extreme_ratio(np.array([[50, 200], [100, 0]]), least_hz=10).tolist() == [4, 10]
    assert paper.spectral_entropy(flat) == pytest.approx(np.log(100))


def test_the_svd_keeps_the_course_that_all_curves_share():
    course = np.repeat(np.arange(10.0), 4)
    assert observations(np.outer(course, [0.6, 0.8, *[0] * 6])) == pytest.approx(np.arange(10))


def test_the_gradients_are_those_of_the_loss(monkeypatch):
    monkeypatch.setattr(descent, "_DROPOUT", 0)
    rng = np.random.default_rng(0)
    parameters = [rng.normal(0, 0.1, size) for shape in SHAPES for size in (shape, shape[1])]
    inputs, is_fall = rng.random((3, STEPS, SHAPES[0][0] // 4)), np.array([True, False, False])

    def loss():
        values = inputs
        for layer in range(len(SHAPES)):
            odds = gathered(values, layer) @ parameters[2 * layer] + parameters[2 * layer + 1]
            values = np.maximum(odds, 0)
        return np.mean(np.logaddexp(0, odds.ravel()) - is_fall * odds.ravel())

    slopes = descent.gradients(parameters, inputs, is_fall, rng)
    for parameter, slope in zip(parameters, slopes, strict=True):
        before, nudge = loss(), 1e-8 * rng.normal(size=parameter.shape)
        parameter += nudge
        assert loss() - before == pytest.approx((slope * nudge).sum(), rel=1e-3)


@cache
def recording(seed):
    activity, length_s, way_m = [(Activity.SIT_DOWN, 1.5, 0.4), (Activity.TRIP, 0.9, 0.9)][seed % 2]
    action = Action(activity, 1.2, length_s, (2, 1.5), (2, 1.5 + way_m), Body(70, 1.7, 1, 1), seed)
    rig = EchoRig(ROOM, seed=seed, acoustics=Acoustics(ROOM.size_m, (2, 0.15, 1.2), echo_db=6))
    return record(rig, Story(4, (action,)))


def clips(seeds, **columns):
    return [Clip(str(seed), bool(seed % 2), partial(recording, seed), columns) for seed in seeds]


@pytest.mark.parametrize("recipe", PLUGIN.recipes)
def test_a_model_trained_on_a_few_clips_tells_new_ones_apart(recipe):
    model = train(PLUGIN, clips(range(16)), recipe=recipe)
    assert sum(each.correct for each in evaluate(PLUGIN, clips(range(16, 22)), model=model)) >= 5


def test_too_few_clips_and_a_bad_time_are_clear_errors():
    with pytest.raises(InputError, match="Add more clips"):
        train(PLUGIN, clips(range(2)))
    with pytest.raises(InputError, match="Give seconds"):
        train(PLUGIN, clips(range(2), fall_s="soon"))
