import math

import pytest

from benchmarks.geophone.real import as_installed
from benchmarks.geophone.steps import ONE_PERSON, walk_found
from sensor_nodes.detectors.geophone import PLUGIN
from sensor_nodes.training.dataset import read_dataset
from sensor_nodes.training.evaluation import cross_validate, evaluate
from sensor_nodes.training.geophone.shipped import real_falls, real_walks
from sensor_nodes.training.metrics import measure
from tests.needs import real_data


@pytest.fixture
def data_dir():
    return real_data("vibration").parent


def test_real_walks_give_steps_and_no_fall(data_dir):
    outcomes = evaluate(PLUGIN, real_walks(data_dir))
    assert not any(outcome.falls for outcome in outcomes)
    found = [walk_found(o) for o in outcomes if o.clip.columns["activity"] in ONE_PERSON]
    assert sum(found) >= 0.9 * len(found) > 0


def test_what_the_model_learned_at_83_hz_holds_in_an_installation(data_dir):
    figures = measure(evaluate(PLUGIN, real_falls(data_dir)[::10], transform=as_installed))
    assert figures.recall.value >= 0.9
    assert figures.specificity.value >= 0.95


@pytest.mark.parametrize("recipe", PLUGIN.recipes)
def test_a_few_takes_train_a_model(data_dir, recipe):
    kinds = ("fall_trip_forward", "fall_lying_asleep", "walk", "sit_down")
    clips = [clip for clip in real_falls(data_dir) if clip.columns["activity"] in kinds][::5]
    figures = measure(cross_validate(PLUGIN, clips, leave_out="series", folds=2, recipe=recipe))
    assert figures.auc > 0.9


def test_ball_drops_are_placed_better_than_by_guessing_the_middle():
    outcomes = evaluate(PLUGIN, read_dataset(real_data("vibration/pan-ball-drops")))
    errors = []
    for outcome in outcomes:
        [seen] = outcome.observations
        assert seen.kind == "impact"
        errors.append(math.dist(seen.position_m, [float(outcome.clip.columns[k]) for k in "xy"]))
    assert sum(errors) / len(errors) < 1.3
