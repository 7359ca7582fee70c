import numpy as np
import pytest

from sensor_nodes.errors import InputError
from sensor_nodes.training.probability import fit_probability


def two_normals(falls, others):
    """At +1 and -1, so that the log of the likelihood ratio is twice the score."""
    is_fall = np.repeat([True, False], [falls, others])
    return np.random.default_rng(0).normal(np.where(is_fall, 1, -1)), is_fall


@pytest.mark.parametrize("others", [5000, 50_000])
def test_the_odds_are_the_likelihood_ratio_however_rare_falls_are(others):
    assert fit_probability(*two_normals(5000, others)) == pytest.approx([2, 0], abs=0.08)


def test_a_clip_counts_by_its_highest_score_and_simulated_ones_do_not_count():
    scores, is_fall = two_normals(200, 200)
    clips = np.arange(400)
    found = fit_probability(
        np.r_[scores, scores - 3, -scores],
        np.tile(is_fall, 3),
        clips=np.r_[clips, clips, clips + 400],
        real=np.arange(1200) < 800,
    )
    assert found == pytest.approx(fit_probability(scores, is_fall), abs=1e-3)


def test_a_large_set_weighs_no_more_than_a_small_one():
    scores, is_fall = two_normals(300, 600)
    scores[-300:] -= 5
    sets = np.arange(900) >= 600
    more = np.r_[np.arange(900), np.tile(np.arange(600, 900), 9)]
    assert fit_probability(scores[more], is_fall[more], sets=sets[more]) == pytest.approx(
        fit_probability(scores, is_fall, sets=sets), abs=0.02
    )


def test_three_clips_of_each_label_give_no_certainty():
    slope, intercept = fit_probability([9, 9, 9, -9, -9, -9], [1, 1, 1, 0, 0, 0])
    assert 1 / (1 + np.exp(-9 * slope - intercept)) == pytest.approx(0.8, abs=0.01)


def test_a_judge_that_is_worse_than_chance_is_not_turned_round():
    scores, is_fall = two_normals(50, 50)
    assert 0 < fit_probability(-scores, is_fall)[0] < 0.01


def test_events_of_one_label_are_refused():
    with pytest.raises(InputError, match="each label"):
        fit_probability([1, 2, -np.inf], [True, True, False])
