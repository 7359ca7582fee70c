import math
from functools import cache

import pytest

from benchmarks.floor_steps import ONE_PERSON, marked, walk_found
from benchmarks.scoreboard.floor import as_installed
from sensor_nodes.detectors.geophone import PLUGIN
from sensor_nodes.training.dataset import read_dataset
from sensor_nodes.training.evaluation import evaluate, fold_models
from sensor_nodes.training.floor.corpus import real_falls, real_walks
from sensor_nodes.training.metrics import measure
from tests.needs import real_data


@cache
def left_out(recipe):
    """Models of a few real takes, each with the takes of the series that it has not seen."""
    kinds = ("fall_trip_forward", "fall_lying_asleep", "walk", "sit_down")
    takes = real_falls(real_data("vibration").parent, "geophone")
    clips = [clip for clip in takes if clip.columns["activity"] in kinds][::3]
    folds = fold_models(PLUGIN, clips, leave_out="series", folds=2, recipe=recipe)
    return [(model, [clips[index] for index in unseen]) for model, unseen in folds]


def unseen_figures(recipe, **how):
    return measure(
        [o for m, clips in left_out(recipe) for o in evaluate(PLUGIN, clips, model=m, **how)]
    )


@pytest.mark.parametrize("recipe", PLUGIN.recipes)
def test_a_few_takes_train_a_model_for_other_series(recipe):
    assert unseen_figures(recipe).auc > 0.9


def test_what_a_model_learned_at_83_hz_holds_for_other_series_in_an_installation():
    figures = unseen_figures("envelope", transform=as_installed)
    assert figures.recall.value >= 0.9
    assert figures.specificity.value >= 0.95


def test_real_walks_on_other_floors_give_steps_and_no_fall():
    (model, _), _ = left_out("envelope")
    outcomes = evaluate(
        PLUGIN,
        real_walks(real_data("vibration").parent, ("yang-footsteps", "footprintid-subset")),
        model=model,
    )
    assert not any(outcome.falls for outcome in outcomes)
    found = [walk_found(o) for o in outcomes if o.clip.columns["activity"] in ONE_PERSON]
    assert sum(found) >= 0.9 * len(found) > 0


def test_ball_drops_are_placed_better_than_by_guessing_the_middle():
    outcomes = evaluate(PLUGIN, read_dataset(real_data("vibration/pan-ball-drops")))
    errors = []
    for outcome in outcomes:
        [seen] = outcome.observations
        assert seen.kind == "impact"
        errors.append(math.dist(seen.position_m, [float(outcome.clip.columns[k]) for k in "xy"]))
    assert sum(errors) / len(errors) < 1.3


@pytest.mark.parametrize("activity", ["walk", "limp", "shuffle"])
def test_most_marked_steps_of_each_real_gait_are_found(activity):
    real_data("vibration/gaitkeepers")
    marks, found, reported, with_a_mark = marked("accelerometer", activity)
    assert found >= 0.6 * marks > 0
    assert with_a_mark >= 0.8 * reported
